// The data, and what every part of the page draws with.
"use strict";

const data = JSON.parse(document.getElementById("data").textContent);
const { axes, colours } = data;
const GREY = "#c3c9cf";
const find = (selector) => document.querySelector(selector);
const sum = (values) => values.reduce((total, value) => total + value, 0);
const greatest = (values) => values.reduce((most, value) => Math.max(most, value), -Infinity);
const least = (values) => values.reduce((lowest, value) => Math.min(lowest, value), Infinity);
const positions = (list) => list.map((_, index) => index);

const pointsByPlace = new Map(data.points.map((point) => [point.at.join(), point]));
const pointsById = new Map(data.points.map((point) => [point.id, point]));
const isSolved = (point) => point.status === "solved";
const solved = data.points.filter(isSolved);
const swept = positions(axes).filter((axis) => axes[axis].values.length > 1);
const moved = (point, axis, to) => pointsByPlace.get(point.at.map((at, n) => (n === axis ? to : at)).join());
const along = (point, axis) => axes[axis].values.map((_, to) => moved(point, axis, to));
const setting = (point, axis) => `${axes[axis].name}: ${axes[axis].labels[point.at[axis]]}`;
const settings = (point) => positions(axes).map((axis) => setting(point, axis));
const busesOn = (point, fuel) => sum(point.vehicles.filter((_, type) => data.vehicles[type].fuel === fuel));
const typeName = (type) => (type.name === type.fuel ? type.name : `${type.name} (${data.fuel_names[type.fuel]})`);

const formats = [0, 1, 2, 3].map((digits) => new Intl.NumberFormat("en-US", { maximumFractionDigits: digits }));
const number = (value, digits = Math.abs(value) < 100 ? 1 : 0) => formats[digits].format(value).replace(/^-0$/, "0");
const dollars = (value) => `${value <= -0.5 ? "−" : ""}$${number(Math.abs(value), 0)}`;
const money = (value) => (value >= 1e6 ? `$${(value / 1e6).toFixed(2)} million` : dollars(value));
// Rounded up, as a gap is a promise.
const gapText = (gap) => `${number(Math.ceil(gap * 1e4 - 1e-4) / 100, 2)}%`;

const inMillions = greatest(solved.map((point) => point.cost)) >= 2e6;
const costScale = inMillions ? 1e6 : 1e3;
const costUnit = `$ ${inMillions ? "million" : "thousand"} a year`;
const TONNES = "Emissions (t CO₂ a year)";

/** Strings among the children become text, never markup. */
function element(tag, properties, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

function menu(label, options, chosen, onChange) {
  const select = element("select", { name: label, onchange: () => onChange(select.selectedIndex) });
  options.forEach((text) => select.append(element("option", {}, text)));
  select.selectedIndex = chosen;
  return element("label", {}, label, select);
}

/** Plotly reads some HTML in its labels, so every text that may hold a user's words goes through here. */
const plain = (text) => String(text).replace(/&/g, "&amp;").replace(/</g, "&lt;").replace(/>/g, "&gt;");
const tip = (...lines) => lines.map(plain).join("<br>");
const shortened = (text, most) => (text.length > most ? `${text.slice(0, most - 1)}…` : text);

function tint(colour, lightness) {
  const parts = [1, 3, 5].map((from) => parseInt(colour.slice(from, from + 2), 16));
  const towards = lightness > 0 ? 255 : 0;
  return `rgb(${parts.map((part) => Math.round(part + (towards - part) * Math.abs(lightness)))})`;
}

function axisStyle(title, more = {}) {
  const line = { gridcolor: "#e9edf0", zerolinecolor: "#aab4bd", linecolor: "#aab4bd" };
  return { title: { text: tip(...title.split("\n")), standoff: 10 }, automargin: true, tickformat: ",~f", ...line, ...more };
}

/** An axis of named places at 0, 1, 2 and so on, with at most `most` of the names. */
function namedAxis(title, names, most, more = {}) {
  const tickvals = positions(names).filter((index) => index % Math.ceil(names.length / most) === 0);
  const ticktext = tickvals.map((index) => plain(shortened(names[index], 28)));
  return axisStyle(title, { tickvals, ticktext, showgrid: false, zeroline: false, ...more });
}

const countAxis = (title, most, more = {}) =>
  axisStyle(title, { rangemode: "tozero", ...(most < 8 ? { dtick: 1 } : {}), ...more });

/** Draw into a figure. A trace's `customdata` holds point ids, which a click then chooses. */
function draw(id, traces, layout, note) {
  const figure = document.getElementById(id);
  const chart = figure.querySelector(".chart");
  const first = !chart.data;
  figure.hidden = chart.hidden = false;
  figure.querySelector(".empty").hidden = true;
  if (note !== undefined) figure.querySelector(".note").textContent = note;
  const common = {
    height: 340,
    margin: { l: 10, r: 14, t: 30, b: 10 },
    font: { family: getComputedStyle(document.body).fontFamily, size: 12, color: colours.ink },
    legend: { orientation: "h", x: 0, y: 1.02, yanchor: "bottom", traceorder: "normal" },
    hoverlabel: { bgcolor: "#fff", bordercolor: "#aab4bd", font: { color: colours.ink }, align: "left" },
    hovermode: "closest",
    showlegend: true,
  };
  chart.style.height = `${layout.height ?? common.height}px`;
  // The buttons are listed, as Plotly's own set has one that uploads the chart.
  const config = { modeBarButtons: [["resetScale2d", "toImage"]], displaylogo: false, showSendToCloud: false };
  Plotly.react(chart, traces, { ...common, ...layout }, { ...config, responsive: true, showTips: false });
  if (first) {
    chart.on("plotly_click", ({ points: [{ customdata }] }) => {
      if (pointsById.has(customdata)) setTimeout(choose, 0, pointsById.get(customdata));
    });
  }
}

/** Say why there is no chart, or with no reason leave the figure out. */
function leaveOut(id, reason) {
  const figure = document.getElementById(id);
  figure.hidden = !reason;
  figure.querySelector(".chart").hidden = true;
  Object.assign(figure.querySelector(".empty"), { hidden: false, textContent: reason ?? "" });
}

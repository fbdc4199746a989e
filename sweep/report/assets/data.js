// The data, and how its figures are written.
"use strict";

const data = JSON.parse(document.getElementById("data").textContent);
const { axes, sampled, colours, wording } = data;
const inputs = [...axes, ...sampled];
const [INK, SLATE, GREY, PALE] = [colours.ink, "#858f99", "#c3c9cf", "#e9edf0"];
const NEUTRAL = "#4b3f8f"; // no technology's colour
const find = (selector) => document.querySelector(selector);
const sum = (values) => values.reduce((total, value) => total + value, 0);
const greatest = (values) => values.reduce((most, value) => Math.max(most, value), -Infinity);
const least = (values) => values.reduce((lowest, value) => Math.min(lowest, value), Infinity);
const positions = (list) => list.map((_, index) => index);

const pointsByPlace = new Map(data.points.map((point) => [[point.sample, point.at].join(), point]));
const pointsById = new Map(data.points.map((point) => [point.id, point]));
const isSolved = (point) => point.status === "solved";
const solved = data.points.filter(isSolved);
const swept = positions(axes).filter((axis) => axes[axis].values.length > 1);
const moved = (point, axis, to) => pointsByPlace.get([point.sample, point.at.map((at, n) => (n === axis ? to : at))].join());
const along = (point, axis) => axes[axis].values.map((_, to) => moved(point, axis, to));
const samplesAt = (point) => data.draws.map((_, sample) => pointsByPlace.get([sample, point.at].join()));
const valueOf = (point, input) => (input < axes.length ? axes[input].values[point.at[input]] : data.draws[point.sample][input - axes.length]);
const drawText = ({ scale, affixes }, value) => affixes.join(Math.abs(value * scale) < 1e4 ? fourDigits.format(value * scale) : number(value * scale));
const setting = (point, input) => `${inputs[input].name}: ${axes[input]?.labels[point.at[input]] ?? drawText(inputs[input], valueOf(point, input))}`;
const settings = (point) => positions(inputs).map((input) => setting(point, input));
const loosest = (point) => {
  const axis = axes[data.carbon_axis];
  const at = point.at[data.carbon_axis];
  return axis.values[at] === null ? `the plan with ${axis.labels[at]}` : `the loosest limit (${axis.labels[at]})`;
};
/** A setting that may vary: its value under each combination of named scenarios, and its place among the inputs or null. */
const term = (point, [values, input]) => (input === null ? values[point.variant] : valueOf(point, input));
/** Those of the types that a point's case has, in its order. */
const offered = ({ variant }, types) => types.filter(({ rank }) => rank[variant] !== null).sort((a, b) => a.rank[variant] - b.rank[variant]);
/** True if it is proven that the cheapest possible plans of these solved points do not all cost the same. */
const costsDiffer = (points) => greatest(points.map((point) => point.bound ?? -Infinity)) > least(points.map((point) => point.cost));
const fuelOf = (type) => data.fuels.find(({ name }) => name === type.fuel);
const emitting = data.fuels.filter((fuel) => !fuel.zero_emission && fuel.on_offer).map(({ bus_label }) => bus_label);
const outlets = (type) => `${fuelOf(type).charger_label.replace(/^./, (first) => first.toUpperCase())}s`;
const busesOn = (point, fuel) => sum(point.vehicles.filter((_, type) => data.vehicles[type].fuel === fuel));
const typeName = (type) => type.title ?? type.label ?? `${outlets(type)}: ${type.name}`;
const shortTypeName = (type) => type.label ?? type.name;
const countText = (count, type) => `${number(count, 0)} ${type.label ? `× ${type.label}` : type.name}`;
const namedTypes = () => data.vehicles.map((type) => ({ ...type, name: typeName(type) }));

const formats = [0, 1, 2, 3].map((digits) => new Intl.NumberFormat("en-US", { maximumFractionDigits: digits }));
const number = (value, digits = Math.abs(value) < 100 ? 1 : 0) => formats[digits].format(value).replace(/^-0$/, "0");
const fourDigits = new Intl.NumberFormat("en-US", { maximumSignificantDigits: 4 });
const inCurrency = (digits) => data.money_affixes.join(digits);
const fullMoney = (value) => `${value <= -0.5 ? "−" : ""}${inCurrency(number(Math.abs(value), 0))}`;
const money = (value) => (value >= 1e6 ? inCurrency(`${(value / 1e6).toFixed(2)} million`) : fullMoney(value));
const perDistance = (cost, km) => inCurrency(((cost / km) * data.units.km).toFixed(2));
const costText = (cost) => money(cost) + wording.cost_span;
const rangeText = (values, text) => [...new Set([least(values), greatest(values)].map((end) => text(end)))].join(" to ");
const amountText = (amount, unit) => `${number(amount)} ${amount === 1 && unit === "units" ? "unit" : unit}`;
const counted = (count, noun) => `${number(count, 0)} ${noun}${count === 1 ? "" : "s"}`;
const listed = (names) => new Intl.ListFormat("en-GB").format(names);
// Rounded up, as a gap is a promise.
const gapText = (gap) => `${number(Math.ceil(gap * 1e4 - 1e-4) / 100, 2)}%`;

/** The divisor for an axis of money that reaches this amount, and its name. */
const multipleFor = (largest) => (largest >= 2e6 ? [1e6, "million"] : [1e3, "thousand"]);
const [costScale, costMultiple] = multipleFor(greatest(solved.map((point) => point.cost)));
const [COST, TONNES] = [data.titles[costMultiple], data.titles.tonnes];

/** A point's details, or null if this file does not have them. A roadmap has a schedule for each year. */
const embedded = (id) => JSON.parse(document.getElementById(id)?.textContent ?? null);
const scheduleOf = (point, year) => embedded(`schedule-${data.embedded.indexOf(point.id)}-${data.is_roadmap ? year - point.first_year : 0}`);
const roadmapOf = (point) => embedded(`roadmap-${data.roadmaps.indexOf(point.id)}`);

/** Strings among the children become text, never markup. */
function element(tag, properties, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

const noted = (text, note) => element("span", {}, text, ...(note ? [element("small", { className: "note" }, note)] : []));

/** A message in words, with the keys that it names for whoever edits the case. */
function messageParts([text, keys]) {
  return [text, ...(keys.length ? [element("small", { className: "note keys" }, "In the case file: ", element("code", {}, keys.join(", ")))] : [])];
}

/** Each row is a list of cells. All columns but the first are numbers. */
function fillTable(table, heads, rows, total) {
  const row = (tag, cells) => element("tr", {}, ...cells.map((cell, n) => element(tag, { className: n ? "number" : "" }, cell)));
  const last = total ? [Object.assign(row("td", total), { className: "total" })] : [];
  // A printer repeats the head on each page.
  table.replaceChildren(element("thead", {}, row("th", heads)), element("tbody", {}, ...rows.map((cells) => row("td", cells)), ...last));
}

function menu(label, options, chosen, onChange) {
  const select = element("select", { name: label, onchange: () => onChange(select.selectedIndex) });
  options.forEach((text) => select.append(element("option", {}, text)));
  select.selectedIndex = chosen;
  return element("label", {}, label, select);
}

/** The colour mixed with white (above 0) or black (below 0). */
function tint(colour, lightness) {
  const parts = [1, 3, 5].map((from) => parseInt(colour.slice(from, from + 2), 16));
  const towards = lightness > 0 ? 255 : 0;
  return `rgb(${parts.map((part) => Math.round(part + (towards - part) * Math.abs(lightness)))})`;
}

function swatch(colour, shape = "box") {
  const node = element("span", { className: `swatch ${shape}` });
  node.style.color = colour;
  return node;
}

// Charts as SVG. A chart is { height, x, y, marks } and perhaps `y2`, `legend`, `note`, `zoom`, `aligned` and `overhang` (pixels kept free on the right).
// A mark may have a `tip` (lines of text, or a function that gives them), a function `pick` that a click calls, and `right` to use the axis y2.
"use strict";

/** An edge that is null lies on the frame. */
const box = (x0, x1, y0, y1, fill, { outline, weight = 0.6, ...more } = {}) => ({
  xs: [x0, x1],
  ys: [y0, y1],
  ...more,
  make(x, y, edges) {
    const [left, right] = [x(x0), x(x1)].sort((a, b) => a - b);
    const [top, bottom] = y0 === null ? [edges.top, edges.bottom] : [y(y0), y(y1)].sort((a, b) => a - b);
    // A fill of a few seconds must still show, and an outline would cover it.
    const stroke = right - left > 4 && bottom - top > 3 ? outline : undefined;
    return shape("rect", { x: left, y: top, width: Math.max(right - left, 1.2), height: bottom - top, fill, stroke, "stroke-width": weight });
  },
});

const dot = (cx, cy, fill, { radius = 4, outline, opacity, ...more } = {}) => ({
  xs: [cx],
  ys: [cy],
  ...more,
  make: (x, y) => shape("circle", { cx: x(cx), cy: y(cy), r: radius, fill, opacity, stroke: outline, "stroke-width": 2 }),
});

/** On the frame's foot, for what has no height to show. */
const cross = (atX, more) => ({
  xs: [atX],
  ys: [],
  ...more,
  make: (x, y, edges) => shape("path", { d: `M${x(atX) - 3},${edges.bottom - 3}l6,6m0,-6l-6,6`, stroke: INK, "stroke-width": 1.5 }),
});

/** A `y` of null is the frame's foot. */
const label = (atX, atY, text, { dx = 0, dy = 0, ...style } = {}) => ({
  xs: [],
  ys: [],
  make: (x, y, edges) => words(x(atX) + dx, (atY === null ? edges.bottom : y(atY)) + dy, text, style),
});

/** A null among `ys` breaks the line. `tipAt` gives the tip of one corner. */
const line = (xs, ys, stroke, { weight = 2, dashes, opacity, ...more } = {}) => ({
  xs,
  ys,
  ...more,
  make(x, y) {
    const d = ys.map((value, n) => (value === null ? "" : `${n && ys[n - 1] !== null ? "L" : "M"}${x(xs[n])},${y(value)}`)).join("");
    return shape("path", { d, stroke, opacity, fill: "none", "stroke-width": weight, "stroke-dasharray": dashes, "stroke-linejoin": "round" });
  },
});

const area = (xs, ys, floor, fill, more) => ({
  xs,
  ys,
  ...more,
  make(x, y) {
    const corners = (heights) => xs.map((at, n) => `${x(at)},${y(heights[n])}`);
    return shape("polygon", { points: [...corners(ys), ...corners(floor).reverse()].join(" "), fill });
  },
});

/** Each part's amount, above zero or below. `look` gives a piece's tip and the like, from its name and amount. */
function stackedBar(x, parts, amounts, scale, look) {
  const ends = { above: 0, below: 0 };
  return amounts.flatMap((amount, part) => {
    const [side, { name, colour }] = [amount < 0 ? "below" : "above", parts[part]];
    return amount ? [box(x - 0.35, x + 0.35, ends[side], (ends[side] += amount / scale), colour, { outline: "#fff", ...look(name, amount) })] : [];
  });
}

/** The legend of such bars, given each one's amounts. */
const usedParts = (parts, bars) => parts.filter((_, part) => bars.some((amounts) => amounts[part])).map(({ name, colour }) => [name, colour]);

/** Where each bin that is not empty starts, with its count. */
function histogram(values, size) {
  const counts = new Map();
  for (const bin of values.map((value) => Math.floor(value / size))) counts.set(bin, (counts.get(bin) ?? 0) + 1);
  return [...counts].map(([bin, count]) => [bin * size, count]);
}

const drawn = new Map(); // each chart's element, with what it shows

function draw(id, chart) {
  const figure = document.getElementById(id);
  const holder = figure.querySelector(".chart");
  figure.hidden = holder.hidden = false;
  figure.querySelector(".empty").hidden = true;
  if (chart.note !== undefined) figure.querySelector(".note").textContent = chart.note;
  const entries = (chart.legend ?? []).map(([name, ...look]) => element("span", {}, swatch(...look), name));
  figure.querySelector(".legend").replaceChildren(...entries);
  drawn.set(holder, chart);
  render(holder, chart);
}

/** Say why there is no chart, or with no reason leave the figure out. */
function leaveOut(id, reason) {
  const figure = document.getElementById(id);
  const holder = figure.querySelector(".chart");
  figure.hidden = !reason;
  drawn.delete(holder);
  holder.hidden = true;
  for (const part of [holder, figure.querySelector(".legend")]) part.replaceChildren();
  Object.assign(figure.querySelector(".empty"), { hidden: false, textContent: reason ?? "" });
}

function render(holder, chart) {
  const width = Math.max(holder.clientWidth, 280);
  const edges = frame(chart, width);
  const marks = new Map(chart.marks.map((mark) => [mark.make(edges.x, mark.right ? edges.y2 : edges.y, edges), mark]));
  // An inner svg cuts off what a zoom leaves outside the frame.
  const inner = { x: edges.left, y: edges.top, width: edges.right - edges.left, height: edges.bottom - edges.top };
  const layer = chart.zoom ? shape("svg", { ...inner, viewBox: Object.values(inner).join(" ") }) : shape("g", {});
  layer.classList.add("marks");
  for (const [node, mark] of marks) {
    if (mark.pick) node.classList.add("choice");
    else if (!mark.tip) node.setAttribute("pointer-events", "none");
    layer.append(node);
  }
  const svg = shape("svg", { viewBox: `0 0 ${width} ${edges.height}` }, ...edges.shapes, layer);
  const pointer = (event) => new DOMPoint(event.clientX, event.clientY).matrixTransform(svg.getScreenCTM().inverse());
  svg.onpointermove = (event) => showTip(event, marks.get(event.target)?.tip ?? nearestTip(chart, edges, pointer(event)));
  svg.onpointerleave = (event) => showTip(event);
  svg.onclick = (event) => marks.get(event.target)?.pick?.();
  if (chart.zoom) allowZoom(holder, chart, svg, edges, pointer);
  holder.replaceChildren(svg);
}

function nearestTip(chart, edges, pointer) {
  let [reach, found] = [24, undefined];
  for (const mark of chart.marks.filter((one) => one.tipAt)) {
    mark.xs.forEach((x, n) => {
      const distance = Math.hypot(edges.x(x) - pointer.x, edges[mark.right ? "y2" : "y"](mark.ys[n]) - pointer.y);
      if (distance < reach) [reach, found] = [distance, mark.tipAt(n)];
    });
  }
  return found;
}

function showTip(event, content) {
  const lines = typeof content === "function" ? content() : content;
  const tip = Object.assign(find("#tip"), { hidden: !lines, textContent: lines?.join("\n") ?? "" });
  if (!lines) return;
  const beside = (at, size, room) => `${at + 14 + size > room ? Math.max(0, at - 14 - size) : at + 14}px`;
  tip.style.left = 0; // so that the window's edge does not squeeze it while it is measured
  Object.assign(tip.style, { left: beside(event.clientX, tip.offsetWidth, innerWidth), top: beside(event.clientY, tip.offsetHeight, innerHeight) });
}

function allowZoom(holder, chart, svg, edges, pointer) {
  const marquee = shape("rect", { fill: "#22303c22", stroke: INK, "pointer-events": "none" });
  const within = ({ x, y }) => ({ x: Math.min(Math.max(x, edges.left), edges.right), y: Math.min(Math.max(y, edges.top), edges.bottom) });
  let start = null;
  svg.onmousedown = (event) => (start = within(pointer(event)));
  svg.onmouseleave = () => {
    start = null;
    marquee.remove();
  };
  svg.onmousemove = (event) => {
    if (!start) return;
    const end = within(pointer(event));
    const place = { x: Math.min(start.x, end.x), y: Math.min(start.y, end.y), width: Math.abs(end.x - start.x), height: Math.abs(end.y - start.y) };
    for (const [name, value] of Object.entries(place)) marquee.setAttribute(name, value);
    svg.append(marquee);
  };
  svg.onmouseup = (event) => {
    const [from, to] = [start, within(pointer(event))];
    svg.onmouseleave();
    const sides = from ? ["x", "y"].filter((side) => Math.abs(to[side] - from[side]) > 10) : [];
    const zoomed = sides.map((side) => [side, { ...chart[side], range: [from, to].map((end) => edges[side].back(end[side])).sort((a, b) => a - b) }]);
    if (sides.length) render(holder, { ...chart, ...Object.fromEntries(zoomed) });
  };
  svg.ondblclick = () => render(holder, drawn.get(holder));
}

let drawnWidth = innerWidth;
addEventListener("resize", () => {
  if (innerWidth === drawnWidth || matchMedia("print").matches) return;
  drawnWidth = innerWidth;
  drawn.forEach((chart, holder) => render(holder, chart));
});

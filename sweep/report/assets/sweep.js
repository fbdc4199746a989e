// The charts that compare scenarios. Each is a slice through the chosen one.
"use strict";

const MOST_DOTS = 2000;
const MOST_LINES = 10;
const pointTip = (point, ...lines) =>
  tip(...settings(point), ...lines, `${money(point.cost)} and ${number(point.tonnes)} t CO₂ a year`);
const ids = (points) => points.map((point) => point.id);
const sweptAxis = (axis, more) =>
  namedAxis(axes[axis].title, axes[axis].ticks, 12, { range: [-0.6, axes[axis].ticks.length - 0.4], ...more });

function showSweep(point) {
  drawFrontier(point);
  drawAbatement(point);
  for (const axis of swept) drawMix(point, axis);
  drawHydrogenEntry(point);
  drawHeatMap(point);
}

function drawFrontier(point) {
  const dots = (name, points, style) => ({
    name: plain(name),
    mode: "markers",
    x: points.map((one) => one.tonnes),
    y: points.map((one) => one.cost / costScale),
    customdata: ids(points),
    hovertext: points.map((one) => pointTip(one, ...(one.abatement ? [`${dollars(one.abatement.per_tonne)} per tonne avoided`] : []))),
    hoverinfo: "text",
    ...style,
  });
  const distinct = [...new Map(solved.map((one) => [`${one.cost.toPrecision(4)} ${one.tonnes.toPrecision(4)}`, one])).values()];
  const stride = Math.ceil(distinct.length / MOST_DOTS);
  const cloud = distinct.filter((_, index) => index % stride === 0);
  const traces = [dots(stride > 1 ? "A sample of all scenarios" : "All scenarios", cloud, { marker: { color: GREY, size: 7 } })];
  const axis = data.carbon_axis ?? swept[0];
  const line = along(point, axis).filter(isSolved);
  const ink = { color: colours.ink };
  const text = line.map((one) => (line.length <= 12 && one.abatement ? `${dollars(one.abatement.per_tonne)}/t` : ""));
  const labelled = { text: text.map((label, n) => (label === text[n + 1] ? "" : label)), textposition: "top right", cliponaxis: false };
  traces.push(dots(`By ${axes[axis].name.toLowerCase()}`, line, { mode: "lines+markers+text", line: ink, marker: { size: 7 }, ...labelled }));
  if (isSolved(point)) traces.push(dots("Chosen", [point], { marker: { ...ink, symbol: "circle-open", size: 16, line: { width: 2 } } }));
  const layout = { xaxis: axisStyle(TONNES, { rangemode: "tozero" }), yaxis: axisStyle(`Cost (${costUnit})`) };
  draw("frontier", traces, layout, text.some(Boolean) ? "Labels give the cost per tonne avoided." : "One dot a scenario.");
}

function drawAbatement(point) {
  const axis = data.carbon_axis;
  if (axis === null) {
    return leaveOut("abatement", "This takes a sweep over the carbon cap, or over the number of diesel buses allowed.");
  }
  const line = along(point, axis);
  const avoiding = line.filter((one) => one.abatement);
  if (!avoiding.length) return leaveOut("abatement", "With these assumptions, no plan emits less than that under the loosest limit.");
  const baseline = pointsById.get(avoiding[0].abatement.baseline_id);
  const bars = {
    type: "bar",
    x: avoiding.map((one) => one.at[axis]),
    y: avoiding.map((one) => one.abatement.per_tonne),
    width: 0.7,
    text: line.length > 12 ? undefined : avoiding.map((one) => dollars(one.abatement.per_tonne)),
    textposition: "outside",
    cliponaxis: false,
    marker: { color: avoiding.map((one) => (one === point ? colours.ink : "#858f99")) },
    customdata: ids(avoiding),
    hovertext: avoiding.map((one) => pointTip(one, `${number(one.abatement.avoided_tonnes)} t avoided at ${dollars(one.abatement.per_tonne)} each`)),
    hoverinfo: "text",
  };
  const layout = { xaxis: sweptAxis(axis), yaxis: axisStyle("Average cost ($ per t CO₂ avoided)"), showlegend: false };
  const note = `Extra cost over tonnes avoided, against the loosest limit (${setting(baseline, axis)}).`;
  draw("abatement", [bars], { ...layout, annotations: missingPlans(line) }, note);
}

function missingPlans(line) {
  const style = { y: 0, yref: "paper", yanchor: "bottom", textangle: -90, showarrow: false, font: { color: "#5b6874" } };
  const name = (point) => (line.length > 30 ? "×" : data.status_names[point.status]);
  return line.length > 100 ? [] : line.flatMap((point, x) => (isSolved(point) ? [] : [{ x, text: name(point), ...style }]));
}

function drawMix(point, axis) {
  const line = along(point, axis);
  const planned = line.filter(isSolved);
  if (!planned.length) {
    for (const kind of ["fleet", "costs"]) leaveOut(`${kind}-${axis}`, "No plan at any value, with the other assumptions as chosen.");
    return;
  }
  const stack = (parts, name, amount, text) =>
    parts.flatMap((part, index) => {
      const y = planned.map((one) => amount(one, index));
      const hovertext = planned.map((one) => pointTip(one, `${name(part)}: ${text(one, index)}`));
      const x = planned.map((one) => one.at[axis]);
      const look = { width: 0.7, marker: { color: part.colour, line: { color: "#fff", width: line.length > 40 ? 0 : 0.5 } } };
      const bars = { type: "bar", name: plain(name(part)), x, y, customdata: ids(planned), hovertext, hoverinfo: "text", ...look };
      return y.some(Boolean) ? [bars] : [];
    });
  const band = { type: "rect", x0: point.at[axis] - 0.48, x1: point.at[axis] + 0.48, y0: 0, y1: 1, yref: "paper" };
  const layout = (yaxis) => ({
    height: 380,
    barmode: "relative",
    xaxis: sweptAxis(axis),
    yaxis,
    annotations: missingPlans(line),
    shapes: [{ ...band, fillcolor: "#e9edf0", line: { width: 0 }, layer: "below" }],
  });
  const count = (one, type) => one.vehicles[type];
  const fleet = stack(data.vehicles, typeName, count, (one, type) => `${count(one, type)} buses`);
  draw(`fleet-${axis}`, fleet, layout(countAxis("Fleet (buses)", greatest(planned.map((one) => sum(one.vehicles))))));
  const costs = stack(data.items, (item) => item.name, (one, item) => one.costs[item] / costScale, (one, item) => money(one.costs[item]));
  draw(`costs-${axis}`, costs, layout(axisStyle(`Cost (${costUnit})`)));
}

function drawHydrogenEntry(point) {
  const axis = data.hydrogen_axis;
  find("#entry-table").hidden = axis === null;
  if (axis === null) return leaveOut("hydrogen-entry");
  const other = data.carbon_axis ?? swept.find((one) => one !== axis);
  const starts = other === undefined ? [point] : along(point, other);
  const name = (start) => (other === undefined ? "This case" : axes[other].labels[start.at[other]]);
  const stride = Math.ceil(starts.length / MOST_LINES);
  const lines = starts.flatMap((start, index) => {
    const line = along(start, axis);
    if ((index % stride && start !== point) || !line.some(isSolved)) return [];
    const color = tint(colours.hydrogen, starts.length > 1 ? -0.6 + (1.2 * index) / (starts.length - 1) : 0);
    return {
      name: plain(name(start)),
      mode: "lines+markers",
      x: axes[axis].values,
      y: line.map((one) => (isSolved(one) ? busesOn(one, "hydrogen") : null)),
      line: { color, width: start === point ? 4 : 1.5 },
      marker: { size: 7, symbol: ["circle", "square", "diamond", "triangle-up"][Math.floor(index / stride) % 4] },
      customdata: ids(line),
      hovertext: line.map((one) => (isSolved(one) ? pointTip(one, `${busesOn(one, "hydrogen")} fuel-cell buses`) : "")),
      hoverinfo: "text",
      cliponaxis: false,
    };
  });
  const most = greatest([1, ...lines.flatMap((line) => line.y)]);
  const layout = {
    xaxis: axisStyle(axes[axis].title),
    yaxis: countAxis("Fuel-cell fleet (buses)", most, { range: [0, 1.08 * most] }),
    showlegend: other !== undefined,
  };
  const note = other === undefined ? "" : `One line for each ${axes[other].name.toLowerCase()}; the chosen one is thick.`;
  if (lines.length) draw("hydrogen-entry", lines, layout, note);
  else leaveOut("hydrogen-entry", "No plan at any price, with the other assumptions as chosen.");
  const cells = (start) => [name(start), data.entry_sentences[start.entry]].map((text) => element("td", {}, text));
  find("#entry-table table").replaceChildren(
    element("tr", {}, element("th", {}, other === undefined ? "" : axes[other].name), element("th", {}, "Among the prices swept")),
    ...starts.map((start) => element("tr", { className: start === point ? "chosen" : "" }, ...cells(start))),
  );
}

const measures = [
  [`Cost (${costUnit})`, (point) => point.cost / costScale, colours.ink],
  [TONNES, (point) => point.tonnes, colours.ink],
  ...(data.carbon_axis === null ? [] : [["Cost ($ per t CO₂ avoided)", (point) => point.abatement?.per_tonne, colours.ink]]),
  ...Object.entries(data.fuel_names)
    .filter(([fuel]) => data.vehicles.some((type) => type.fuel === fuel))
    .map(([fuel, name]) => [`Fleet (${name} buses)`, (point) => busesOn(point, fuel), colours[fuel]]),
  ...data.capacities
    .map(([name, unit, technology], index) => [`${name} (${unit})`, (point) => point.capacity[index], colours[technology]])
    .filter(([, size]) => solved.some(size)),
  ["Proven gap (%)", (point) => (point.gap === null ? null : 100 * point.gap), colours.ink],
];
const heat = { measure: 0, across: swept[0], up: swept[1] };

function drawHeatMap(point) {
  if (swept.length < 2) return leaveOut("heat-map");
  const { across, up } = heat;
  const [title, measure, colour] = measures[heat.measure];
  const cells = along(point, up).map((start) => along(start, across));
  const z = cells.map((row) => row.map((one) => (isSolved(one) ? (measure(one) ?? null) : null)));
  const known = z.flat().filter((value) => value !== null);
  const [zmin, zmax] = known.length ? [least(known), greatest(known)] : [0, 1];
  const written = (value) => number(value, zmax < 100 ? 2 : 0);
  const roomy = cells.length <= 20 && cells[0].length <= 16;
  const cellText = (one, value) => (!isSolved(one) ? (roomy ? data.status_names[one.status] : "×") : value === null ? "–" : roomy ? written(value) : "");
  const map = {
    type: "heatmap",
    z,
    zmin,
    zmax: zmax > zmin ? zmax : zmin + 1,
    xgap: roomy ? 2 : 0,
    ygap: roomy ? 2 : 0,
    colorscale: [[0, tint(colour, 0.9)], [1, tint(colour, -0.15)]],
    colorbar: { title: { text: title, side: "right" }, thickness: 14, outlinewidth: 0, tickformat: ",~f" },
    customdata: cells.map(ids),
    hovertext: cells.map((row, y) =>
      row.map((one, x) => (isSolved(one) ? pointTip(one, `${title}: ${z[y][x] === null ? "none" : written(z[y][x])}`) : tip(...settings(one), one.status))),
    ),
    hoverinfo: "text",
  };
  const texts = cells.flatMap((row, y) => row.map((one, x) => ({ x, y, text: cellText(one, z[y][x]), dark: z[y][x] !== null && z[y][x] - zmin > 0.55 * (zmax - zmin) })));
  const shown = texts.filter((cell) => cell.text);
  const column = (key) => shown.map((cell) => cell[key]);
  const textfont = { color: shown.map((cell) => (cell.dark ? "#fff" : colours.ink)) };
  const [x, y] = [point.at[across], point.at[up]];
  draw("heat-map", [map, { mode: "text", x: column("x"), y: column("y"), text: column("text"), textfont, hoverinfo: "skip" }], {
    height: Math.min(620, Math.max(280, 110 + 32 * cells.length)),
    showlegend: false,
    xaxis: sweptAxis(across, { range: [-0.52, cells[0].length - 0.48] }),
    yaxis: namedAxis(axes[up].title.replace(" (", "\n("), axes[up].ticks, 20, { range: [-0.55, cells.length - 0.45], ticklabelstandoff: 6 }),
    shapes: [{ type: "rect", x0: x - 0.5, x1: x + 0.5, y0: y - 0.5, y1: y + 0.5, line: { color: "#000", width: 3 } }],
  }, "The chosen scenario has a frame.");
}

function showHeatControls() {
  const names = swept.map((axis) => axes[axis].name);
  const turn = (side, opposite) => (index) => {
    if (heat[opposite] === swept[index]) heat[opposite] = heat[side];
    heat[side] = swept[index];
    find('#heat-map [name="Across"]').selectedIndex = swept.indexOf(heat.across);
    find('#heat-map [name="Up"]').selectedIndex = swept.indexOf(heat.up);
    drawHeatMap(chosen);
  };
  const recolour = (index) => {
    heat.measure = index;
    drawHeatMap(chosen);
  };
  find("#heat-map .controls").append(
    menu("Colour", measures.map(([title]) => title), 0, recolour),
    menu("Across", names, 0, turn("across", "up")),
    menu("Up", names, 1, turn("up", "across")),
  );
}

function drawGaps() {
  const gaps = solved.filter((point) => point.gap !== null).map((point) => point.gap).sort((a, b) => a - b);
  if (!gaps.length) return leaveOut("gaps");
  const widest = Math.max(100 * gaps.at(-1), 0.1);
  const size = [0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5].find((step) => widest / step <= 30) ?? widest / 30;
  const counts = Array(Math.floor(widest / size) + 1).fill(0);
  for (const gap of gaps) counts[Math.floor((100 * gap) / size)] += 1;
  const hovertext = counts.map((count, bin) => `${count} from ${number(bin * size, 3)}% to ${number((bin + 1) * size, 3)}%`);
  const bars = { type: "bar", x: counts.map((_, bin) => (bin + 0.5) * size), y: counts, width: 0.94 * size, hovertext, hoverinfo: "text" };
  const note = `No plan is more than ${gapText(gaps.at(-1))} from the cheapest possible, and half are within ${gapText(gaps[(gaps.length - 1) >> 1])}. ` +
    "Differences between scenarios that are smaller than their gaps may be chance.";
  const layout = { xaxis: axisStyle("Proven gap (% of the plan's cost)"), yaxis: countAxis("Plans (number)", greatest(counts)) };
  draw("gaps", [{ ...bars, marker: { color: "#858f99" } }], { ...layout, height: 240, showlegend: false }, note);
}

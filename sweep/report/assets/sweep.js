// The charts that compare scenarios. Each is a slice through the chosen one.
"use strict";

const MOST_DOTS = 2000;
const MOST_LINES = 10;
const FLEET = `Fleet${wording.fleet_span} (buses${solved.some((point) => sum(point.spares)) ? ", with spares" : ""})`;
const sweptAxis = (axis) => ({ title: axes[axis].title, names: axes[axis].ticks });
const perTonne = (point) => fullMoney(point.abatement.per_tonne);
const hasCarbonCost = (point) => point.abatement && !point.abatement.within_gaps;
const chosenBand = (point, axis) => box(point.at[axis] - 0.48, point.at[axis] + 0.48, null, null, "#dde2e7");

/** What makes a mark stand for a scenario. */
function standsFor(point, ...lines) {
  const outcome = () => (isSolved(point) ? `${costText(point.cost)} and ${number(point.tonnes)} t CO₂${wording.tonnes_span}` : data.status_names[point.status]);
  return { pick: () => choose(point), tip: () => [...lines, ...settings(point), outcome()] };
}

function showSweep(point) {
  drawFrontier(point);
  drawAbatement(point);
  for (const axis of swept) drawMix(point, axis);
  if (data.is_roadmap) showPaths(point);
  drawHydrogenEntry(point);
  drawHeatMap(point);
}

function drawFrontier(point) {
  const place = (one) => [one.tonnes, one.cost / costScale];
  const spot = (one, fill) => dot(...place(one), fill, standsFor(one, ...(hasCarbonCost(one) ? [`${perTonne(one)} per tonne avoided`] : [])));
  const distinct = [...new Map(solved.map((one) => [`${one.cost.toPrecision(4)} ${one.tonnes.toPrecision(4)}`, one])).values()];
  const stride = Math.ceil(distinct.length / MOST_DOTS);
  const axis = data.carbon_axis ?? swept[0];
  const slice = axis === undefined ? [] : along(point, axis).filter(isSolved);
  const joined = slice.length && !axes[axis].named;
  const texts = slice.map((one) => (slice.length <= 12 && hasCarbonCost(one) ? `${perTonne(one)}/t` : ""));
  const marks = [
    // The first samples are evenly spread, but every second or fourth is not.
    ...distinct.filter((_, index) => (sampled.length ? index < MOST_DOTS : index % stride === 0)).map((one) => spot(one, GREY)),
    ...(joined ? [line(slice.map((one) => place(one)[0]), slice.map((one) => place(one)[1]), INK)] : []),
    ...slice.map((one) => spot(one, INK)),
    ...slice.flatMap((one, n) => (texts[n] && texts[n] !== texts[n + 1] ? [label(...place(one), texts[n], { dx: 10, dy: -9, anchor: "start" })] : [])),
    ...(isSolved(point) ? [dot(...place(point), "none", { radius: 8, outline: INK })] : []),
  ];
  const legend = [
    [stride > 1 ? "Some of the scenarios" : "All scenarios", GREY, "dot"],
    ...(slice.length ? [[`${axes[axis].name} varied`, INK, joined ? "line" : "dot"]] : []),
    ["Chosen", INK, "ring"],
  ];
  const note = texts.some(Boolean) ? "Labels give the cost per tonne avoided." : "One dot a scenario.";
  draw("frontier", { height: 320, x: { title: TONNES, zero: true }, y: { title: COST }, marks, legend, note });
}

function drawAbatement(point) {
  const axis = data.carbon_axis;
  if (!swept.length) return leaveOut("abatement");
  if (axis === null) return leaveOut("abatement", `This takes a sweep over the carbon cap, or over the number of ${emitting.join(" or ")} buses allowed.`);
  const slice = along(point, axis);
  const avoiding = slice.filter((one) => one.abatement);
  if (!avoiding.length) return leaveOut("abatement", "With these assumptions, no limit brings emissions below those under the loosest.");
  const bars = avoiding.flatMap((one) => {
    const [x, { per_tonne, avoided_tonnes }] = [one.at[axis], one.abatement];
    const [fill, text] = hasCarbonCost(one) ? [SLATE, perTonne(one)] : [PALE, "≈"];
    const price = hasCarbonCost(one) ? `at ${perTonne(one)} each` : "at a cost that is within the gaps";
    const bar = box(x - 0.35, x + 0.35, 0, per_tonne, fill, standsFor(one, `${number(avoided_tonnes)} t avoided, ${price}`));
    return slice.length > 12 ? [bar] : [bar, label(x, Math.max(per_tonne, 0), text, { dy: -9 })];
  });
  const baseline = pointsById.get(avoiding[0].abatement.baseline_id);
  draw("abatement", {
    height: 340,
    x: sweptAxis(axis),
    y: { title: `Average cost (${data.money_units.tonne})`, zero: true },
    marks: [chosenBand(point, axis), ...bars, ...missingPlans(slice), footnote(baseline.at[axis], "baseline")],
    note: `Extra ${wording.cost.toLowerCase()} over tonnes avoided, against ${loosest(baseline)}.${avoiding.every(hasCarbonCost) ? "" : " A pale bar (≈) is within the gaps."}`,
  });
}

const footnote = (x, text) => label(x, null, text, { dy: -8, turn: -90, anchor: "start", fill: "#5b6874" });
const missingPlans = (slice) =>
  slice.flatMap((point, x) => (isSolved(point) ? [] : [footnote(x, slice.length > 30 ? "×" : data.status_names[point.status])]));

function drawMix(point, axis) {
  const slice = along(point, axis);
  const planned = slice.filter(isSolved);
  const stack = (id, y, parts, amounts, scale, text) => {
    if (!planned.length) return leaveOut(id, "No plan at any value, with the other assumptions as chosen.");
    const bars = planned.flatMap((one) => stackedBar(one.at[axis], parts, amounts(one), scale, (name, amount) => standsFor(one, `${name}: ${text(amount)}`)));
    const legend = usedParts(parts, planned.map(amounts));
    const marks = [chosenBand(point, axis), ...bars, ...missingPlans(slice)];
    draw(id, { height: 300, x: sweptAxis(axis), y: { ...y, zero: true }, marks, legend });
  };
  stack(`fleet-${axis}`, { title: FLEET, whole: true }, namedTypes(), (one) => one.vehicles, 1, number);
  stack(`costs-${axis}`, { title: COST }, data.items, (one) => one.costs, costScale, money);
}

function drawHydrogenEntry(point) {
  const axis = data.hydrogen_axis;
  find("#entry-table").hidden = axis === null;
  if (axis === null) return leaveOut("hydrogen-entry");
  const other = data.carbon_axis ?? swept.find((one) => one !== axis);
  const starts = other === undefined ? [point] : along(point, other);
  const name = (start) => (other === undefined ? "" : axes[other].labels[start.at[other]]);
  const stride = Math.ceil(starts.length / MOST_LINES);
  const shown = starts.filter((start, index) => (index % stride === 0 || start === point) && along(start, axis).some(isSolved));
  const colour = (start) => tint(colours.hydrogen, shown.length > 1 ? -0.6 + (1.25 * shown.indexOf(start)) / (shown.length - 1) : 0);
  // The chosen line comes last, to lie on top of those that coincide with it.
  const marks = [...shown].sort((a, b) => (a === point) - (b === point)).flatMap((start) => {
    const slice = along(start, axis);
    const [prices, counts] = [axes[axis].values, slice.map((one) => (isSolved(one) ? (one.fuel_cell_bought ?? busesOn(one, "hydrogen")) : null))];
    const spot = (one, n) => dot(prices[n], counts[n], colour(start), standsFor(one, `Fuel-cell buses: ${counts[n]}`));
    return [line(prices, counts, colour(start), { weight: start === point ? 4 : 1.5 }), ...slice.flatMap((one, n) => (isSolved(one) ? [spot(one, n)] : []))];
  });
  const y = { title: data.is_roadmap ? "Bought in all (fuel-cell buses)" : "Fuel-cell fleet (buses)", zero: true, whole: true };
  const keyed = other === undefined ? {} : {
    legend: shown.map((start) => [name(start), colour(start), "line"]),
    note: `${axes[other].name}: one line for each value. The chosen one is thick.`,
  };
  if (shown.length) draw("hydrogen-entry", { height: 320, x: { title: axes[axis].title }, y, marks, ...keyed });
  else leaveOut("hydrogen-entry", "No plan at any price, with the other assumptions as chosen.");
  const cells = (start) => [name(start), data.entry_sentences[start.entry]].map((text) => element("td", {}, text));
  find("#entry-table table").replaceChildren(
    element("tr", {}, element("th", {}, other === undefined ? "" : axes[other].name), element("th", {}, "Among the prices swept")),
    ...starts.map((start) => element("tr", { className: start === point ? "chosen" : "" }, ...cells(start))),
  );
}

const measures = [
  [COST, (point) => point.cost / costScale, NEUTRAL],
  [TONNES, (point) => point.tonnes, NEUTRAL],
  ...(data.is_roadmap ? [[`Zero-emission${wording.fleet_span} (% of the fleet)`, (point) => point.clean_percent.at(-1), NEUTRAL]] : []),
  ...(data.carbon_axis === null ? [] : [[`Cost (${data.money_units.tonne})`, (point) => point.abatement?.per_tonne, NEUTRAL]]),
  ...data.fuels
    .filter(({ name }) => data.vehicles.some((type) => type.fuel === name))
    .map(({ name, bus_label, colour }) => [`Fleet${wording.fleet_span} (${bus_label} buses)`, (point) => busesOn(point, name), colour]),
  ...data.capacities
    .map(({ name, unit, technology }, index) => [`${name}${wording.fleet_span} (${unit})`, (point) => point.capacity[index], colours[technology]])
    .filter(([, size]) => solved.some(size)),
  ["Proven gap (%)", (point) => (point.gap === null ? null : 100 * point.gap), NEUTRAL],
];
const heat = { measure: 0, across: swept[0], up: swept[1] };

function drawHeatMap(point) {
  if (swept.length < 2) return leaveOut("heat-map");
  const { across, up } = heat;
  const [title, measure, colour] = measures[heat.measure];
  const cells = along(point, up).flatMap((start) => along(start, across));
  const value = (one) => (isSolved(one) ? (measure(one) ?? null) : null);
  const known = cells.map(value).filter((amount) => amount !== null);
  const [lowest, highest] = [least(known), greatest(known)];
  const digits = highest < 100 ? 2 : 0;
  const fixed = known.every(Number.isInteger) || !digits ? (amount) => number(amount, 0) : (amount) => amount.toFixed(digits);
  const share = (amount) => (fixed(highest) === fixed(lowest) ? 0 : (amount - lowest) / (highest - lowest));
  const fill = (amount) => tint(colour, 0.88 - share(amount));
  const [columns, rows] = [across, up].map((axis) => axes[axis].values.length);
  const roomy = rows <= 24 && find("#sweep").clientWidth / columns > 75;
  const cell = (one, ...look) => box(one.at[across] - 0.5, one.at[across] + 0.5, one.at[up] - 0.5, one.at[up] + 0.5, ...look);
  const marks = cells.flatMap((one) => {
    const amount = value(one);
    const text = amount !== null ? fixed(amount) : isSolved(one) ? "–" : data.status_names[one.status];
    const patch = cell(one, amount === null ? "#fafbfc" : fill(amount), { outline: "#fff", weight: 1.5, ...standsFor(one, `${title}: ${text}`) });
    const dark = amount !== null && share(amount) > 0.55 && colour !== colours.solar;
    const written = roomy ? text : isSolved(one) ? "" : "×";
    return written ? [patch, label(one.at[across], one.at[up], written, { fill: dark ? "#fff" : INK })] : [patch];
  });
  const levels = known.length ? [0, 1, 2, 3, 4].map((quarter) => lowest + ((highest - lowest) * quarter) / 4) : [];
  draw("heat-map", {
    height: Math.min(620, Math.max(260, 60 + 34 * rows)),
    x: sweptAxis(across),
    y: sweptAxis(up),
    marks: [...marks, cell(point, "none", { outline: "#000", weight: 2.5 })],
    legend: [...new Map(levels.map((amount) => [fixed(amount), fill(amount)]))],
    note: `${title}. The chosen scenario has a frame.`,
  });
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
  const size = roundStep(Math.max(100 * gaps.at(-1), 0.1) / 40);
  const marks = histogram(gaps.map((gap) => 100 * gap), size).map(([from, count]) => {
    const tip = [`Plans from ${number(from, 3)}% to ${number(from + size, 3)}%: ${count}`];
    return box(from, from + size, 0, count, SLATE, { outline: "#fff", tip });
  });
  const note = !gaps.at(-1)
    ? "Every plan is proven to be the cheapest possible."
    : `No plan is more than ${gapText(gaps.at(-1))} from the cheapest possible, and half are within ${gapText(gaps[(gaps.length - 1) >> 1])}. ` +
      "Differences between scenarios that are smaller than their gaps may be chance.";
  const [x, y] = [{ title: "Proven gap (% of the plan's cost)", range: [0, Math.max(20 * size, 100 * gaps.at(-1) + size)] }, { title: "Plans (number)", zero: true, whole: true }];
  draw("gaps", { height: 220, x, y, marks, note });
}

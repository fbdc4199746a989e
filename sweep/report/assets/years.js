// A roadmap year by year. A click on a year in any chart chooses it.
"use strict";

const FEWEST_COLUMNS = 5; // a short roadmap is padded to this width, so that its bars look like bars
const FAR_ABOVE = 4; // a limit that is this many times the tallest bar would flatten the chart
const CHOSEN_YEAR = "#f0f2f5"; // faint, or it would pass for a bar in a year that has none
const forYear = ({ year }, ...lines) => ({ pick: () => chooseYear(year), tip: [String(year), ...lines] });

function showYears(point, roadmap) {
  const years = roadmap?.years ?? [];
  find("#years").hidden = !isSolved(point);
  find("#year-charts").hidden = find("#year-note").hidden = !years.length;
  const missing = `To stay small, this file leaves out the chosen scenario's years and assumptions. Add them with\ndepotsweep report DIR --point ${point.id}`;
  Object.assign(find("#no-years"), { hidden: years.length > 0, textContent: missing });
  if (!years.length) return;
  Object.assign(find("#to-day"), { textContent: `See a day at the depot in ${chosenYear}`, onclick: () => visitYear(chosenYear) });
  for (const part of [drawFleetByYear, drawTurnover, drawSpending, drawYearlyCost, drawEmissions, drawSite]) part(years);
  drawCostItems(point);
  showRollout(point, years);
}

function yearAxis(years) {
  const padding = 0.55 + Math.max(0, FEWEST_COLUMNS - years.length) / 2;
  return { title: "Year", names: years.map(String), range: [-padding, years.length - 1 + padding] };
}

/** Behind the chart's own marks, each year has a column that takes a click. */
function drawByYear(id, years, chart) {
  const columns = years.map((year, x) => box(x - 0.5, x + 0.5, null, null, year.year === chosenYear ? CHOSEN_YEAR : "transparent", forYear(year)));
  draw(id, { height: 290, ...chart, x: yearAxis(years.map(({ year }) => year)), marks: [...columns, ...chart.marks] });
}

const stackYears = (years, parts, amounts, scale, text) =>
  years.flatMap((year, x) => stackedBar(x, parts, amounts(year), scale, (name, amount) => forYear(year, `${name}: ${text(amount)}`)));

const levelsByYear = (levels) => line(positions(levels).flatMap((x) => [x - 0.5, x + 0.5]), twice(levels), INK, { dashes: "5 3" });

function drawFleetByYear(years) {
  const [types, owned] = [namedTypes(), (year) => year.vehicles];
  const [marks, legend] = [stackYears(years, types, owned, 1, number), usedParts(types, years.map(owned))];
  if (years.some((year) => year.in_service < sum(year.vehicles))) {
    marks.push(levelsByYear(years.map((year) => year.in_service)));
    legend.push(["In service; the rest are spare", INK, "dashed"]);
  }
  drawByYear("fleet-by-year", years, { y: { title: "Fleet (buses)", zero: true, whole: true }, marks, legend });
}

function drawTurnover(years) {
  const types = namedTypes();
  const prefixed = (prefix) => types.map(({ name, colour }) => ({ name: `${prefix}: ${name}`, colour }));
  const ordered = { name: "Already on order", colour: SLATE };
  const changes = ({ bought, delivered, retired }) => [...bought.vehicles, sum(delivered.vehicles), ...retired.vehicles.map((count) => -count)];
  const marks = stackYears(years, [...prefixed("Bought"), ordered, ...prefixed("Retired")], changes, 1, (count) => number(Math.abs(count)));
  if (!marks.length) return leaveOut("turnover", "No bus is bought, and none retires.");
  const legend = usedParts([...types, ordered], years.flatMap((year) => [[...year.bought.vehicles, sum(year.delivered.vehicles)], year.retired.vehicles]));
  drawByYear("turnover", years, { y: { title: "Joining or leaving (buses)", zero: true, whole: true }, marks, legend });
}

/** One figure's bars under its limit. `look` has their names, the axis's title, the divisor and how an amount is written. */
function drawAgainstLimit(id, years, figure, limit, look) {
  const { name, limitName, title, scale, text, colour } = look;
  const tallest = greatest(years.map((year) => year[figure]));
  const limits = years.map((year) => (year[limit] === null || (tallest && year[limit] > FAR_ABOVE * tallest) ? null : year[limit] / scale));
  const tip = (year) => forYear(year, `${name}: ${text(year[figure])}`, ...(year[limit] === null ? [] : [`${limitName}: ${text(year[limit])}`]));
  const marks = [
    ...years.flatMap((year, x) => stackedBar(x, [{ name, colour }], [year[figure]], scale, () => tip(year))),
    levelsByYear(limits),
  ];
  const [given, drawn] = [years.map((year) => year[limit]), limits].map((values) => values.filter((value) => value !== null).length);
  const lower = limitName.toLowerCase();
  const note = [look.note, !given && `The case sets no ${lower}.`, drawn < given && `The ${lower} is not drawn where it is far above every bar.`];
  const legend = [[name, colour], ...(drawn ? [[limitName, INK, "dashed"]] : [])];
  drawByYear(id, years, { y: { title, zero: true }, marks, legend, note: note.filter(Boolean).join(" ") });
}

function drawSpending(years) {
  const [scale, multiple] = multipleFor(peakOf(years, "spent").spent);
  const note = "On buses and chargers. The rest of the site is priced by the year.";
  const title = `Spent (${data.money_units[multiple]})`;
  drawAgainstLimit("spending", years, "spent", "budget", { name: "Spent", limitName: "Budget", title, scale, text: money, colour: tint(NEUTRAL, 0.25), note });
}

function drawEmissions(years) {
  const text = (tonnes) => `${number(tonnes)} t CO₂`;
  const note = `From ${emitting.join(", ")}, grid electricity and delivered hydrogen.`;
  drawAgainstLimit("emissions", years, "tonnes", "cap", { name: "Emissions", limitName: "Cap", title: "Emissions (t CO₂ a year)", scale: 1, text, colour: SLATE, note });
}

function drawYearlyCost(years) {
  const [[scale, multiple], costs] = [multipleFor(peakOf(years, "cost").cost), (year) => year.costs];
  const y = { title: `Cost (${data.money_units[multiple]})`, zero: true };
  drawByYear("yearly-cost", years, { y, marks: stackYears(years, data.items, costs, scale, money), legend: usedParts(data.items, years.map(costs)) });
}

/** Each part that is ever owned, with its size by year, in the order in which they are first needed. */
function siteParts(years) {
  const sized = (kind, describe) => data[kind].map((part, index) => ({ ...describe(part), kind, sizes: years.map((year) => year[kind][index]) }));
  const parts = [
    ...sized("chargers", (type) => ({ name: `${outlets(type)}: ${type.name}`, colour: fuelOf(type).colour, unit: "" })),
    ...sized("fixed_parts", ({ name, technology }) => ({ name, colour: colours[technology], unit: "" })),
    ...sized("capacities", ({ name, unit, technology }) => ({ name, unit, colour: colours[technology] })),
  ];
  const started = parts.map((part) => ({ ...part, first: part.sizes.findIndex((size) => size >= LEAST_SIZE) }));
  return started.filter(({ first }) => first >= 0).sort((a, b) => a.first - b.first);
}

function drawSite(years) {
  const parts = siteParts(years);
  if (!parts.length) return leaveOut("site", "The site needs no equipment.");
  const { range } = yearAxis(years);
  const yearPixels = (find("#years").clientWidth - 70) / (range[1] - range[0]);
  const marks = parts.flatMap(({ name, unit, colour, kind, sizes, first }, row) => {
    const texts = sizes.map((size) => (size < LEAST_SIZE ? "" : kind === "fixed_parts" ? "built" : number(size)));
    const share = (x) => sizes[x] / greatest(sizes);
    const cell = (x) => box(x - 0.5, x + 0.5, row - 0.02, row + 0.42, tint(colour, 0.85 - 0.45 * share(x)), forYear(years[x], `${name}: ${texts[x]} ${unit}`));
    // A size is written once, where it begins, if it fits before the next.
    const changes = positions(years).filter((x) => texts[x] !== texts[x - 1]);
    const fitting = changes.filter((x, n) => texts[x] && textWidth(texts[x]) + 6 < ((changes[n + 1] ?? years.length) - x) * yearPixels);
    return [
      label(range[0], row - 0.22, `${shortened(name, yearPixels * years.length > 500 ? 60 : 28)}${unit && ` (${unit})`}, from ${years[first].year}`, { anchor: "start", "font-weight": 600 }),
      line([-0.5, years.length - 0.5], [row + 0.2, row + 0.2], GREY, { weight: 1, dashes: "1 3" }),
      ...positions(years).filter((x) => texts[x]).map(cell),
      ...changes.map((x) => line([x - 0.5, x - 0.5], [row - 0.02, row + 0.42], "#fff")),
      ...fitting.map((x) => label(x - 0.5, row + 0.2, texts[x], { anchor: "start", dx: 4 })),
    ];
  });
  drawByYear("site", years, { height: 62 + 44 * parts.length, y: { names: parts.map(() => ""), downwards: true }, marks });
}

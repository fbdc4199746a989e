// A roadmap year by year. A click on a year in any chart chooses it.
"use strict";

const FEWEST_COLUMNS = 5; // a short roadmap is padded to this width, so that its bars look like bars
const FAR_ABOVE = 4; // a limit that is this many times the tallest bar would flatten the chart
const CHOSEN_YEAR = "#f0f2f5"; // faint, or it would pass for a bar in a year that has none
const USUAL = "#a4262c"; // no fuel's or cost's colour
const forYear = ({ year }, ...lines) => ({ pick: () => chooseYear(year), tip: [String(year), ...lines] });

function showYears(point, roadmap) {
  const years = roadmap?.years ?? [];
  find("#years").hidden = !isSolved(point);
  find("#funding").hidden = !years.length;
  find("#year-charts").hidden = find("#year-note").hidden = !years.length;
  const missing = `To stay small, this file leaves out the chosen scenario's years and assumptions. Add them with\ndepotsweep report DIR --point ${point.id}`;
  Object.assign(find("#no-years"), { hidden: years.length > 0, textContent: missing });
  if (!years.length) return;
  Object.assign(find("#to-day"), { textContent: `See a day at the depot in ${chosenYear}`, onclick: () => visitYear(chosenYear) });
  for (const part of [drawFleetByYear, drawTurnover, drawSpending, drawYearlyCost, drawEmissions, drawSite]) part(years);
  drawCostItems(point);
  showRollout(point, years);
  showFunding(roadmap);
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

/** What business as usual has of a figure, as marks and a legend's entries; none if the case has no such plan. */
function asUsual(years, figure, scale) {
  if (!years[0].usual) return [[], []];
  const values = years.map((year) => year.usual[figure] / scale);
  return [[line(positions(years), values, USUAL), ...values.map((value, x) => dot(x, value, USUAL, { radius: 2.5 }))], [["Business as usual", USUAL, "line"]]];
}

/** Bars of the `parts` under a limit. `look` has the limit's name, the axis's title, the divisor and how an amount is written. */
function drawAgainstLimit(id, years, parts, limitOf, look) {
  const { limitName, title, scale, text, usual } = look;
  const amounts = (year) => parts.map(({ figure }) => year[figure]);
  const tallest = greatest(years.map((year) => sum(amounts(year))));
  const limits = years.map(limitOf).map((limit) => (limit === null || (tallest && limit > FAR_ABOVE * tallest) ? null : limit / scale));
  const tip = (year, name, amount) => forYear(year, `${name}: ${text(amount)}`, ...(limitOf(year) === null ? [] : [`${limitName}: ${text(limitOf(year))}`]));
  const [usualMarks, usualLegend] = usual ? asUsual(years, usual, scale) : [[], []];
  const bars = years.flatMap((year, x) => stackedBar(x, parts, amounts(year), scale, (name, amount) => tip(year, name, amount)));
  const [given, drawn] = [years.map(limitOf), limits].map((values) => values.filter((value) => value !== null).length);
  const lower = limitName.toLowerCase();
  const note = [look.note, !given && `The case sets no ${lower}.`, drawn < given && `The ${lower} is not drawn where it is far above every bar.`];
  const legend = [...usedParts(parts, years.map(amounts)), ...(drawn ? [[limitName, INK, "dashed"]] : []), ...usualLegend];
  drawByYear(id, years, { y: { title, zero: true }, marks: [...bars, levelsByYear(limits), ...usualMarks], legend, note: note.filter(Boolean).join(" ") });
}

function drawSpending(years) {
  const [scale, multiple] = multipleFor(greatest(years.map((year) => year.spent + year.grants)));
  const parts = [{ name: "Spent by the agency", figure: "spent", colour: tint(NEUTRAL, 0.25) }, { name: "Grants", figure: "grants", colour: tint(NEUTRAL, 0.75) }];
  const note = years.some((year) => year.carried) ? "Each year's budget is drawn with what is carried over." : "";
  const look = { limitName: "Budget", title: `Spent (${data.money_units[multiple]})`, scale, text: money, note };
  drawAgainstLimit("spending", years, parts, (year) => (year.budget === null ? null : year.budget + year.carried), look);
}

function drawEmissions(years) {
  const text = (tonnes) => `${number(tonnes)} t CO₂`;
  const note = `From ${listed([...emitting, "grid electricity", "delivered hydrogen"])}.`;
  const look = { limitName: "Cap", title: "Emissions (t CO₂ a year)", scale: 1, text, note, usual: "tonnes" };
  drawAgainstLimit("emissions", years, [{ name: "Emissions", figure: "tonnes", colour: SLATE }], (year) => year.cap, look);
}

function drawYearlyCost(years) {
  const [[scale, multiple], costs] = [multipleFor(peakOf(years, "cost").cost), (year) => year.costs];
  const [y, [usualMarks, usualLegend]] = [{ title: `Cost (${data.money_units[multiple]})`, zero: true }, asUsual(years, "cost", scale)];
  const marks = [...stackYears(years, data.items, costs, scale, money), ...usualMarks];
  drawByYear("yearly-cost", years, { y, marks, legend: [...usedParts(data.items, years.map(costs)), ...usualLegend] });
}

/** Each part that is ever owned, with its size by year, in the order in which they are first needed. */
function siteParts(years) {
  const sized = (kind, describe) => data[kind].map((part, index) => ({ ...describe(part), kind, sizes: years.map((year) => year[kind][index]) }));
  const parts = [
    ...sized("chargers", (type) => ({ name: typeName(type), colour: fuelOf(type).colour, unit: "" })),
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

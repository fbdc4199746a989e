// The chosen roadmap for a reader with five minutes: its figures, its findings and what it assumes.
"use strict";

const yearsOf = (point) => positions(point.clean_percent).map((index) => point.first_year + index);
const horizon = (point) => rangeText(yearsOf(point), String);
const peakOf = (years, figure) => years.reduce((peak, year) => (year[figure] > peak[figure] ? year : peak));
/** All years' `bought` or `retired`, as one holding. */
const inAllYears = (years, change) =>
  Object.fromEntries(["vehicles", "chargers"].map((kind) => [kind, positions(data[kind]).map((type) => sum(years.map((year) => year[change][kind][type])))]));

const roadmapTiles = (point) => [
  ["Present cost", money(point.cost), `of running the depot and paying off its purchases, ${horizon(point)}`],
  ["Purchases", money(point.spent + point.grants), grantNote(point.spent + point.grants, point.grants)],
  ["Emissions", `${number(point.tonnes)} t`, `of CO₂${wording.tonnes_span}`],
  [`Buses in ${yearsOf(point).at(-1)}`, number(sum(point.vehicles)), fuelMix(point)],
];

function roadmapFindings(point) {
  const years = roadmapOf(point)?.years;
  const found = [presentCostFinding(point), cleanFleetFinding(point), spendingFinding(point, years)];
  if (!years || years.length < 2) return found;
  const [first, last, dearest] = [years[0], years.at(-1), peakOf(years, "cost")];
  const level = dearest.cost - least(years.map(({ cost }) => cost)) < 1;
  const km = years.length * data.yearly_km[point.variant];
  const average = km ? ` Over all years a ${data.units.distance} costs ${perDistance(point.undiscounted_cost, km)}.` : "";
  return [
    ...found,
    `${level ? "Every year costs" : `The dearest year is ${dearest.year}, at`} ${money(dearest.cost)}, with capital spread over its life.${average}`,
    `Emissions go from ${number(first.tonnes)} t of CO₂ in ${first.year} to ${number(last.tonnes)} t in ${last.year}.`,
  ];
}

function presentCostFinding(point) {
  const cost = `The roadmap for ${horizon(point)} costs ${costText(point.cost)}.`;
  if (point.gap === null) return cost;
  const proof = point.gap ? `None can cost less than ${fullMoney(Math.floor(point.bound))}: a proven gap of ${gapText(point.gap)}` : "It is proven that none costs less";
  return `${cost} ${proof}${givenPurchases(point) && ", given what the case fixes"}.`;
}

function cleanFleetFinding(point) {
  const { half_from, all_from, clean_percent } = point;
  const [last, percent] = [yearsOf(point).at(-1), clean_percent.at(-1)];
  if (!half_from) return `The fleet is ${percent}% zero-emission in ${last}: not yet half.`;
  if (half_from === all_from) return `The whole fleet is zero-emission from ${all_from}.`;
  return `At least half of the fleet is zero-emission from ${half_from}, ` + (all_from ? `and all of it from ${all_from}.` : `but not yet all: ${percent}% in ${last}.`);
}

function spendingFinding(point, years) {
  if (!years) return `The agency spends ${money(point.spent)} on purchases.`;
  const bought = inAllYears(years, "bought");
  const [buses, chargers] = [sum(bought.vehicles), sum(bought.chargers)];
  const site = years.some((year) => year.outlays.some(({ unit, price }) => unit && price)) && "equipment for the site";
  if (!buses && !chargers && !site) return "It buys no bus and no charger.";
  const what = [buses && `${listed(fuelCounts(bought))} bus${buses > 1 ? "es" : ""}`, chargers && (chargers > 1 ? `${number(chargers, 0)} chargers or pumps` : "1 charger or pump"), site];
  const peak = peakOf(years, "spent");
  const most = peak.spent < point.spent - 1 ? ` The most in one year is ${money(peak.spent)}, in ${peak.year}.` : "";
  return `The agency spends ${money(point.spent)} in all${point.grants ? " after grants" : ""}, on ${what.filter(Boolean).join(", and ")}.${most}`;
}

function showAssumptions(point, roadmap) {
  find("#assumptions").hidden = !roadmap;
  if (!roadmap) return;
  const show = (id, heads, rows) => {
    fillTable(find(`#${id} table`), heads, rows);
    find(`#${id} table`).hidden = !rows.length;
    find(`#${id} .empty`).hidden = rows.length > 0;
  };
  const row = ([section, name, bought, last, count]) => {
    const type = offered(point, data[section]).find((one) => one.name === name);
    return [itemName(type.colour ?? fuelOf(type).colour, typeName(type)), number(count, 0), String(bought), String(last)];
  };
  show("rules", ["Rule", "Value"], roadmap.rules);
  show("by-year", ["Assumption", "Values"], roadmap.paths);
  show("roster", ["Type", "Count", "Bought", "Last year"], roadmap.roster.map(row));
}

// A roadmap as one table, with a row for each year.
"use strict";

const countsOf = (kind, held) => data[kind].flatMap((type, n) => (held[kind][n] ? [countText(held[kind][n], type)] : []));
const unitsOf = (held) => [...countsOf("vehicles", held), ...countsOf("chargers", held)];
const linesOf = (texts) => texts.join("\n") || "–";

function showRollout(point, years) {
  const equipment = siteParts(years).filter(({ kind }) => kind !== "chargers");
  const added = (from, to) =>
    equipment.flatMap(({ name, unit, sizes }) => {
      const size = sizes[to] - (sizes[from - 1] ?? 0);
      return size < LEAST_SIZE ? [] : [unit ? `${name}: ${amountText(size, unit)}` : name];
    });
  const rows = years.map((year, index) => [
    element("button", { className: "link", onclick: () => visitYear(year.year) }, String(year.year)),
    noted(linesOf(countsOf("vehicles", year)), `${number(sum(year.vehicles), 0)} in all, ${point.clean_percent[index]}% zero-emission`),
    linesOf([...unitsOf(year.bought), ...unitsOf(year.delivered).map((units) => `${units} (on order)`)]),
    linesOf(unitsOf(year.retired)),
    linesOf(added(index, index)),
    noted(fullMoney(year.spent), year.budget !== null && `of ${fullMoney(year.budget + year.carried)}`),
    fullMoney(year.cost),
    noted(`${number(year.tonnes)} t`, year.cap !== null && `cap ${number(year.cap)} t`),
  ]);
  const total = [
    ...["In all", "", ...["bought", "retired"].map((change) => linesOf(unitsOf(inAllYears(years, change)))), linesOf(added(0, years.length - 1))],
    fullMoney(point.spent),
    noted(fullMoney(sum(years.map(({ cost }) => cost))), `present value ${fullMoney(point.cost)}`),
    `${number(point.tonnes)} t`,
  ];
  const table = find("#rollout table");
  fillTable(table, ["Year", "Fleet", "Bought", "Retired", "Site equipment added", "Spent", "Cost", "Emissions (CO₂)"], rows, total);
  table.rows[1 + chosenYear - point.first_year].className = "chosen";
}

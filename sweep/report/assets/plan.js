// The chosen scenario: its figures, what they mean, and what to buy.
"use strict";

function showPlan(point) {
  find("#chosen").textContent = [...settings(point), `point ${point.id}`].join(" · ");
  for (const part of ["#tiles", "#findings", "#purchase"]) find(part).hidden = !isSolved(point);
  find("#no-plan").hidden = isSolved(point);
  if (!isSolved(point)) {
    find("#no-plan").textContent = `This scenario has no plan (${data.status_names[point.status]}).\n${point.message}`;
    return;
  }
  showTiles(point);
  find("#findings").replaceChildren(...findings(point).map((text) => element("li", {}, text)));
  if (point.message) find("#findings").append(element("li", { className: "note" }, `From the solver: ${point.message}`));
  showPurchases(point);
  drawCostItems(point);
}

function showTiles(point) {
  const mix = Object.entries(data.fuel_names).filter(([fuel]) => busesOn(point, fuel));
  const tiles = [
    ["Cost", money(point.cost), "a year, capital included"],
    ["Emissions", `${number(point.tonnes)} t`, "of CO₂ a year"],
    ["Buses", number(sum(point.vehicles)), mix.map(([fuel, name]) => `${busesOn(point, fuel)} ${name}`).join(", ")],
  ];
  if (point.abatement) tiles.push(["Cost of carbon", dollars(point.abatement.per_tonne), "per tonne avoided"]);
  if (point.gap !== null) tiles.push(["Proven gap", gapText(point.gap), "to the cheapest possible plan"]);
  const tile = ([name, value, note]) => [element("span", {}, name), element("strong", {}, value), element("span", {}, note)];
  find("#tiles").replaceChildren(...tiles.map((parts) => element("div", { className: "tile" }, ...tile(parts))));
}

function findings(point) {
  const found = [];
  if (point.abatement) {
    const { baseline_id, avoided_tonnes, extra_cost } = point.abatement;
    const baseline = pointsById.get(baseline_id);
    found.push(
      `Against ${loosest(baseline)}, this plan avoids ${number(avoided_tonnes)} t ` +
        `of CO₂ a year, or ${number((100 * avoided_tonnes) / baseline.tonnes, 0)}%, and costs ` +
        `${money(Math.abs(extra_cost))} a year ${extra_cost < 0 ? "less" : "more"}.`,
    );
  }
  if (point.entry !== null) found.push(data.entry_sentences[point.entry]);
  for (const axis of swept.filter((axis) => axis !== data.carbon_axis)) {
    const line = along(point, axis).filter(isSolved);
    const [first, last] = [line[0], line.at(-1)];
    if (first === last) continue;
    const [from, to] = [first, last].map((end) => axes[axis].labels[end.at[axis]]);
    const [lowest, highest] = [least, greatest].map((pick) => pick(line.map((other) => other.cost)));
    const share = highest > 0 ? ` (${number((100 * (highest - lowest)) / highest, 1)}%)` : "";
    const effect = highest - lowest < 1 ? "does not change" : `varies by ${money(highest - lowest)} a year${share}`;
    found.push(`${axes[axis].name} from ${from} to ${to}: the cost ${effect}.`);
  }
  if (point.bound !== null) found.push(`No plan for this scenario can cost less than ${dollars(Math.floor(point.bound))} a year.`);
  return found;
}

function showPurchases(point) {
  const cell = (text) => element("td", { className: "number" }, text);
  const row = (colour, name, ...amounts) => element("tr", {}, element("td", {}, swatch(colour), name), ...amounts.map(cell));
  const counted = (group, name, colour) =>
    data[group].flatMap((type, index) => {
      const term = ([value, axis]) => (axis === null ? value : axes[axis].values[point.at[axis]]);
      const { existing_count, capital_cost } = data.terms[group][index];
      const needed = point[group][index];
      const owned = Math.min(needed, term(existing_count));
      const toBuy = needed === owned || term(capital_cost) ? number(needed - owned) : "no cost";
      return needed ? [row(colour(type), name(type), number(needed), owned ? number(owned) : "", toBuy)] : [];
    });
  const outlets = { electricity: "Chargers", hydrogen: "Hydrogen dispensers", diesel: "Diesel pumps" };
  const sized = data.capacities.flatMap(([name, unit, technology], index) => {
    const size = `${number(point.capacity[index])} ${unit}`;
    return point.capacity[index] >= 0.05 ? [row(colours[technology], name, size, "", size)] : [];
  });
  const heads = ["Needed", "Owned", "To buy"].map((name) => element("th", { className: "number" }, name));
  find("#buy table").replaceChildren(
    element("tr", {}, element("th", {}, "Item"), ...heads),
    ...counted("vehicles", (type) => `Buses: ${typeName(type)}`, (type) => type.colour),
    ...counted("chargers", (type) => `${outlets[type.fuel]}: ${type.name}`, (type) => colours[type.fuel]),
    ...sized,
  );
}

function drawCostItems(point) {
  const items = data.items.map((item, index) => ({ ...item, cost: point.costs[index] }));
  const paid = items.filter((item) => Math.abs(item.cost) >= 0.5).sort((a, b) => b.cost - a.cost);
  if (!paid.length) return leaveOut("cost-items", "This plan costs nothing.");
  const costs = [0, ...paid.map((item) => item.cost / costScale)];
  const marks = paid.flatMap(({ cost, colour }, row) => [
    box(0, cost / costScale, row - 0.38, row + 0.38, colour),
    label(Math.max(cost, 0) / costScale, row, dollars(cost), { dx: 5, anchor: "start" }),
  ]);
  const x = { title: `Cost (${costUnit})`, range: [least(costs), greatest(costs) + 0.3 * (greatest(costs) - least(costs))] };
  draw("cost-items", { height: 60 + 36 * paid.length, x, y: { names: paid.map((item) => item.name), downwards: true }, marks });
}

// The chosen scenario: its figures, what they mean, and how it bears a bad day.
"use strict";

const MOST_LISTED = 4;
const percent = (share) => `${(100 * share).toLocaleString("en-US", { maximumSignificantDigits: share < 0.01 ? 2 : 3 })}%`;

function showPlan(point) {
  find("#chosen").replaceChildren(settings(point).join(" · "), ...(data.points.length > 1 ? [" ", element("code", { className: "keys id" }, point.id)] : []));
  showUsual(point);
  showCautions(point);
  for (const part of document.querySelectorAll("#tiles, #findings, #purchase")) part.hidden = !isSolved(point);
  find("#no-plan").hidden = isSolved(point);
  if (!isSolved(point)) {
    find("#no-plan").replaceChildren(`This scenario has no plan (${data.status_names[point.status]}).\n`, ...(point.message ? messageParts(point.message) : []));
    return;
  }
  showTiles(point);
  find("#findings").replaceChildren(...findings(point).map((text) => element("li", {}, text)));
  if (data.is_roadmap) return;
  showPurchases(find("#buy"), point, [point]);
  drawCostItems(point);
}

function showCautions(point) {
  const cautions = isSolved(point) ? [point.message, ...(data.is_roadmap ? [] : (scheduleOf(point)?.cautions ?? []))].filter(Boolean) : [];
  find("#cautions").hidden = !cautions.length;
  find("#cautions").replaceChildren(element("h3", {}, "Take note"), ...cautions.map((one) => element("p", {}, ...messageParts(one))));
}

function fuelCounts(held) {
  const mix = data.fuels.filter(({ name }) => busesOn(held, name));
  return mix.map(({ name, bus_label }) => `${busesOn(held, name)} ${bus_label}`);
}

const fuelMix = (held) => fuelCounts(held).join(", ");
const givenPurchases = (point) => (fixedItems(point).length ? " with the purchases that the case fixes" : "");

const rateNote = (point, cost, years) => (data.yearly_km[point.variant] ? `; ${perDistance(cost, years * data.yearly_km[point.variant])} a ${data.units.distance}` : "");
const grantNote = (price, grant) => (grant >= 0.5 ? `of which grants pay ${money(grant)} and the agency ${money(price - grant)}` : "of all that is to be bought, with no grant");

function planTiles(point) {
  const spares = sum(point.spares) ? `; ${number(sum(point.spares), 0)} of them spare` : "";
  return [
    ["Cost", money(point.cost), `a year, capital included${rateNote(point, point.cost, 1)}`],
    ["Purchase price", money(purchasePrice(point, point)), grantNote(purchasePrice(point, point), grantFor(point, point))],
    ["Emissions", `${number(point.tonnes)} t`, "of CO₂ a year"],
    ["Buses", number(sum(point.vehicles)), fuelMix(point) + spares],
  ];
}

function showTiles(point) {
  const tiles = data.is_roadmap ? roadmapTiles(point) : planTiles(point);
  if (hasCarbonCost(point) && !point.usual) tiles.push(["Cost of carbon", fullMoney(point.abatement.per_tonne), "per tonne avoided"]);
  if (point.gap !== null) tiles.push(["Proven gap", gapText(point.gap), fixedItems(point).length ? "given what the case fixes" : "to the cheapest possible plan"]);
  fillTiles(find("#tiles"), tiles);
}

function fillTiles(holder, tiles) {
  const tile = ([name, value, note]) => [element("span", {}, name), element("strong", {}, value), element("span", {}, note)];
  holder.replaceChildren(...tiles.map((parts) => element("div", { className: "tile" }, ...tile(parts))));
}

function findings(point) {
  const found = data.is_roadmap ? roadmapFindings(point) : [];
  if (point.abatement) {
    const { baseline_id, avoided_tonnes, extra_cost, within_gaps } = point.abatement;
    const baseline = pointsById.get(baseline_id);
    found.push(
      `Against ${loosest(baseline)}, this plan avoids ${number(avoided_tonnes)} t ` +
        `of CO₂${wording.tonnes_span}, or ${number((100 * avoided_tonnes) / baseline.tonnes, 0)}%, and costs ` +
        (within_gaps ? "the same, within the gaps." : `${costText(Math.abs(extra_cost))} ${extra_cost < 0 ? "less" : "more"}.`),
    );
  }
  if (point.entry !== null) found.push(data.entry_sentences[point.entry]);
  for (const axis of swept.filter((axis) => axis !== data.carbon_axis)) {
    const line = along(point, axis).filter(isSolved);
    if (line.length > 1) found.push(costAlong(axis, line));
    const { name, labels, named } = axes[axis];
    const without = named || data.is_roadmap ? labels.filter((_, to) => !isSolved(moved(point, axis, to))) : [];
    if (without.length) found.push(`${name}: there is no plan for ${named || without.length <= MOST_LISTED ? listed(without) : `${without.length} of its values`}.`);
  }
  if (point.bound !== null && !data.is_roadmap) found.push(`No plan for this scenario${givenPurchases(point)} can cost less than ${fullMoney(Math.floor(point.bound))} a year.`);
  return found;
}

function costAlong(axis, line) {
  const { name, labels, named } = axes[axis];
  if (data.is_roadmap && new Set(line.map(horizon)).size > 1) return `${name}: the roadmaps cover different years, so their totals cannot be compared.`;
  const byCost = [...line].sort((a, b) => a.cost - b.cost);
  const [first, last, cheapest, dearest] = [line[0], line.at(-1), byCost[0], byCost.at(-1)].map((one) => labels[one.at[axis]]);
  const [lowest, highest] = [byCost[0].cost, byCost.at(-1).cost];
  const subject = named ? name : `${name} from ${first} to ${last}`;
  if (highest - lowest < 1) return `${subject}: the cost does not change.`;
  if (!costsDiffer(line)) return `${subject}: the cost is the same, within the gaps.`;
  const amount = `${costText(highest - lowest)}${highest > 0 ? ` (${number((100 * (highest - lowest)) / highest, 1)}%)` : ""}`;
  return named ? `${subject}: ${cheapest} costs ${amount} less than ${dearest}.` : `${subject}: the cost varies by ${amount}.`;
}

function showStress(point, schedule) {
  find("#stress").hidden = !isSolved(point);
  find("#stress .tiles").hidden = !schedule;
  const missing = `This file has these figures only for the scenarios whose schedules it holds. For this one, run\ndepotsweep stress DIR --point ${point.id}`;
  Object.assign(find("#stress .empty"), { hidden: Boolean(schedule), textContent: schedule ? "" : missing });
  if (!schedule) return;
  const troubles = { late: "Blocks that leave late", below_reserve: "Blocks that go below the reserve", ran_out: "Blocks that run out" };
  const tile = ([trouble, name]) => {
    const { value, low, high } = schedule.stress[trouble];
    return [name, percent(value), `${percent(low)} to ${percent(high)}, with 95% confidence`];
  };
  fillTiles(find("#stress .tiles"), Object.entries(troubles).map(tile));
}

function drawCostItems(point) {
  const items = data.items.map((item, index) => ({ ...item, cost: point.costs[index] }));
  const paid = items.filter((item) => Math.abs(item.cost) >= 0.5).sort((a, b) => b.cost - a.cost);
  if (!paid.length) return leaveOut("cost-items", "This plan costs nothing.");
  const costs = [0, ...paid.map((item) => item.cost / costScale)];
  const marks = paid.flatMap(({ cost, colour }, row) => [
    box(0, cost / costScale, row - 0.38, row + 0.38, colour),
    label(Math.max(cost, 0) / costScale, row, fullMoney(cost), { dx: 5, anchor: "start" }),
  ]);
  const room = innerWidth < 600 ? 1.3 : 0.25; // for the longest bar's label, as a share of that bar
  const x = { title: COST, range: [least(costs), greatest(costs) + room * (greatest(costs) - least(costs))] };
  draw("cost-items", { height: 60 + 36 * paid.length, x, y: { names: paid.map((item) => item.name), downwards: true }, marks });
}

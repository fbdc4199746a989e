// What to buy: all that has a purchase price, with its grant, and the rest of the site at its yearly prices.
// `held` is a plan or a design, with its `vehicles`, `chargers` and `capacity`. Where `points` differ in a price, its range is given.
"use strict";

const LEAST_SIZE = 0.05; // less would be written as 0
const itemName = (colour, name, ...notes) => element("span", {}, swatch(colour), noted(name, notes.filter(Boolean).join("; ")));
const isFixed = (point, item) => term(point, item.fixed) !== null;
const fixedItems = (point) => [...offered(point, data.vehicles), ...offered(point, data.chargers), ...data.capacities].filter((item) => isFixed(point, item));
const fixedNote = (points, item) => points.every((point) => isFixed(point, item)) && "fixed by the case";

/** Each type that is held, with what is still to be bought at one point. */
function purchases(held, point) {
  const paired = (types, counts) => types.map((type, index) => ({ type, needed: counts[index] }));
  return [...paired(data.vehicles, held.vehicles), ...paired(data.chargers, held.chargers)]
    .filter(({ needed }) => needed)
    .map(({ type, needed }) => ({ type, needed, toBuy: Math.max(needed - term(point, type.existing_count), 0) }));
}

/** The site's capacities and fixed costs that are held. A fixed cost has no unit. */
function equipment(held) {
  const { fixed_parts } = pointsById.get(held.from_point ?? held.id);
  const parts = [...data.capacities.map((type, n) => ({ type, needed: held.capacity[n] })), ...data.fixed_parts.map((type, n) => ({ type, needed: fixed_parts[n] }))];
  return parts.filter(({ needed }) => needed >= LEAST_SIZE).map((part) => ({ ...part, toBuy: part.needed }));
}

const priceOf = ({ type, toBuy }, point) => toBuy * (term(point, type.capital_cost) ?? 0);
const grantOf = (one, point) => priceOf(one, point) * (term(point, one.type.grant_fraction) ?? 0);
const allBought = (held, point) => [...purchases(held, point), ...equipment(held)];
const purchasePrice = (held, point) => sum(allBought(held, point).map((one) => priceOf(one, point)));
const grantFor = (held, point) => sum(allBought(held, point).map((one) => grantOf(one, point)));
const sizeText = ({ type, needed }) => (type.unit ? amountText(needed, type.unit) : "any size");
const equipmentLabel = (points, { type }) => itemName(type.colour ?? colours[type.technology], type.name, type.fixed && fixedNote(points, type));

function typeLabel(held, points, { type, needed }) {
  const free = (point) => !term(point, type.capital_cost) && term(point, type.max_count) === null;
  const terms = fixedNote(points, type) || (held.from_point && points.every(free) && "free, so each scenario uses as many as it needs");
  if (data.chargers.includes(type)) {
    return itemName(fuelOf(type).colour, typeName(type), chargerNote(points[0], type), terms);
  }
  const spares = held.spares?.[data.vehicles.indexOf(type)];
  const split = spares && `${number(needed - spares, 0)} in service and ${number(spares, 0)} spare`;
  return itemName(type.colour, type.label ?? `Buses: ${typeName(type)}`, split, terms);
}

function chargerNote(point, type) {
  const [dispensers, kw, minutes, stays] = [type.dispensers, type.power_kw, type.max_minutes, type.stay_plugged].map((one) => term(point, one));
  const notes = [
    dispensers > 1 && `${dispensers} dispensers each, which share ${number(kw)} kW`,
    stays && "buses stay plugged in",
    minutes && `at most ${number(minutes)} minutes a bus`,
  ];
  return notes.filter(Boolean).join("; ");
}

/** Fills the card that the `purchases` macro makes. */
function showPurchases(card, held, points) {
  const granted = points.some((point) => grantFor(held, point));
  const ranged = (figure, text) => rangeText(points.map(figure), text);
  const shares = (price, grant) => [price, ...(granted ? [grant, (point) => price(point) - grant(point)] : [])].map((figure) => ranged(figure, fullMoney));
  const prices = (at) => {
    if (!points.some((point) => priceOf(at(point), point))) return Array(granted ? 4 : 2).fill("");
    const each = ranged((point) => term(point, at(point).type.capital_cost) ?? 0, fullMoney);
    return [each, ...shares((point) => priceOf(at(point), point), (point) => grantOf(at(point), point))];
  };
  const lists = new Map(points.map((point) => [point, purchases(held, point)]));
  const units = lists.get(points[0]).map((first, row) => {
    const at = (point) => lists.get(point)[row];
    const [owned, toBuy, cells] = [(point) => first.needed - at(point).toBuy, (point) => at(point).toBuy, prices(at)];
    const bought = points.some(toBuy) && !cells[0] ? "no cost" : ranged(toBuy, number);
    return [typeLabel(held, points, first), number(first.needed), points.some(owned) ? ranged(owned, number) : "", bought, ...cells];
  });
  const priced = equipment(held).filter((one) => points.some((point) => priceOf(one, point)));
  const site = priced.map((one) => [equipmentLabel(points, one), sizeText(one), "", sizeText(one), ...prices(() => one)]);
  const total = [site.length ? "Total" : "Total for buses and chargers", "", "", "", "", ...shares((point) => purchasePrice(held, point), (point) => grantFor(held, point))];
  const needed = fixedItems(points[0]).length || !held.spares ? "In all" : "Needed";
  const heads = ["Item", needed, "Owned", "To buy", "Price each", "Purchase price", ...(granted ? ["Grant", "Agency's share"] : [])];
  fillTable(card.querySelector(".units"), heads, [...units, ...site], total);
  const none = fixedItems(points[0]).filter((item) => points.every((point) => term(point, item.fixed) === 0));
  card.querySelector(".none").textContent = none.length ? `Fixed by the case at none: ${none.map(shortTypeName).join("; ")}.` : "";
  showYearlyEquipment(card.querySelector(".equipment"), equipment(held).filter((one) => !priced.some(({ type }) => type === one.type)), points);
}

function showYearlyEquipment(holder, parts, points) {
  const yearly = ({ type, needed }) => points.map((point) => needed * (term(point, type.price) ?? 0));
  const shown = parts.filter((one) => one.type.unit || yearly(one).some(Boolean));
  holder.hidden = !shown.length;
  const rows = shown.map((one) => [equipmentLabel(points, one), sizeText(one), yearly(one).some(Boolean) ? rangeText(yearly(one), fullMoney) : "no cost"]);
  const totals = shown.map(yearly).reduce((sums, prices) => sums.map((total, at) => total + prices[at]), points.map(() => 0));
  fillTable(holder.querySelector("table"), ["Site equipment", "Size", "Price a year"], rows, ["Total a year", "", rangeText(totals, fullMoney)]);
}

// What to buy: buses and chargers at their purchase prices, and the site's equipment at its yearly ones.
// `held` is a plan or a design, with its `vehicles`, `chargers` and `capacity`. Where `points` differ in a price, its range is given.
"use strict";

const LEAST_SIZE = 0.05; // less would be written as 0
const itemName = (colour, name, ...notes) => element("span", {}, swatch(colour), noted(name, notes.filter(Boolean).join("; ")));
const isFixed = (point, item) => term(point, item.fixed) !== null;
const fixedItems = (point) => [...offered(point, data.vehicles), ...offered(point, data.chargers), ...data.capacities].filter((item) => isFixed(point, item));
const fixedNote = (points, item) => points.every((point) => isFixed(point, item)) && "fixed by the case";

/** Each type that is held, at one point's prices. */
function purchases(held, point) {
  const paired = (types, counts) => types.map((type, index) => ({ type, needed: counts[index] }));
  return [...paired(data.vehicles, held.vehicles), ...paired(data.chargers, held.chargers)]
    .filter(({ needed }) => needed)
    .map(({ type, needed }) => {
      const owned = Math.min(needed, term(point, type.existing_count));
      return { type, needed, owned, toBuy: needed - owned, each: term(point, type.capital_cost) };
    });
}

const purchasePrice = (held, point) => sum(purchases(held, point).map(({ toBuy, each }) => toBuy * each));

function typeLabel(held, points, { type, needed }) {
  const free = (point) => !term(point, type.capital_cost) && term(point, type.max_count) === null;
  const terms = fixedNote(points, type) || (held.from_point && points.every(free) && "free, so each scenario uses as many as it needs");
  if (data.chargers.includes(type)) {
    return itemName(fuelOf(type).colour, `${outlets(type)}: ${type.name}`, chargerNote(points[0], type), terms);
  }
  const spares = held.spares?.[data.vehicles.indexOf(type)];
  const split = spares && `${number(needed - spares, 0)} in service and ${number(spares, 0)} spare`;
  return itemName(type.colour, `Buses: ${typeName(type)}`, split, terms);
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
  const lists = points.map((point) => purchases(held, point));
  const rows = lists[0].map((first, row) => {
    const cell = (figure, text) => rangeText(lists.map((list) => figure(list[row])), text);
    const some = (figure) => lists.some((list) => figure(list[row]));
    const price = ({ toBuy, each }) => toBuy * each;
    const owned = some((one) => one.owned) ? cell((one) => one.owned, number) : "";
    const toBuy = some((one) => one.toBuy) && !some(price) ? "no cost" : cell((one) => one.toBuy, number);
    const prices = some(price) ? [cell((one) => one.each, fullMoney), cell(price, fullMoney)] : ["", ""];
    return [typeLabel(held, points, first), number(first.needed), owned, toBuy, ...prices];
  });
  const total = ["Total for buses and chargers", "", "", "", "", rangeText(points.map((point) => purchasePrice(held, point)), fullMoney)];
  const needed = fixedItems(points[0]).length || !held.spares ? "In all" : "Needed";
  fillTable(card.querySelector(".units"), ["Item", needed, "Owned", "To buy", "Price each", "Purchase price"], rows, total);
  const none = fixedItems(points[0]).filter((item) => points.every((point) => term(point, item.fixed) === 0));
  card.querySelector(".none").textContent = none.length ? `Fixed by the case at none: ${none.map(({ name }) => name).join("; ")}.` : "";
  showEquipment(card.querySelector(".equipment"), held, points);
}

function showEquipment(holder, held, points) {
  const sized = data.capacities.flatMap((item, index) => {
    const [size, name] = [held.capacity[index], itemName(colours[item.technology], item.name, fixedNote(points, item))];
    return size >= LEAST_SIZE ? [[name, `${number(size)} ${item.unit}`, points.map((point) => size * term(point, item.price))]] : [];
  });
  const { costs } = pointsById.get(held.from_point ?? held.id);
  const fixed = data.items.flatMap(({ name, colour, fixed_price }, index) =>
    fixed_price && costs?.[index] ? [[itemName(colour, name), "any size", points.map((point) => term(point, fixed_price))]] : [],
  );
  const items = [...sized, ...fixed];
  holder.hidden = !items.length;
  const rows = items.map(([name, size, prices]) => [name, size, prices.some(Boolean) ? rangeText(prices, fullMoney) : "no cost"]);
  const totals = positions(points).map((at) => sum(items.map(([, , prices]) => prices[at])));
  fillTable(holder.querySelector("table"), ["Site equipment", "Size", "Price a year"], rows, ["Total a year", "", rangeText(totals, fullMoney)]);
}

// One scenario's schedules, a day at a time. The data's times are seconds after the day's start.
"use strict";

const DAY_S = 86400;
const CROWD = 10;
const view = { schedule: null, day: 0 };
const typeOf = (day, bus) => data.vehicles.find((type) => type.name === day.buses[bus][1]);
const typesOn = (day) => data.vehicles.filter((type) => day.buses.some(([, name]) => name === type.name));
const busesOf = (day, types) => positions(day.buses).filter((bus) => types.includes(typeOf(day, bus)));
const hours = (seconds) => (view.schedule.start_s + seconds) / 3600;
const clock = (seconds) => clockText(hours(seconds));
const timeAxis = () => ({ title: "Time of day (hh:mm)", clock: true, range: [hours(0), hours(DAY_S)] });

// A value a step is drawn with two corners, at the step's start and at its end.
const twice = (values) => values.flatMap((value) => [value, value]);
const stepHours = (values) => positions(twice(values)).map((corner) => hours(((corner + 1) >> 1) * view.schedule.step_s));
const stepTip = (name, values, unit) => (corner) => {
  const [step, value] = [corner >> 1, values[corner >> 1]];
  return [name, `${clock(step * view.schedule.step_s)}: ${number(value, Math.abs(value) < 1 ? 3 : 1)} ${unit}`];
};
const stepLine = (name, values, unit, colour, look) =>
  line(stepHours(values), twice(values), colour, { tipAt: stepTip(name, values, unit), ...look });

function stepArea(name, values, unit, colour, floor = values.map(() => 0)) {
  const top = values.map((value, step) => floor[step] + value);
  return area(stepHours(values), twice(top), twice(floor), colour, { tipAt: stepTip(name, values, unit) });
}

function showSchedules(point) {
  const index = data.embedded.indexOf(point.id);
  const names = data.embedded.map((id) => settings(pointsById.get(id)).join(" · "));
  const jump = (to) => choose(pointsById.get(data.embedded[to]));
  const controls = find("#day-controls");
  controls.replaceChildren(...(data.points.length > 1 ? [menu("Schedules in this file", names, index, jump)] : []));
  find("#day-charts").hidden = index < 0;
  find("#not-embedded").hidden = index >= 0;
  if (index < 0) {
    find("#not-embedded").textContent = isSolved(point)
      ? "To stay small, this file leaves out the chosen scenario's schedules. Pick one from the list above, or add these with\n" +
        `depotsweep report DIR --point ${point.id}`
      : "The chosen scenario has no plan. Pick one from the list above.";
    return;
  }
  const opening = !view.schedule;
  view.schedule = JSON.parse(document.getElementById(`schedule-${index}`).textContent);
  const { days } = view.schedule;
  if (opening) view.day = view.schedule.busiest;
  controls.append(menu("Day", days.map((day) => `${day.name} (${number(day.days_per_year)} days a year)`), view.day, showDay));
  showDay(view.day);
}

function showDay(index) {
  view.day = index;
  const day = view.schedule.days[index];
  const types = typesOn(day);
  const groups = [types, ...types.map((type) => [type])];
  const names = ["all types", ...types.map(typeName)];
  find("#presence .controls").replaceChildren(menu("Buses", names, 0, (group) => drawPresence(day, groups[group])));
  drawPresence(day, types);

  // Lines of several colours tangle in a large fleet, so it opens on its commonest type, diesel aside.
  const size = (type) => (type.fuel === "diesel" ? 0 : busesOf(day, [type]).length);
  const opening = day.buses.length <= CROWD ? 0 : 1 + types.map(size).indexOf(greatest(types.map(size)));
  const highlight = element("span", {});
  const showGroup = (group) => {
    const buses = busesOf(day, groups[group]);
    const ids = buses.map((bus) => day.buses[bus][0]);
    const first = buses.length > CROWD ? 1 : 0;
    highlight.replaceChildren(menu("Highlight", ["no bus", ...ids], first, (option) => drawCharge(day, groups[group], buses[option - 1])));
    drawCharge(day, groups[group], buses[first - 1]);
  };
  find("#charge .controls").replaceChildren(menu("Buses", names, opening, showGroup), highlight);
  showGroup(opening);
  for (const part of [drawBuses, drawChargers, drawPower, drawStocks, drawDays, drawWeather]) part(day);
}

function drawGantt(id, title, names, marks, legend) {
  const height = 58 + Math.min(Math.max(50, names.length * (names.length > 30 ? 13.5 : 22)), 1100);
  draw(id, { height, x: timeAxis(), y: { title, names, downwards: true }, marks, legend, zoom: true, aligned: true });
}

const span = (row, from, until, half, colour, look) => box(hours(from), hours(until), row - half, row + half, colour, look);

function plugTip(day, [bus, from, until, charger, kwh]) {
  const power = `${number(kwh)} kWh, at ${number((kwh * 3600) / (until - from))} kW on average`;
  return [`${day.buses[bus][0]} on ${view.schedule.chargers[charger][0]}`, `${clock(from)}–${clock(until)}`, power];
}

function drawBuses(day) {
  const blocks = day.blocks.map(([bus, from, until, id, times, kwh]) => {
    const tip = [`Block ${id} on ${day.buses[bus][0]}`, times, `${number(kwh)} kWh`];
    return span(bus, from, until, 0.45, typeOf(day, bus).colour, { outline: "#fff", tip });
  });
  const plugged = day.plug_ins.map((plug) => span(plug[0], plug[1], plug[2], 0.2, INK, { tip: plugTip(day, plug) }));
  const legend = [...typesOn(day).map((type) => [`On the road: ${typeName(type)}`, type.colour]), ["Plugged in or filling", INK, "line"]];
  drawGantt("buses", "Bus (id)", day.buses.map(([id]) => id), [...blocks, ...plugged], legend);
}

function drawChargers(day) {
  if (!day.plug_ins.length) return leaveOut("chargers", "No bus is plugged in on this day.");
  const marks = day.plug_ins.map((plug) =>
    span(plug[3], plug[1], plug[2], 0.4, typeOf(day, plug[0]).colour, { outline: "#fff", tip: plugTip(day, plug) }),
  );
  const legend = typesOn(day).map((type) => [typeName(type), type.colour]);
  drawGantt("chargers", "Charger (id)", view.schedule.chargers.map(([id]) => id), marks, legend);
}

function drawCharge(day, types, highlighted) {
  const trace = (bus, colour, look) => {
    const corners = day.charge[bus];
    const tipAt = (corner) => [day.buses[bus][0], `${clock(corners[corner][0])}: ${corners[corner][1]}%`];
    return line(corners.map(([seconds]) => hours(seconds)), corners.map(([, percent]) => percent), colour, { tipAt, ...look });
  };
  const buses = busesOf(day, types);
  const look = { weight: buses.length > CROWD ? 1 : 1.8, opacity: highlighted === undefined ? 0.9 : 0.5 };
  const marks = buses.map((bus) => trace(bus, typeOf(day, bus).colour, look));
  const legend = types.map((type) => [typeName(type), type.colour, "line"]);
  if (highlighted !== undefined) {
    marks.push(trace(highlighted, INK, { weight: 3 }));
    legend.push([day.buses[highlighted][0], INK, "line"]);
  }
  const y = { title: "State of charge (% of capacity)", range: [-2, 102] };
  draw("charge", { height: 340, x: timeAxis(), y, marks, legend, zoom: true, aligned: true });
}

function drawPower({ site }) {
  const [marks, legend] = [[], []];
  let floor = site.grid_kw.map(() => 0);
  for (const [name, values, colour, stacked] of [
    ["Grid", site.grid_kw, colours.electricity, true],
    ["Solar", site.solar_kw, colours.solar, true],
    ["From the site battery", site.battery_discharge_kw, colours.battery, true],
    ["Into the site battery", site.battery_charge_kw.map((kw) => -kw), tint(colours.battery, 0.5), false],
  ].filter(([, values]) => values.some(Boolean))) {
    marks.push(stepArea(name, values, "kW", colour, stacked ? floor : undefined));
    legend.push([name, colour]);
    floor = floor.map((kw, step) => kw + values[step]);
  }
  if (!marks.length) return leaveOut("power", "The depot uses no electricity on this day.");
  const limit = view.schedule.limit_kw;
  // A limit far above the load would flatten the chart.
  if (limit !== null && limit <= 3 * greatest(site.grid_kw)) {
    marks.push(stepLine("Grid limit", site.grid_kw.map(() => limit), "kW", SLATE, { dashes: "3 3" }));
    legend.push(["Grid limit, with any upgrade", SLATE, "dashed"]);
  }
  marks.push(stepLine("Price", site.price_per_kwh, "$/kWh", INK, { right: true }));
  legend.push(["Price (right axis)", INK, "line"]);
  const [cheapest, dearest] = [least, greatest].map((pick) => pick([0, ...site.price_per_kwh]));
  // Headroom keeps the price's peak off the line of the grid limit.
  const y2 = { title: "Electricity price ($/kWh)", range: [1.2 * cheapest, 1.2 * dearest || 0.1] };
  const y = { title: "Power (kW)", zero: true };
  draw("power", { height: 320, x: timeAxis(), y, y2, marks, legend, aligned: true });
}

function drawPresence(day, types) {
  const { step_s } = view.schedule;
  const meanCount = (spans, type) => {
    const counts = Array(DAY_S / step_s).fill(0);
    for (const [, from, until] of spans.filter(([bus]) => day.buses[bus][1] === type.name)) {
      for (let step = Math.floor(from / step_s); step * step_s < until; step++) {
        counts[step] += (Math.min(until, (step + 1) * step_s) - Math.max(from, step * step_s)) / step_s;
      }
    }
    return counts;
  };
  const total = (counts) => positions(day.site.grid_kw).map((step) => sum(counts.map((count) => count[step])));
  const away = types.map((type) => meanCount(day.blocks, type));
  const plugged = total(types.map((type) => meanCount(day.plug_ins, type)));
  const fleet = busesOf(day, types).length;
  const layers = [
    ["Plugged in or filling", plugged, INK],
    ["Parked", total([plugged, ...away]).map((busy) => fleet - busy), GREY],
    ...types.map((type, index) => [`On the road: ${type.name}`, away[index], type.colour]),
  ];
  const floor = (layer) => total(layers.slice(0, layer).map(([, counts]) => counts));
  const marks = layers.map(([name, counts, colour], layer) => stepArea(name, counts, "buses", colour, floor(layer)));
  const legend = layers.map(([name, , colour]) => [name, colour]);
  draw("presence", { height: 280, x: timeAxis(), y: { title: "Fleet (buses)", zero: true, whole: true }, marks, legend });
}

function drawStocks({ site }) {
  if (![site.tank_kg, site.buffer_kg, site.h2_dispensed_kg].some((values) => values.some(Boolean))) {
    return leaveOut("stocks", "This plan uses no hydrogen on this day.");
  }
  const { step_s } = view.schedule;
  const flows = [
    ["Made on site", site.h2_produced_kg, tint(colours.hydrogen, 0.55)],
    ["Delivered", site.h2_delivered_kg, SLATE, site.h2_produced_kg],
    ["Dispensed", site.h2_dispensed_kg.map((kg) => -kg), GREY],
  ].filter(([, values]) => values.some(Boolean));
  const stocks = [
    ["Tank", site.tank_kg, colours.hydrogen],
    ["Buffer", site.buffer_kg, tint(colours.hydrogen, -0.55), "3 2"],
  ];
  const stock = ([name, values, colour, dashes]) => {
    const kg = [...values, values[0]]; // the day ends as it began
    const tipAt = (step) => [name, `${clock(step * step_s)}: ${number(kg[step])} kg`];
    return line(positions(kg).map((step) => hours(step * step_s)), kg, colour, { dashes, tipAt });
  };
  draw("stocks", {
    height: 320,
    x: timeAxis(),
    y: { title: "Hydrogen (kg)", zero: true },
    marks: [...flows.map(([name, values, colour, floor]) => stepArea(name, values, "kg", colour, floor)), ...stocks.map(stock)],
    legend: [...stocks.map(([name, , colour, dashes]) => [name, colour, dashes ? "dashed" : "line"]), ...flows.map(([name, , colour]) => [name, colour])],
    note: `Lines are stocks; areas are what comes and goes in each ${step_s / 60} minutes.`,
  });
}

function drawDays(today) {
  const others = view.schedule.days.filter((day) => day !== today);
  for (const [id, column, name, unit, colour] of [
    ["grid-days", "grid_kw", "Grid power", "kW", colours.electricity],
    ["price-days", "price_per_kwh", "Electricity price", "$/kWh", INK],
  ]) {
    const marks = others.map((day) => stepLine(day.name, day.site[column], unit, GREY, { weight: 1 }));
    marks.push(stepLine(today.name, today.site[column], unit, colour));
    const legend = [[today.name, colour, "line"], ["The other days", GREY, "line"]];
    if (others.length) draw(id, { height: 280, x: timeAxis(), y: { title: `${name} (${unit})`, zero: true }, marks, legend });
    else leaveOut(id);
  }
}

function drawWeather(today) {
  const { days, comfort_c, consumption } = view.schedule;
  if (!days.some((day) => day.extra_percent.some(Boolean))) {
    leaveOut("temperature");
    return leaveOut("weather-days");
  }
  const seen = days.flatMap((day) => day.site.temperature_c);
  const xs = [Math.min(least(seen), comfort_c) - 2, comfort_c, Math.max(greatest(seen), comfort_c) + 2];
  // Types of one fuel often share a curve, so dashes let both show.
  const dashed = (type) => data.vehicles.find((other) => other.fuel === type.fuel) !== type;
  const curves = data.vehicles.map((type, index) => {
    const [rated, cold, hot] = consumption[index];
    const ys = xs.map((celsius) => Math.abs(celsius - comfort_c) * (celsius < comfort_c ? cold : hot));
    const tipAt = (n) => [type.name, `${number(xs[n])} °C: ${number(rated * (1 + ys[n] / 100), 2)} kWh/km`];
    return line(xs, ys, type.colour, { weight: 2.5, dashes: dashed(type) ? "5 5" : undefined, tipAt });
  });
  const band = box(least(today.site.temperature_c), greatest(today.site.temperature_c), null, null, PALE);
  const y = { title: "Extra consumption (%)", zero: true };
  const rated = (type, index) => [`${type.name}, ${number(consumption[index][0], 2)} kWh/km`, type.colour, dashed(type) ? "dashed" : "line"];
  draw("temperature", { height: 300, x: { title: "Temperature (°C)" }, y, marks: [band, ...curves], legend: data.vehicles.map(rated) });
  const width = 0.8 / data.vehicles.length;
  const marks = days.flatMap((day, x) =>
    data.vehicles.map((type, index) => {
      const [from, percent] = [x - 0.4 + index * width, day.extra_percent[index]];
      return box(from, from + width, 0, percent, type.colour, { tip: [day.name, `${type.name}: ${number(percent)}%`] });
    }),
  );
  const x = { title: "Representative day (name)", names: days.map((day) => day.name) };
  draw("weather-days", { height: 270, x, y, marks, legend: data.vehicles.map((type) => [type.name, type.colour]) });
}

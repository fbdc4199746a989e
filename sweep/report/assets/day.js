// One scenario's buses and chargers, a day at a time. The data's times are seconds after the day's start.
"use strict";

const DAY_S = 86400;
const CROWD = 10;
const view = { schedule: null, types: [], day: 0 };
const typeOf = (day, bus) => view.types.find((type) => type.name === day.buses[bus][1]);
const typesOn = (day) => view.types.filter((type) => day.buses.some(([, name]) => name === type.name));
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

function shortName(point) {
  const sample = sampled.length ? [`Sample ${point.sample + 1}, at ${costText(point.cost)}`] : [];
  return [...positions(axes).map((axis) => setting(point, axis)), ...sample].join(" · ");
}

function showSchedules(point, schedule) {
  const index = data.embedded.indexOf(point.id);
  const names = data.embedded.map((id) => shortName(pointsById.get(id)));
  const jump = (to) => choose(pointsById.get(data.embedded[to]));
  const controls = find("#day-controls");
  controls.replaceChildren(...(data.points.length > 1 ? [menu("Schedules in this file", names, index, jump)] : []));
  find("#day-charts").hidden = index < 0;
  find("#road").hidden = !schedule?.road;
  find("#not-embedded").hidden = index >= 0;
  if (index < 0) {
    find("#not-embedded").textContent = isSolved(point)
      ? "To stay small, this file leaves out the chosen scenario's schedules. Pick one from the list above, or add these with\n" +
        `depotsweep report DIR --point ${point.id}`
      : "The chosen scenario has no plan. Pick one from the list above.";
    return;
  }
  // Scenarios can have other days, so the day that was shown is looked for by name.
  const { days } = schedule;
  const same = days.findIndex((day) => day.name === view.schedule?.days[view.day].name);
  Object.assign(view, { schedule, types: offered(point, data.vehicles), day: same < 0 ? schedule.busiest : same });
  if (data.is_roadmap) controls.append(menu("Year", yearsOf(point).map(String), chosenYear - point.first_year, (index) => chooseYear(point.first_year + index)));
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

  // Lines of several colours tangle in a large fleet, so it opens on its commonest zero-emission type.
  const size = (type) => (fuelOf(type).zero_emission ? busesOf(day, [type]).length : 0);
  const opening = day.buses.length <= CROWD ? 0 : 1 + types.map(size).indexOf(greatest(types.map(size)));
  const highlight = element("span", {});
  const showGroup = (group) => {
    const buses = busesOf(day, groups[group]);
    const ids = buses.map((bus) => day.buses[bus][0]);
    const onRoad = buses.findIndex((bus) => day.top_ups.some(([own]) => own === bus));
    const first = buses.length > CROWD ? 1 + Math.max(onRoad, 0) : 0;
    highlight.replaceChildren(menu("Highlight", ["no bus", ...ids], first, (option) => drawCharge(day, groups[group], buses[option - 1])));
    drawCharge(day, groups[group], buses[first - 1]);
  };
  find("#charge .controls").replaceChildren(menu("Buses", names, opening, showGroup), highlight);
  showGroup(opening);
  for (const part of [drawBuses, drawChargers, drawPower, showDemandCharges, drawStocks, drawDays, drawWeather, showRoad]) part(day);
}

function drawGantt(id, title, names, marks, legend) {
  const height = 58 + Math.min(Math.max(50, names.length * (names.length > 30 ? 13.5 : 22)), 1100);
  draw(id, { height, x: timeAxis(), y: { title, names, downwards: true }, marks, legend, zoom: true, aligned: true });
}

const span = (row, from, until, half, colour, look) => box(hours(from), hours(until), row - half, row + half, colour, look);

const hasIdleTime = (day) => String(day.plug_ins) !== String(day.charging);

function plugTip(day, [bus, from, until, dispenser, kwh], doing) {
  const power = `${number(kwh)} kWh, at ${number((kwh * 3600) / (until - from))} kW on average`;
  return [`${day.buses[bus][0]} on ${view.schedule.dispensers[dispenser]}`, `${doing} ${clock(from)}–${clock(until)}`, power];
}

/** The plug-ins, and on top of them the times in which energy flows. `mark` draws one, given whether it is idle. */
function plugMarks(day, mark) {
  const plugged = hasIdleTime(day) ? day.plug_ins.map((plug) => mark(plug, true, plugTip(day, plug, "Plugged in"))) : [];
  return [...plugged, ...day.charging.map((plug) => mark(plug, false, plugTip(day, plug, "Charging or filling")))];
}

function drawBuses(day) {
  const blocks = day.blocks.map(([bus, from, until, id, times, kwh]) => {
    const tip = [`Block ${id} on ${day.buses[bus][0]}`, times, `${number(kwh)} kWh`];
    return span(bus, from, until, 0.45, typeOf(day, bus).colour, { outline: "#fff", tip });
  });
  const turnarounds = day.turnarounds.map(([bus, from, until]) =>
    span(bus, from, until, 0.45, colours.turnaround, { outline: "#fff", tip: [`Turnaround of ${day.buses[bus][0]}`, `until ${clock(until)}`] }),
  );
  const plugged = plugMarks(day, ([bus, from, until], idle, tip) => span(bus, from, until, 0.2, idle ? colours.idle : INK, { tip }));
  const topUps = day.top_ups.map(([bus, from, until, terminal, kwh]) =>
    span(bus, from, until, 0.3, colours.top_up, { tip: [`${day.buses[bus][0]} at ${terminal}`, `Charging ${clock(from)}–${clock(until)}`, `${number(kwh)} kWh`] }),
  );
  const legend = [
    ...typesOn(day).map((type) => [`On the road: ${typeName(type)}`, type.colour]),
    ...(turnarounds.length ? [[`Turnaround (${number(view.schedule.turnaround_minutes)} minutes)`, colours.turnaround]] : []),
    ["Charging or filling", INK, "line"],
    ...(topUps.length ? [["Charging at a terminal", colours.top_up]] : []),
    ...(hasIdleTime(day) ? [["Plugged in, idle", colours.idle, "line"]] : []),
  ];
  drawGantt("buses", "Bus (id)", day.buses.map(([id]) => id), [...blocks, ...turnarounds, ...plugged, ...topUps], legend);
}

function drawChargers(day) {
  if (!day.plug_ins.length) return leaveOut("chargers", "No bus is plugged in on this day.");
  const marks = plugMarks(day, ([bus, from, until, dispenser], idle, tip) =>
    span(dispenser, from, until, idle ? 0.2 : 0.4, idle ? colours.idle : typeOf(day, bus).colour, { outline: "#fff", tip }),
  );
  const legend = [...typesOn(day).map((type) => [typeName(type), type.colour]), ...(hasIdleTime(day) ? [["Plugged in, idle", colours.idle, "line"]] : [])];
  drawGantt("chargers", "Charger (id)", view.schedule.dispensers, marks, legend);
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
  const [plugged, charging, turning] = [day.plug_ins, day.charging, day.turnarounds].map((spans) => total(types.map((type) => meanCount(spans, type))));
  const fleet = busesOf(day, types).length;
  const layers = [
    ["Charging or filling", charging, INK],
    ...(hasIdleTime(day) ? [["Plugged in, idle", plugged.map((count, step) => count - charging[step]), colours.idle]] : []),
    ["Parked", total([plugged, turning, ...away]).map((busy) => fleet - busy), PALE],
    ...(day.turnarounds.length ? [["Turnaround", turning, colours.turnaround]] : []),
    ...types.map((type, index) => [`On the road: ${shortTypeName(type)}`, away[index], type.colour]),
  ];
  const floor = (layer) => total(layers.slice(0, layer).map(([, counts]) => counts));
  const marks = layers.map(([name, counts, colour], layer) => stepArea(name, counts, "buses", colour, floor(layer)));
  const legend = layers.map(([name, , colour]) => [name, colour]);
  draw("presence", { height: 280, x: timeAxis(), y: { title: "In service (buses)", zero: true, whole: true }, marks, legend });
}

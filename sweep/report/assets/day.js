// One scenario's schedules, a day at a time. The data's times are seconds after the day's start.
"use strict";

const DAY_S = 86400;
const view = { schedule: null, day: 0, bus: -1 };
const typeOf = (name) => data.vehicles.find((type) => type.name === name);
const hours = (seconds) => (view.schedule.start_s + seconds) / 3600;
const twoDigits = (value) => String(Math.floor(value)).padStart(2, "0");
const clock = (seconds) => `${twoDigits(hours(seconds) % 24)}:${twoDigits(((view.schedule.start_s + seconds) / 60) % 60)}`;
const edges = () => Array.from({ length: DAY_S / view.schedule.step_s + 1 }, (_, step) => step * view.schedule.step_s);

function timeAxis(every = 2) {
  const tickvals = Array.from({ length: 49 }, (_, hour) => hour).filter((hour) => hour % every === 0);
  const ticktext = tickvals.map((hour) => `${twoDigits(hour % 24)}:00`);
  return axisStyle("Time of day (hh:mm)", { range: [hours(0), hours(DAY_S)], tickvals, ticktext, zeroline: false });
}

/** A value a step, held until the next. A stock instead moves evenly, and ends the day as it began. */
function series(name, values, unit, color, { stock = false, ...more } = {}) {
  const y = [...values, values.at(stock ? 0 : -1)];
  const hovertext = edges().map((seconds, step) => tip(name, `${clock(seconds)}: ${number(y[step], Math.abs(y[step]) < 1 ? 3 : 1)} ${unit}`));
  const line = { color, shape: stock ? "linear" : "hv", width: 2, ...more.line };
  return { name: plain(name), mode: "lines", x: edges().map(hours), y, hovertext, hoverinfo: "text", ...more, line };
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
  Object.assign(view, { day: index, bus: -1 });
  const day = view.schedule.days[index];
  const highlight = (option) => {
    view.bus = option - 1;
    drawCharge(day);
  };
  find("#charge .controls").replaceChildren(menu("Highlight", ["no bus", ...day.buses.map(([id]) => id)], 0, highlight));
  for (const part of [drawBuses, drawChargers, drawCharge, drawPower, drawPresence, drawStocks, drawDays, drawWeather]) part(day);
}

/** Spans are [row, from, until, hover text]. A fill of a few seconds is drawn long enough to see. */
function spanBars(name, color, spans, width, more) {
  return {
    type: "bar",
    orientation: "h",
    name: plain(name),
    y: spans.map(([row]) => row),
    base: spans.map(([, from]) => hours(from)),
    x: spans.map(([, from, until]) => Math.max(until - from, 120) / 3600),
    hovertext: spans.map((span) => span[3]),
    hoverinfo: "text",
    width,
    marker: { color, ...more },
  };
}

function drawGantt(id, title, names, bars) {
  const rowHeight = Math.min(26, Math.max(800 / names.length, 1.5));
  const height = Math.min(names.length * rowHeight, 1200);
  const yaxis = namedAxis(title, names, Math.max(1, Math.floor(height / 13)), { range: [names.length - 0.4, -0.6], tickfont: { size: 10 }, ticklabelstandoff: 4 });
  draw(id, bars.filter((trace) => trace.y.length), { height: 120 + Math.max(height, 50), barmode: "overlay", xaxis: timeAxis(), yaxis });
}

function plugTip(day, [bus, from, until, charger, kwh]) {
  const power = `${number(kwh)} kWh, ${number((kwh * 3600) / (until - from))} kW on average`;
  return tip(`${day.buses[bus][0]} on ${view.schedule.chargers[charger][0]}`, `${clock(from)}–${clock(until)}`, power);
}

function drawBuses(day) {
  const parted = day.buses.length <= 120 ? { line: { color: "#fff", width: 0.7 } } : {};
  const blocks = data.vehicles.map((type) => {
    const own = day.blocks.filter(([bus]) => day.buses[bus][1] === type.name);
    const spans = own.map(([bus, from, until, id, times, kwh]) => [bus, from, until, tip(`Block ${id} on ${day.buses[bus][0]}`, times, `${number(kwh)} kWh`)]);
    return spanBars(`On the road: ${typeName(type)}`, type.colour, spans, 0.8, parted);
  });
  const plugged = day.plug_ins.map((plug) => [plug[0], plug[1], plug[2], plugTip(day, plug)]);
  drawGantt("buses", "Bus (id)", day.buses.map(([id]) => id), [...blocks, spanBars("Plugged in or filling", colours.ink, plugged, 0.36)]);
}

function drawChargers(day) {
  if (!day.plug_ins.length) return leaveOut("chargers", "No bus is plugged in on this day.");
  const bars = data.vehicles.map((type) => {
    const own = day.plug_ins.filter(([bus]) => day.buses[bus][1] === type.name);
    const spans = own.map((plug) => [plug[3], plug[1], plug[2], plugTip(day, plug)]);
    return spanBars(typeName(type), type.colour, spans, 0.75, { line: { color: "#fff", width: type.fuel === "electricity" ? 0.5 : 0 } });
  });
  drawGantt("chargers", "Charger (id)", view.schedule.chargers.map(([id]) => id), bars);
}

function drawCharge(day) {
  const lines = (name, buses, line, opacity) => {
    const corners = buses.flatMap((bus) => [...day.charge[bus].map((corner) => [...corner, bus]), null]);
    return {
      name: plain(name),
      mode: "lines",
      x: corners.map((corner) => corner && hours(corner[0])),
      y: corners.map((corner) => corner && corner[1]),
      hovertext: corners.map((corner) => corner && tip(day.buses[corner[2]][0], `${clock(corner[0])}: ${corner[1]}%`)),
      hoverinfo: "text",
      line,
      opacity,
    };
  };
  const crowded = day.buses.length > 20;
  const traces = data.vehicles.flatMap((type) => {
    const buses = positions(day.buses).filter((bus) => day.buses[bus][1] === type.name);
    const opacity = view.bus >= 0 ? 0.25 : crowded ? 0.65 : 1;
    return buses.length ? [lines(typeName(type), buses, { color: type.colour, width: crowded ? 0.8 : 1.8 }, opacity)] : [];
  });
  if (view.bus >= 0) traces.push(lines(day.buses[view.bus][0], [view.bus], { color: colours.ink, width: 3 }, 1));
  draw("charge", traces, { height: 380, xaxis: timeAxis(), yaxis: axisStyle("State of charge (% of capacity)", { range: [-2, 102] }) });
}

function drawPower({ site }) {
  const area = (name, values, colour, stackgroup) =>
    values.some(Boolean) ? [series(name, values, "kW", colour, { stackgroup, fillcolor: colour, line: { width: 0 } })] : [];
  const traces = [
    ...area("Grid", site.grid_kw, colours.electricity, "supply"),
    ...area("Solar", site.solar_kw, colours.solar, "supply"),
    ...area("From the site battery", site.battery_discharge_kw, colours.battery, "supply"),
    ...area("Into the site battery", site.battery_charge_kw.map((kw) => -kw), tint(colours.battery, 0.5), "storage"),
  ];
  if (!traces.length) return leaveOut("power", "The depot uses no electricity on this day.");
  const limit = view.schedule.limit_kw;
  // A limit far above the load would flatten the chart.
  if (limit !== null && limit <= 3 * greatest(site.grid_kw)) {
    traces.push(series("Grid limit, with any upgrade", site.grid_kw.map(() => limit), "kW", "#5b6874", { line: { dash: "dash", width: 1.5 } }));
  }
  traces.push(series("Price (right axis)", site.price_per_kwh, "$/kWh", colours.ink, { yaxis: "y2" }));
  const yaxis2 = axisStyle("Electricity price ($/kWh)", { overlaying: "y", side: "right", showgrid: false, zeroline: false, rangemode: "tozero", tickmode: "auto" });
  draw("power", traces, { xaxis: timeAxis(), yaxis: axisStyle("Power (kW)"), yaxis2 });
}

function drawPresence(day) {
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
  const traces = data.vehicles.flatMap((type) => {
    const fleet = day.buses.filter(([, name]) => name === type.name).length;
    const area = { fill: "tozeroy", fillcolor: `${type.colour}88`, line: { width: 0 }, showlegend: false, legendgroup: type.colour };
    const home = meanCount(day.blocks, type).map((away) => fleet - away);
    if (!fleet) return [];
    return [
      series(typeName(type), meanCount(day.plug_ins, type), "plugged in", type.colour, area),
      series(typeName(type), home, "at the depot", type.colour, { legendgroup: type.colour }),
    ];
  });
  draw("presence", traces, { xaxis: timeAxis(4), yaxis: countAxis("At the depot (buses)", day.buses.length) });
}

function drawStocks({ site }) {
  const colour = colours.hydrogen;
  if (![site.tank_kg, site.buffer_kg, site.h2_dispensed_kg].some((values) => values.some(Boolean))) {
    return leaveOut("stocks", "This plan uses no hydrogen on this day.");
  }
  const { step_s } = view.schedule;
  const flow = (name, values, color) => {
    const starts = edges().slice(0, -1);
    const hovertext = values.map((kg, step) => tip(name, `${clock(starts[step])}: ${number(kg)} kg`));
    const bars = { type: "bar", name, x: starts.map((from) => hours(from + step_s / 2)), y: values, marker: { color } };
    return values.some(Boolean) ? [{ ...bars, width: step_s / 3600, hovertext, hoverinfo: "text" }] : [];
  };
  const traces = [
    ...flow("Delivered", site.h2_delivered_kg, "#858f99"),
    ...flow("Made on site", site.h2_produced_kg, tint(colour, 0.55)),
    ...flow("Dispensed", site.h2_dispensed_kg.map((kg) => -kg), GREY),
    series("Tank", site.tank_kg, "kg", colour, { stock: true, line: { width: 2.5 } }),
    series("Buffer", site.buffer_kg, "kg", tint(colour, -0.55), { stock: true, line: { dash: "dot" } }),
  ];
  const note = `Lines are stocks; bars are what comes and goes in each ${step_s / 60} minutes.`;
  draw("stocks", traces, { barmode: "relative", xaxis: timeAxis(4), yaxis: axisStyle("Hydrogen (kg)") }, note);
}

function drawDays(today) {
  const { days } = view.schedule;
  for (const [id, column, name, unit, colour] of [
    ["grid-days", "grid_kw", "Grid power", "kW", colours.electricity],
    ["price-days", "price_per_kwh", "Electricity price", "$/kWh", colours.ink],
  ]) {
    const others = days.filter((day) => day !== today);
    const traces = others.map((day) => series(day.name, day.site[column], unit, GREY, { showlegend: false, line: { width: 1 } }));
    traces.push(series(today.name, today.site[column], unit, colour));
    if (others.length) draw(id, traces, { xaxis: timeAxis(4), yaxis: axisStyle(`${name} (${unit})`, { rangemode: "tozero" }) });
    else leaveOut(id);
  }
}

function drawWeather(today) {
  const { days, comfort_c, consumption } = view.schedule;
  if (!days.some((day) => day.extra_percent.some(Boolean))) {
    leaveOut("temperature", "In this case the temperature has no effect on consumption.");
    return leaveOut("weather-days");
  }
  const seen = days.flatMap((day) => day.site.temperature_c);
  const x = [Math.min(least(seen), comfort_c) - 3, comfort_c, Math.max(greatest(seen), comfort_c) + 3];
  const curves = data.vehicles.map((type, index) => {
    const [rated, cold, hot] = consumption[index];
    const y = x.map((celsius) => Math.abs(celsius - comfort_c) * (celsius < comfort_c ? cold : hot));
    const hovertext = y.map((percent, n) => tip(type.name, `${number(x[n])} °C: ${number(rated * (1 + percent / 100), 2)} kWh/km`));
    // Types of one fuel often share a curve, so the dashes let both show.
    const second = data.vehicles.slice(0, index).some((other) => other.fuel === type.fuel);
    const line = { color: type.colour, width: 2.5, dash: second ? "dash" : "solid" };
    return { name: plain(`${type.name}, ${number(rated, 2)} kWh/km`), mode: "lines", x, y, line, hovertext, hoverinfo: "text" };
  });
  const [x0, x1] = [least(today.site.temperature_c) - 0.1, greatest(today.site.temperature_c) + 0.1];
  const shapes = [{ type: "rect", x0, x1, y0: 0, y1: 1, yref: "paper", fillcolor: "#e9edf0", line: { width: 0 }, layer: "below" }];
  const extra = () => axisStyle("Extra consumption (%)", { rangemode: "tozero" });
  draw("temperature", curves, { xaxis: axisStyle("Temperature (°C)", { zeroline: false }), yaxis: extra(), shapes });
  const bars = data.vehicles.map((type, index) => ({
    type: "bar",
    name: plain(type.name),
    x: positions(days),
    y: days.map((day) => day.extra_percent[index]),
    marker: { color: type.colour },
    hovertext: days.map((day) => tip(day.name, `${type.name}: ${number(day.extra_percent[index])}%`)),
    hoverinfo: "text",
  }));
  draw("weather-days", bars, { xaxis: namedAxis("Representative day (name)", days.map((day) => day.name), 12), yaxis: extra() });
}

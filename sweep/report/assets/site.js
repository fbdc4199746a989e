// The site through a day: power, demand charges, hydrogen and weather.
"use strict";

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
  if (site.base_load_kw.some(Boolean)) {
    marks.push(stepLine("The building's load", site.base_load_kw, "kW", colours.building));
    legend.push(["The building's load", colours.building, "line"]);
  }
  const windows = view.schedule.demand_charges.flatMap(([name, limited, peak, , byDay]) => (limited ? byDay[view.day].map((times) => ({ name, peak, times })) : []));
  const billed = tint(colours.turnaround, -0.45);
  for (const { name, peak, times } of windows) {
    const [from, until] = times.map(hours);
    marks.unshift(box(from, until, null, null, colours.window));
    marks.push(line([from, until], [peak, peak], billed, { weight: 3, dashes: "6 3", tipAt: () => [`Demand charge ${name}`, `Billed peak: ${number(peak)} kW`] }));
  }
  if (windows.length) legend.push(["Hours of a demand charge", colours.window], ["Its billed peak", billed, "dashed"]);
  const limit = view.schedule.limit_kw;
  // A limit far above the load would flatten the chart.
  if (limit !== null && limit <= 3 * greatest(site.grid_kw)) {
    marks.push(stepLine("Grid limit", site.grid_kw.map(() => limit), "kW", SLATE, { dashes: "3 3" }));
    legend.push(["Grid limit, with any upgrade", SLATE, "dashed"]);
  }
  marks.push(stepLine("Price", site.price_per_kwh, data.money_units.kwh, INK, { right: true }));
  legend.push(["Price (right axis)", INK, "line"]);
  const [cheapest, dearest] = [least, greatest].map((pick) => pick([0, ...site.price_per_kwh]));
  // Headroom keeps the price's peak off the line of the grid limit.
  const y2 = { title: `Electricity price (${data.money_units.kwh})`, range: [1.2 * cheapest, 1.2 * dearest || 0.1] };
  const y = { title: "Power (kW)", zero: true };
  draw("power", { height: 320, x: timeAxis(), y, y2, marks, legend, aligned: true });
}

function showDemandCharges() {
  const { days, demand_charges } = view.schedule;
  find("#demand").hidden = !demand_charges.length;
  const rows = demand_charges.map(([name, limited, peak, cost, byDay]) => {
    const billed = days.filter((_, day) => byDay[day].length).map((day) => day.name);
    const when = limited && !Array.isArray(limited)
      ? Object.entries(limited).map(([day, windows]) => `${windows.join(", ")} on ${day}`).join("; ")
      : `${limited ? limited.join(", ") : "All hours"} on ${billed.length === days.length ? "every day" : billed.join(", ") || "no day"}`;
    return [noted(name, when), `${number(peak)} kW`, fullMoney(cost)];
  });
  fillTable(find("#demand table"), ["Charge", "Billed peak", "Cost a year"], rows);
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
    ["price-days", "price_per_kwh", "Electricity price", data.money_units.kwh, INK],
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
  const [degrees, degreeUnit] = data.units.us ? [(celsius) => 1.8 * celsius + 32, "°F"] : [(celsius) => celsius, "°C"];
  const useText = (kwhPerKm) => `${number(kwhPerKm * data.units.km, 2)} kWh/${data.units.distance}`;
  const seen = days.flatMap((day) => day.site.temperature_c);
  const xs = [Math.min(least(seen), comfort_c) - 2, comfort_c, Math.max(greatest(seen), comfort_c) + 2];
  // Types of one fuel often share a curve, so dashes let both show.
  const dashed = (type) => view.types.find((other) => other.fuel === type.fuel) !== type;
  const curves = view.types.map((type, index) => {
    const [rated, cold, hot] = consumption[index];
    const ys = xs.map((celsius) => Math.abs(celsius - comfort_c) * (celsius < comfort_c ? cold : hot));
    const tipAt = (n) => [shortTypeName(type), `${number(degrees(xs[n]))} ${degreeUnit}: ${useText(rated * (1 + ys[n] / 100))}`];
    return line(xs.map(degrees), ys, type.colour, { weight: 2.5, dashes: dashed(type) ? "5 5" : undefined, tipAt });
  });
  const band = box(degrees(least(today.site.temperature_c)), degrees(greatest(today.site.temperature_c)), null, null, PALE);
  const y = { title: "Extra consumption (%)", zero: true };
  const rated = (type, index) => [`${shortTypeName(type)}, ${useText(consumption[index][0])}`, type.colour, dashed(type) ? "dashed" : "line"];
  draw("temperature", { height: 300, x: { title: `Temperature (${degreeUnit})` }, y, marks: [band, ...curves], legend: view.types.map(rated) });
  const width = 0.8 / view.types.length;
  const marks = days.flatMap((day, x) =>
    view.types.map((type, index) => {
      const [from, percent] = [x - 0.4 + index * width, day.extra_percent[index]];
      return box(from, from + width, 0, percent, type.colour, { tip: [day.name, `${shortTypeName(type)}: ${number(percent)}%`] });
    }),
  );
  const x = { title: "Representative day (name)", names: days.map((day) => day.name) };
  draw("weather-days", { height: 270, x, y, marks, legend: view.types.map((type) => [shortTypeName(type), type.colour]) });
}

// What a plan does about long blocks: its cuts, its terminals, and a map of both.
"use strict";

const TERMINAL_COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9"];
const distanceText = (km) => `${number(km / data.units.km)} ${data.units.distances}`;

function showRoad(day) {
  const { road, days } = view.schedule;
  if (!road) return;
  const used = road.terminals.filter(({ chargers }) => chargers);
  const cutCount = sum(road.cuts.map((cuts) => cuts.length));
  const cutting = cutCount
    ? `Cutting blocks adds ${distanceText(road.yearly.km)} and ${number(road.yearly.hours, 0)} hours of empty running a year.`
    : "No block is cut.";
  const charging = used.length
    ? `Buses charge on the road at ${counted(used.length, "terminal")} of the ${number(road.terminals.length)} on offer.`
    : road.terminals.length ? `None of the ${counted(road.terminals.length, "terminal")} on offer gets a charger.` : "";
  find("#road-summary").textContent = `${cutting} ${charging} Both were chosen together with the buses and the depot, for the least cost in all.`;
  drawMap(road);
  showTerminals(used, day);
  const cuts = road.cuts[view.day];
  find("#cuts").hidden = !cuts.length;
  find("#cuts .note").textContent = `On ${days[view.day].name}. The first bus goes home, and the second comes out to go on with the block.`;
  const rows = cuts.map((cut) => [cut.block, noted(cut.time, cut.place), ...cut.buses, number(cut.km / data.units.km, 1), number(cut.hours, 2)]);
  const total = ["In all", counted(cuts.length, "cut"), "", "", number(sum(cuts.map(({ km }) => km)) / data.units.km, 1), number(sum(cuts.map(({ hours }) => hours)), 2)];
  fillTable(find("#cuts table"), ["Block", "Cut at", "Bus before", "Bus after", `Extra ${data.units.distances}`, "Extra hours"], rows, total);
}

function showTerminals(used, day) {
  find("#terminals").hidden = !used.length;
  const visits = (name) => day.top_ups.filter(([, , , terminal]) => terminal === name).length;
  const rows = used.map((one) => [one.name, number(one.chargers), number(visits(one.name)), `${number(one.peak_kw)} kW`, `${number(one.yearly_kwh / 1000)} MWh`]);
  fillTable(find("#terminals table"), ["Terminal", "Chargers", "Top-ups on this day", "Highest draw", "Energy a year"], rows);
  if (!used.length) return leaveOut("terminal-load");
  const colour = (n) => TERMINAL_COLOURS[n % TERMINAL_COLOURS.length];
  const marks = used.map((one, n) => stepLine(one.name, one.load_kw[view.day], "kW", colour(n)));
  const legend = used.map((one, n) => [one.name, colour(n), "line"]);
  draw("terminal-load", { height: 260, x: timeAxis(), y: { title: "Power (kW)", zero: true }, marks, legend, aligned: true });
}

function drawMap({ places, has_depot }) {
  if (!places.length) return leaveOut("map", "There is nothing to place: the layovers table has no lat and lon, or the plan has no cut or terminal.");
  const [height, width] = [440, Math.max(find("#road").clientWidth - 40, 280)];
  const spots = places.map((place) => ({ ...place, x: place.x / data.units.km, y: place.y / data.units.km }));
  const all = has_depot ? [...spots, { x: 0, y: 0 }] : spots;
  const ends = (side) => [least, greatest].map((pick) => pick(all.map((spot) => spot[side])));
  const pixels = { x: width - 70, y: height - 60 };
  // One scale both ways, with room for the names.
  const perPixel = 1.25 * greatest(["x", "y"].map((side) => Math.max(ends(side)[1] - ends(side)[0], 0.5) / pixels[side]));
  const range = (side) => [-1, 1].map((sign) => sum(ends(side)) / 2 + (sign * perPixel * pixels[side]) / 2);
  const looks = { bought: ["Terminal with chargers", colours.electricity], offered: ["Terminal without", SLATE], cut: ["Blocks are cut here", colours.turnaround] };
  const kind = (spot) => (spot.chargers ? "bought" : spot.is_terminal ? "offered" : "cut");
  const tip = (spot) => [spot.name || "Layover", spot.is_terminal && counted(spot.chargers, "charger"), spot.cuts && `${counted(spot.cuts, "cut")} over all days`].filter(Boolean);
  const cutAt = spots.filter(({ cuts }) => cuts);
  const marks = [
    ...(has_depot ? cutAt.map(({ x, y }) => line([0, x], [0, y], GREY, { weight: 1, dashes: "3 3" })) : []),
    ...cutAt.map((spot) => dot(spot.x, spot.y, looks.cut[1], { radius: Math.min(3 + 3 * spot.is_terminal + 1.5 * Math.sqrt(spot.cuts), 16), opacity: 0.7, tip: tip(spot) })),
    ...spots.filter(({ is_terminal }) => is_terminal).map((spot) => dot(spot.x, spot.y, looks[kind(spot)][1], { radius: 6, outline: "#fff", tip: tip(spot) })),
    ...(has_depot ? [dot(0, 0, INK, { radius: 7, outline: "#fff", tip: ["The depot"] })] : []),
  ];
  const named = [...(has_depot ? [{ x: 0, y: 0, name: "Depot" }] : []), ...spots.filter(({ is_terminal }) => is_terminal).sort((a, b) => b.chargers - a.chargers)];
  const written = [];
  for (const { x, y, name, chargers } of named) {
    const text = shortened(name, 30) + (chargers ? ` (${chargers})` : "");
    const [left, right] = [x / perPixel + 11, x / perPixel + 11 + textWidth(text)];
    const isFree = (dy) => written.every((other) => right < other.left || left > other.right || Math.abs(dy - y / perPixel - other.top) > 13);
    const dy = [0, 14, -14].find(isFree);
    if (dy === undefined) continue;
    written.push({ left, right, top: dy - y / perPixel });
    marks.push(label(x, y, text, { anchor: "start", dx: 11, dy, "font-weight": chargers === 0 ? 400 : 600 }));
  }
  const shown = new Set([...spots.map(kind), ...(cutAt.length ? ["cut"] : [])]);
  const legend = Object.entries(looks).filter(([key]) => shown.has(key)).map(([, look]) => [...look, "dot"]);
  const axis = (side, way) => ({ title: `${way} of ${has_depot ? "the depot" : "their middle"} (${data.units.distances})`, range: range(side) });
  draw("map", { height, x: axis("x", "East"), y: axis("y", "North"), marks, legend });
}

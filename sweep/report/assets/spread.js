// How far the cost and the fleet spread.
"use strict";

const COST_BARS = 30;
const LEVELS = [0, 0.05, 0.5, 0.95, 1];

/** The least, the 5th percentile, the median, the 95th and the greatest. Each is one of the values. */
function quantiles(values) {
  const sorted = [...values].sort((a, b) => a - b);
  return LEVELS.map((level) => sorted[Math.max(Math.ceil(level * sorted.length - 1e-9) - 1, 0)]);
}

function spreadLessons() {
  const [lowest, low, median, high, highest] = quantiles(solved.map((point) => point.cost));
  if (!costsDiffer(solved)) return [`Every plan costs ${rangeText([lowest, highest], money)}${wording.cost_span}: the same, within the gaps.`];
  const most = low > lowest || high < highest ? ` Nine in ten lie between ${money(low)} and ${money(high)}.` : "";
  return [`The cost runs from ${money(lowest)} to ${costText(highest)}, with a median of ${money(median)}.${most}`];
}

/** Over the samples at the chosen values of the axes; without samples, over the whole sweep. */
function drawSpread(point) {
  const some = (sampled.length ? samplesAt(point) : solved).filter(isSolved);
  if (!some.length) return ["cost-spread", "fleet-spread"].forEach((id) => leaveOut(id, "No sample has a plan, with the other assumptions as chosen."));
  const at = sampled.length && swept.length ? ` (${swept.map((axis) => setting(point, axis)).join(" · ")})` : "";
  const over = `Over ${counted(some.length, sampled.length ? "sample" : "scenario")} with a plan${at}`;
  drawCostSpread(some, over);
  drawFleetSpread(some, over);
}

function drawCostSpread(points, over) {
  const costs = points.map((point) => point.cost);
  const [lowest, , median, , highest] = quantiles(costs);
  if (!costsDiffer(points)) return leaveOut("cost-spread", `${over}, the cost is the same within the gaps: ${rangeText(costs, money)}${wording.cost_span}.`);
  const size = roundStep((highest - lowest) / Math.min(COST_BARS, 4 + points.length));
  const marks = histogram(costs, size).map(([from, count]) => {
    const tip = [`From ${fullMoney(from)} to ${fullMoney(from + size)}: ${count}`];
    return box(from / costScale, (from + size) / costScale, 0, count, SLATE, { outline: "#fff", tip });
  });
  marks.push(box(median / costScale, median / costScale, null, null, INK));
  const [x, y] = [{ title: COST }, { title: "Scenarios (number)", zero: true, whole: true }];
  draw("cost-spread", { height: 260, x, y, marks, note: `${over}. The line is the median, ${money(median)}.` });
}

function drawFleetSpread(points, over) {
  const marks = data.vehicles.flatMap((type, y) => {
    const [fewest, low, median, high, most] = quantiles(points.map((point) => point.vehicles[y]));
    const using = points.filter((point) => point.vehicles[y]).length / points.length;
    const tip = [typeName(type), `${rangeText([fewest, most], number)} buses, with a median of ${number(median)}`, `In ${shareText(using)} of the plans`];
    return [line([fewest, most], [y, y], type.colour), box(low, high, y - 0.28, y + 0.28, type.colour, { tip }), dot(median, y, INK, { radius: 5, outline: "#fff", tip })];
  });
  const largest = greatest([1, ...marks.flatMap((mark) => mark.xs)]);
  const [x, y] = [{ title: FLEET, whole: true, range: [-0.03 * largest, 1.03 * largest] }, { names: data.vehicles.map(typeName), downwards: true, long: true }];
  const note = `${over}, each with its own best fleet. The dot is the median, the bar holds nine in ten, and the line all.`;
  draw("fleet-spread", { height: Math.max(240, 62 + 26 * data.vehicles.length), x, y, marks, note });
}

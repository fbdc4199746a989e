// What `depotsweep decide` found. Where the agency chooses an axis's value itself, the chosen scenario's value is shown.
"use strict";

const { by: ownAxes, rankings } = data.decision ?? {};
const keepsAll = (design) => design.kept === design.points;
const covers = (ranking, point) => ownAxes.every((axis, n) => point.at[axis] === ranking.at[n]);
const uncounted = (ranking) => data.points.filter((point) => covers(ranking, point) && !isSolved(point)).length;
const choiceText = (point) => ownAxes.map((axis) => setting(point, axis)).join(" · ");
// Rounded down, so that one failure in thousands does not read as 100%.
const keptText = ({ kept, points }) => `${number(Math.floor((1000 * kept) / points) / 10, 1)}%`;
const failsText = ({ kept, points }) => `no plan in ${number(points - kept, 0)} of ${number(points, 0)}`;
// Rounded up, as "at most" is a promise.
const regretText = (regret) => fullMoney(Math.max(Math.ceil(regret - 0.005), 0));
const scenarioName = (point) => (sampled.length ? shortName(point) : settings(point).join(" · ")) || "the case as it is";
const scenarioLink = (id) => element("button", { className: "link", onclick: () => visit(pointsById.get(id)) }, scenarioName(pointsById.get(id)));
const failureParts = ([id, message]) => [scenarioLink(id), ...(message ? [": ", ...messageParts(message)] : ["."])];

/** The points at whose prices a design can be bought: those of its ranking that offer all of its types. */
function pricedAt(ranking, design) {
  const types = purchases(design, pointsById.get(design.from_point)).map(({ type }) => type);
  const points = solved.filter((point) => covers(ranking, point) && offered(point, types).length === types.length);
  return points.length ? points : [pointsById.get(design.from_point)];
}

const designPrice = (ranking, design) => (design.price ??= rangeText(pricedAt(ranking, design).map((point) => purchasePrice(design, point)), money));

function designName(design) {
  const counts = (types, amounts) => types.flatMap((type, index) => (amounts[index] ? [countText(amounts[index], type)] : [])).join(", ");
  const sizes = data.capacities.flatMap(({ name, unit }, index) => (design.capacity[index] >= LEAST_SIZE ? [`${name} ${amountText(design.capacity[index], unit)}`] : []));
  const rest = [counts(data.chargers, design.chargers), ...sizes].filter(Boolean).join(" · ");
  return noted(`${design.id}: ${counts(data.vehicles, design.vehicles)}`, rest);
}

let decisionShown;
function showDecision(point) {
  if (decisionShown === choiceText(point)) return;
  decisionShown = choiceText(point);
  const ranking = rankings.find((one) => covers(one, point));
  find("#choice").textContent = ownAxes.length ? `For ${choiceText(point)}` : "";
  showChoices(ranking);
  const [first] = ranking?.by_worst ?? [];
  const warning = !ranking
    ? "No design was tried here: no scenario has a plan."
    : keepsAll(first) ? "" : `None of the designs tried keeps its limits in every scenario, so none is recommended. ${first.id} comes closest, with ${failsText(first)}.`;
  Object.assign(find("#no-design"), { hidden: !warning, textContent: warning });
  find("#decided").hidden = !ranking;
  if (!ranking) return;
  fillTiles(find("#verdict"), keepsAll(first) ? verdictTiles(ranking, first) : []);
  find("#reasons").replaceChildren(...reasons(ranking, first).map((parts) => element("li", {}, ...[parts].flat())));
  find("#design h3").textContent = keepsAll(first) ? `Design ${first.id}, the best of those tried` : `Design ${first.id}, which fails least`;
  showPurchases(find("#design"), first, pricedAt(ranking, first));
  drawRegrets("worst-regret", ranking.by_worst, "worst_regret");
  drawRegrets("mean-regret", ranking.by_mean.map((place) => ranking.by_worst[place]), "mean_regret");
  showDesigns(ranking);
}

const verdictTiles = (ranking, best) => [
  ["Buses", number(sum(best.vehicles)), fuelMix(best)],
  ["Purchase price", designPrice(ranking, best), "of all that is to be bought, before any grant"],
  ["The most it costs to be wrong", regretText(best.worst_regret), "a year, in these scenarios: the worst regret"],
  ["On average", regretText(best.mean_regret), "a year: the mean regret"],
];

function reasons(ranking, first) {
  const { by_worst: designs, by_mean, gap_cost } = ranking;
  const [found, left] = [[], uncounted(ranking)];
  if (keepsAll(first)) {
    const among = designs.length > 1 ? `the best of the ${designs.length} designs tried, by worst regret` : "the only design tried";
    found.push(
      `${first.id} is ${among}. One that was not tried may do better.`,
      `It has a verified plan that keeps every limit in ${first.points > 1 ? `all ${number(first.points, 0)} scenarios` : "the one scenario"}${left ? " counted" : ""}. ` +
        `In none does it cost over ${regretText(first.worst_regret)} a year more than the cheapest possible plan for that scenario.`,
      ["It does worst at ", scenarioLink(first.worst_point), "."],
    );
    const close = designs.slice(1).filter((one) => keepsAll(one) && one.worst_regret - first.worst_regret <= gap_cost);
    if (close.length) found.push(`${listed(close.map(({ id }) => id))} may be as good: the difference in worst regret is within the gaps.`);
    const onAverage = designs[by_mean[0]];
    if (first.mean_regret - onAverage.mean_regret > gap_cost) {
      found.push(`${onAverage.id} is cheaper on average, by ${money(first.mean_regret - onAverage.mean_regret)} a year, but its worst regret is ${regretText(onAverage.worst_regret)}.`);
    }
  } else if (first.first_failure) {
    found.push([`${first.id} has no plan at `, ...failureParts(first.first_failure)]);
  }
  if (gap_cost >= 1) found.push(`Regret is measured from a proven bound, so it includes a gap: even a scenario's own plan has up to ${regretText(gap_cost)} a year.`);
  if (left) found.unshift(element("span", { className: "fails" }, `Not counted: ${counted(left, "scenario")} for which the sweep itself has no plan. No design is known to work there.`));
  return found;
}

/** A design that fails somewhere has no bar: its regret where it runs would make it look cheap. */
function drawRegrets(id, designs, measure) {
  const longest = greatest([1, ...designs.filter(keepsAll).map((design) => design[measure])]);
  const [scale, unit] = multipleFor(longest);
  const marks = designs.flatMap((design, y) => {
    if (!keepsAll(design)) return [label(0, y, failsText(design), { dx: 5, anchor: "start", class: "fails" })];
    const regret = Math.max(design[measure], 0) / scale;
    return [box(0, regret, y - 0.36, y + 0.36, y ? GREY : NEUTRAL), label(regret, y, regretText(design[measure]), { dx: 5, anchor: "start" })];
  });
  const x = { title: `Regret (${data.money_units[unit]})`, range: [0, (1.4 * longest) / scale] };
  if (designs.some(keepsAll)) draw(id, { height: 62 + 28 * designs.length, x, y: { names: designs.map((design) => design.id), downwards: true }, marks });
  else leaveOut(id);
}

function keptCell(ranking, design) {
  const left = uncounted(ranking);
  const cell = noted(keptText(design), left && `${number(left, 0)} not counted`);
  return Object.assign(cell, { className: keepsAll(design) ? "" : "fails" });
}

const regretCells = (design) => [design.worst_regret, design.mean_regret].map((regret) => (keepsAll(design) ? regretText(regret) : "–"));
const DESIGN_HEADS = ["Purchase price", "Keeps its limits", "Worst regret", "Mean regret"];

function showDesigns(ranking) {
  const rows = ranking.by_worst.map((design) => {
    const name = designName(design);
    if (design.first_failure) {
      const tally = design.failures.map(([status, count]) => `${number(count, 0)} ${data.status_names[status]}`).join(", ");
      name.append(element("small", { className: "fails" }, `${tally}. At `, ...failureParts(design.first_failure)));
    }
    return [name, designPrice(ranking, design), keptCell(ranking, design), ...regretCells(design)];
  });
  fillTable(find("#designs table"), ["Design", ...DESIGN_HEADS], rows);
}

function showChoices(shown) {
  find("#choices").hidden = !ownAxes.length;
  const rows = rankings.map((ranking) => {
    const [first] = ranking.by_worst;
    const there = () => ownAxes.reduce((point, axis, n) => moved(point, axis, ranking.at[n]), chosen);
    const link = element("button", { className: "link", onclick: () => choose(there()) }, ownAxes.map((axis, n) => axes[axis].labels[ranking.at[n]]).join(" · "));
    const verdict = keepsAll(first) ? designName(first) : element("span", { className: "fails" }, `None keeps its limits everywhere. The closest is ${first.id}.`);
    return [link, verdict, keepsAll(first) ? designPrice(ranking, first) : "–", keptCell(ranking, first), ...regretCells(first)];
  });
  fillTable(find("#choices table"), [ownAxes.map((axis) => axes[axis].name).join(" · "), "Best of those tried", ...DESIGN_HEADS], rows);
  if (shown) find("#choices table").rows[1 + rankings.indexOf(shown)].className = "chosen";
}

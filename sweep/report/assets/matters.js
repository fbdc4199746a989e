// What matters: the inputs ranked by their share of an output's variance, and that output against each sampled key.
"use strict";

const MOST_SAMPLE_DOTS = 1024; // the first samples are as evenly spread as all of them
const countOf = (section, name) => (point) => sum(point[section].filter((_, type) => data[section][type].name === name));

/** How one of the `sensitivity` view's outputs is named and drawn. */
function describeOutput(key) {
  const rows = data.sensitivity.filter((row) => row.output === key);
  const [, section, name] = key.match(/^(\w+)\.?(.*)$/s);
  if (section === "total_cost") return { rows, name: wording.cost, title: COST, of: (point) => point.cost / costScale, colour: NEUTRAL, text: costText };
  if (section === "emissions_tonnes") return { rows, name: "Emissions", title: TONNES, of: (point) => point.tonnes, colour: NEUTRAL, text: (tonnes) => `${number(tonnes)} t${wording.tonnes_span}` };
  const type = data[section].find((one) => one.name === name);
  const [kind, unit] = section === "vehicles" ? ["Buses", "buses"] : [outlets(type), "units"];
  const look = { colour: type.colour ?? fuelOf(type).colour, text: (count) => `${number(count)} ${unit}` };
  return { rows, name: `${kind}${wording.fleet_span}: ${shortTypeName(type)}`, title: `${shortened(shortTypeName(type), 24)} (${unit})`, of: countOf(section, name), whole: true, ...look };
}

const outputs = [...new Set(data.sensitivity.map((row) => row.output))].map(describeOutput);
const matters = { output: outputs[0] };
const varies = (row) => row.input >= axes.length || swept.includes(row.input);
const shareText = (share) => `${number(100 * share, share < 0.1 ? 1 : 0)}%`;
const intervalText = (row) => rangeText([row.share_low, row.share_high], shareText);
const swingText = ({ text }, { swing }) => (sampled.length ? `about ${text(Number(swing.toPrecision(2)))}` : text(swing));
/** Why a row's share is no finding, if it is not. */
const doubt = (row) => (row.within_gaps ? "within the gaps" : row.swing && !row.share_low ? "may be chance" : "");

function showMatters() {
  const pick = (index) => {
    matters.output = outputs[index];
    drawRanking();
    if (sampled.length) drawScatters(chosen);
  };
  find("#output").append(menu("Show", outputs.map(({ name }) => name), 0, pick));
  find("#lessons").replaceChildren(...[...costLessons(), ...spreadLessons()].map((text) => element("li", {}, text)));
  fillTable(find("#inputs table"), ["Input", "Values"], inputs.map(({ name, key, about }) => [noted(name, key !== name && key), about]));
  drawRanking();
}

function costLessons() {
  const rows = outputs[0].rows.filter(varies);
  if (rows[0].variance_share === null) return [`The inputs cannot be ranked. ${rows[0].note}`];
  const names = (some) => listed(some.map((row) => inputs[row.input].name));
  const [found, level] = [rows.filter((row) => row.swing && !doubt(row)), rows.filter((row) => row.within_gaps)];
  const lessons = [];
  let leaders = [];
  if (found.length) {
    const [first] = found;
    const gapCost = sum(solved.map((point) => point.cost - point.bound)) / solved.length;
    leaders = rows.filter((row) => (!row.within_gaps && row.share_high >= first.share_low) || (found.includes(row) && Math.abs(row.swing - first.swing) <= gapCost));
    const moves = `Across its values, the average cost moves by ${swingText(outputs[0], first)}.`;
    if (leaders.length > 1) lessons.push(`${names(leaders)} matter most to the cost, and are too close to put in order.`);
    else if (rows.length > 1) lessons.push(`${names(leaders)} matters most: alone it explains ${shareText(first.variance_share)} of the variance in cost. ${moves}`);
    else lessons.push(`${names(leaders)} is all that varies. ${moves}`);
  }
  if (level.length) lessons.push(`No effect on the average cost that is larger than the plans' gaps: ${names(level)}.`);
  const unsure = rows.filter((row) => ![...found, ...level, ...leaders].includes(row));
  if (unsure.length) lessons.push(`No effect that these scenarios can tell from chance: ${names(unsure)}.`);
  const missing = data.points.filter((point) => !isSolved(point));
  const hidden = missing.some(({ status }) => status === "infeasible") ? " An input that decides whether there is one matters more than it shows here." : "";
  if (missing.length) lessons.push(`This section leaves out the ${counted(missing.length, "scenario")} without a plan.${hidden}`);
  return lessons;
}

function drawRanking() {
  const { name, colour } = matters.output;
  const rows = matters.output.rows.filter(varies);
  if (rows.length < 2) return leaveOut("ranking");
  if (rows[0].variance_share === null) return leaveOut("ranking", rows[0].note);
  if (new Set(solved.map(matters.output.of)).size === 1) return leaveOut("ranking", `${name}: the same in every scenario that has a plan.`);
  const caption = (row) => [shareText(row.variance_share), doubt(row)].filter(Boolean).join(", ");
  const marks = rows.flatMap((row, y) => {
    const [share, low, high] = [row.variance_share, row.share_low, row.share_high].map((part) => 100 * part);
    const tip = [inputs[row.input].name, `${intervalText(row)} of the variance`, `Moves the average by ${swingText(matters.output, row)}`];
    return [
      box(0, share, y - 0.36, y + 0.36, doubt(row) ? GREY : tint(colour, 0.3), { tip }),
      ...(high > low ? [line([low, high], [y, y], INK)] : []),
      label(high, y, caption(row), { dx: 6, anchor: "start" }),
    ];
  });
  const rest = 1 - sum(rows.map((row) => row.variance_share));
  const level = outputs[0].rows.filter((row) => row.within_gaps && rows.some((own) => own.input === row.input && own.share_low >= 0.005));
  const notes = [
    `${name}: the share of its variance that would go, on average, if one input were known.`,
    sampled.length ? "Lines are 95% confidence intervals." : "Every value of an axis counts as equally likely.",
    rest >= 0.005 && solved.length === data.points.length && `The other ${shareText(rest)} comes from inputs that act together${sampled.length ? ", or in ways too fine for the sample" : ""}.`,
    matters.output !== outputs[0] && level.length && `Plans that differ by ${listed(level.map((row) => inputs[row.input].name))} cost the same within their gaps, so the choice among them may be chance.`,
  ];
  const y = { names: rows.map((row) => inputs[row.input].name), downwards: true, long: true };
  const overhang = greatest(rows.filter((row) => row.share_high > 0.5).map((row) => 8 + textWidth(caption(row))));
  draw("ranking", { overhang, height: 62 + 30 * rows.length, x: { title: "Share of the variance (%)", range: [0, 100] }, y, marks, note: notes.filter(Boolean).join(" ") });
}

/** One chart a sampled key, in the ranking's order. */
function drawScatters(point) {
  const { rows, title, of, colour, whole } = matters.output;
  const shown = samplesAt(point).slice(0, MOST_SAMPLE_DOTS);
  const which = shown.length < data.draws.length ? `each of the first ${number(shown.length, 0)} samples` : "each sample";
  find("#scatters").textContent = `A dot for ${which}${swept.length ? ", with the axes as chosen" : ""}. Click one to choose it.`;
  rows.filter((row) => row.input >= axes.length).forEach(({ input }, place) => {
    const id = `scatter-${place}`;
    const x = (one) => valueOf(one, input) * inputs[input].scale;
    find(`#${id} h3`).textContent = find(`#${id} .chart`).ariaLabel = inputs[input].name;
    if (!shown.some(isSolved)) return leaveOut(id, "No sample has a plan, with the other assumptions as chosen.");
    const look = { radius: shown.length > 200 ? 2.5 : 4, opacity: 0.55 };
    const marks = [
      ...shown.map((one) => (isSolved(one) ? dot(x(one), of(one), colour, { ...look, ...standsFor(one) }) : cross(x(one), standsFor(one)))),
      ...(isSolved(point) ? [dot(x(point), of(point), "none", { radius: 7, outline: INK })] : []),
    ];
    const note = shown.every(isSolved) ? "" : "× marks a sample without a plan.";
    draw(id, { height: 250, x: { title: inputs[input].title }, y: { title, whole, zero: whole }, marks, note });
  });
}

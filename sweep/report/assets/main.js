// Choosing a scenario redraws the page.
"use strict";

let chosen = pointsById.get(data.opening);
let chosenYear = Infinity; // of a roadmap, which opens on its last

function choose(point) {
  chosen = point;
  swept.forEach((axis, n) => (axisMenus[n].control.selectedIndex = point.at[axis]));
  sampleField.value = point.sample + 1;
  if (data.decision) showDecision(point);
  showPlan(point);
  if (find("#matters")) drawSpread(point);
  if (find("#scatters")) drawScatters(point);
  if (find("#sweep")) showSweep(point);
  if (data.is_roadmap) showAssumptions(point, roadmapOf(point));
  chooseYear(chosenYear);
}

/** Draws what depends on the year too. A roadmap without that year shows its nearest. */
function chooseYear(year) {
  if (!find("#schedules")) return;
  if (chosen.clean_percent) chosenYear = Math.min(Math.max(year, chosen.first_year), yearsOf(chosen).at(-1));
  if (data.is_roadmap) showYears(chosen, roadmapOf(chosen));
  const schedule = scheduleOf(chosen, chosenYear);
  showStress(chosen, schedule);
  showSchedules(chosen, schedule);
}

function visitYear(year) {
  chooseYear(year);
  find("#schedules").scrollIntoView();
}

function visit(point) {
  choose(point);
  find("#summary").scrollIntoView();
}

const axisMenus = swept.map((axis) => menu(axes[axis].name, axes[axis].labels, 0, (to) => choose(moved(chosen, axis, to))));
const sampleField = element("input", { name: "Sample", type: "number", min: 1, max: data.draws.length });
sampleField.onchange = () => choose(samplesAt(chosen)[sampleField.valueAsNumber - 1] ?? chosen);

/** Samples are too many for a menu, so it holds the notable ones. */
function sampleControls() {
  const notable = [
    ["the cheapest", (point) => point.cost, 0],
    ["the median cost", (point) => point.cost, 0.5],
    ["the dearest", (point) => point.cost, 1],
    ["the least emissions", (point) => point.tonnes, 0],
    ["the most emissions", (point) => point.tonnes, 1],
  ];
  const jump = menu("Go to", ["…", ...notable.map(([name]) => name)], 0, (option) => {
    const [, figure, level] = notable[option - 1];
    const sorted = samplesAt(chosen).filter(isSolved).sort((a, b) => figure(a) - figure(b));
    jump.control.selectedIndex = 0;
    choose(sorted[Math.floor(level * (sorted.length - 1))] ?? chosen);
  });
  return [element("label", {}, "Sample", sampleField, ` of ${number(data.draws.length, 0)}`), jump];
}

find("#scenario").append(element("strong", {}, "Scenario"), ...axisMenus, ...(sampled.length ? sampleControls() : []));
find("#scenario").hidden = data.points.length < 2;
if (find("#matters")) showMatters();
if (find("#sweep")) {
  showHeatControls();
  drawGaps();
}
choose(chosen);
document.body.dataset.ready = true;

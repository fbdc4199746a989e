// Roadmaps compared by the path of their fleets: the share that is zero-emission in each year.
"use strict";

const MOST_PATHS = 200;

function showPaths(point) {
  for (const axis of swept) {
    const slice = along(point, axis).filter(isSolved);
    const stride = Math.ceil(slice.length / MOST_LINES);
    const shown = slice.filter((one, index) => index % stride === 0 || one === point);
    const colour = (one) => tint(NEUTRAL, shown.length > 1 ? -0.5 + (1.15 * shown.indexOf(one)) / (shown.length - 1) : 0);
    const legend = shown.map((one) => [axes[axis].labels[one.at[axis]], colour(one), "line"]);
    drawPaths(`paths-${axis}`, point, shown, colour, legend);
  }
  if (!sampled.length) return;
  const shown = samplesAt(point).filter((one, index) => isSolved(one) && (index < MOST_PATHS || one === point));
  const legend = [[data.draws.length > MOST_PATHS ? `The first ${MOST_PATHS} samples` : "All samples", GREY, "line"], ["Chosen", NEUTRAL, "line"]];
  drawPaths("paths-sampled", point, shown, (one) => (one === point ? NEUTRAL : GREY), legend);
}

function drawPaths(id, point, shown, colour, legend) {
  if (!shown.length) return leaveOut(id, "No roadmap at any value, with the other assumptions as chosen.");
  const [first, last] = [least, greatest].map((end) => end(shown.flatMap(yearsOf)));
  // The chosen line comes last, to lie on top of those that coincide with it.
  const marks = [...shown].sort((a, b) => (a === point) - (b === point)).flatMap((one) => {
    const [years, percents] = [yearsOf(one), one.clean_percent];
    const xs = years.map((year) => year - first);
    const spot = (n) => dot(xs[n], percents[n], colour(one), { radius: 3, ...standsFor(one, `${years[n]}: ${percents[n]}% zero-emission`) });
    const dotted = shown.length > MOST_LINES + 1 ? [xs.length - 1] : positions(xs);
    return [line(xs, percents, colour(one), { weight: one === point ? 4 : 1.5, ...standsFor(one) }), ...dotted.map(spot)];
  });
  const x = yearAxis(Array.from({ length: last - first + 1 }, (_, index) => first + index));
  draw(id, { height: 280, x, y: { title: "Zero-emission (% of the fleet)", range: [-3, 103] }, marks, legend });
}

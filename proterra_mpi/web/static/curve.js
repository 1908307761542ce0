// The best plan's measure over the time of the search.

import { h } from "./dom.js";
import { clock, figure, t } from "./words.js";

const TITLES = {
  sigma: t("Spread of the lots' values (σ, % of the mean): lower is fairer"),
  objective: t("Objective: lower is better"),
  negative_fitness: t("Fitness: higher is better"),
};
const [WIDTH, HEIGHT, LEFT, RIGHT, TOP, BOTTOM] = [360, 110, 58, 350, 10, 88];

export function curve({ term, seconds, points }) {
  // Plans that break a rule can score anything, and would flatten the rest.
  const sound = points.filter((point) => point[2]), shown = sound.length ? sound : points;
  if (!shown.length) return null;
  const values = shown.map((point) => point[1]), [low, high] = [Math.min(...values), Math.max(...values)];
  const end = Math.max(seconds, shown.at(-1)[0], 1e-3);
  const x = (time) => LEFT + ((RIGHT - LEFT) * time) / end;
  const y = (value) => (high > low ? BOTTOM - ((BOTTOM - TOP) * (value - low)) / (high - low) : (TOP + BOTTOM) / 2);
  const steps = shown.map(([time, value], at) => (at ? `H${x(time)}V${y(value)}` : `M${x(time)} ${y(value)}`));
  return h("figure.curve", {}, h("figcaption.fine", {}, TITLES[term]),
    h("svg", { viewBox: `0 0 ${WIDTH} ${HEIGHT}`, role: "img", "aria-label": `${figure(values[0])} → ${figure(values.at(-1))}` },
      [...new Set([low, high])].map((value) => [
        h("line", { x1: LEFT, x2: RIGHT, y1: y(value), y2: y(value) }),
        h("text", { x: LEFT - 6, y: y(value) + 4, "text-anchor": "end" }, figure(value))]),
      h("text", { x: LEFT, y: HEIGHT - 5 }, clock(0)), h("text", { x: RIGHT, y: HEIGHT - 5, "text-anchor": "end" }, clock(end)),
      h("path", { d: `${steps.join("")}H${RIGHT}` }), h("circle", { cx: RIGHT, cy: y(values.at(-1)), r: 3.5 })));
}

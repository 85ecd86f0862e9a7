// Two outputs against each other: the front, over the results behind it.

import { number, shortened } from "../lib/format.js";
import { limitLines, marks, standingOf } from "./marks.js";
import { directionOf, objectiveNames } from "../lib/outputs.js";
import { passes } from "./parallel.js";
import { colour, hover, plot } from "./plot.js";

const AIMS = { minimize: " (lower is better)", maximize: " (higher is better)" };

/** `axes` are those of parallel coordinates, each with its output's `name`; `pair` is two of them. */
export function frontPlot(run, rows, axes, pair, inputs) {
  const label = `${pair[1].name} against ${pair[0].name}`;
  return plot("trade-off", label, inputs, () => figure(run, rows, axes, pair));
}

function figure(run, rows, axes, [x, y]) {
  const objectives = axes.slice(0, run.objectives.length);
  const told = [...new Set([...objectives, x, y])];
  const placed = (some) => ({
    x: some.map((row) => x.values[row.at]),
    y: some.map((row) => y.values[row.at]),
  });
  const dots = (some, marker) => ({
    ...placed(some),
    customdata: some.map((row) => row.id),
    hovertext: some.map((row) =>
      hover(
        `Candidate ${row.id}, ${standingOf(row)}`,
        ...told.map(({ name, values }) => `${shortened(name, 30)} = ${number(values[row.at])}`),
      ),
    ),
    mode: "markers",
    marker,
  });
  const passing = passes(axes);
  return {
    x: titled(run, x),
    y: titled(run, y),
    traces: [
      {
        ...placed(staircase(run, rows, x, y)),
        mode: "lines",
        line: { shape: "hv", width: 1.2, color: colour("accent") },
        opacity: 0.45,
      },
      dots(
        rows.filter((row) => !passing(row)),
        { color: colour("edge"), size: 5 },
      ),
      ...marks(rows).map(({ members, marker }) => dots(members.filter(passing), marker)),
    ],
    layout: {
      shapes: [...limitLines("x", x.scale, x.limits), ...limitLines("y", y.scale, y.limits)],
    },
  };
}

function titled(run, { name, scale }) {
  return { scale, title: shortened(name, 30) + (AIMS[directionOf(run, name)] ?? "") };
}

/** The front in the order of its steps. Only a front of two objectives is a line. */
function staircase(run, rows, x, y) {
  const names = objectiveNames(run);
  if (names.length > 2 || ![x, y].every((axis) => names.includes(axis.name))) return [];
  const front = rows.filter((row) => row.front).sort((a, b) => x.values[a.at] - x.values[b.at]);
  return directionOf(run, x.name) === "minimize" ? front : front.reverse();
}

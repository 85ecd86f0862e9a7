// How the results of a sample are told apart, alike in every plot.

import { bestMarker, colour } from "./plot.js";
import { legend } from "./widgets.js";

const SHADES = 4;

/** Groups of `rows`, each with a `marker` and a `line`. The better are later, and so on top. */
export function marks(rows) {
  const feasible = rows.filter((row) => row.feasible);
  return [
    {
      members: rows.filter((row) => !row.feasible),
      marker: { symbol: "x-thin", size: 6, line: { width: 1.2, color: colour("faint") } },
      line: { color: colour("faint"), width: 0.8, dash: "dot", opacity: 0.6 },
    },
    ...(rows[0].front === null ? byRank(feasible) : byFront(feasible)),
    {
      members: rows.slice(0, 1),
      marker: bestMarker(),
      line: { color: colour("best"), width: 3, opacity: 1 },
    },
  ];
}

function byRank(rows) {
  const edge = (band) => Math.ceil((band * rows.length) / SHADES);
  return Array.from({ length: SHADES }, (_, band) =>
    plain(rows.slice(edge(band), edge(band + 1)), `rank-${band}`, 5.5, 0.8),
  ).reverse();
}

function byFront(rows) {
  const [front, dominated] = [true, false].map((on) => rows.filter((row) => row.front === on));
  return [
    plain(dominated, "dominated", 6, 0.8),
    plain(front, "accent", front.length > 150 ? 5.5 : 8, 1.1),
  ];
}

const plain = (members, name, size, width) => ({
  members,
  marker: { color: colour(name), size, opacity: 0.85 },
  line: { color: colour(name), width, opacity: 0.55 },
});

export function standingOf({ feasible, front }) {
  if (!feasible) return "infeasible";
  return front === null ? null : front ? "on the front" : "dominated";
}

export function marksLegend(rows, ...more) {
  const [{ feasible, front }] = rows;
  return legend(
    ["star", feasible ? (front ? "The compromise" : "The best") : "Nearest to feasible"],
    feasible && (front ? ["dot front", "The front"] : ["ramp", "Better to worse"]),
    rows.some((row) => row.feasible && row.front === false) && ["dot dominated", "Dominated"],
    rows.some((row) => !row.feasible) && ["cross", "Infeasible"],
    ...more,
  );
}

/** Plotly's shapes: a line across the plot at each limit on `axis`, "x" or "y". */
export function limitLines(axis, scale, limits) {
  const other = axis === "x" ? "y" : "x";
  return limits.map(scale.to).map((at) => ({
    type: "line",
    [`${axis}0`]: at,
    [`${axis}1`]: at,
    [`${other}ref`]: "paper",
    [`${other}0`]: 0,
    [`${other}1`]: 1,
    line: { color: colour("bad"), width: 1, dash: "dash" },
  }));
}

/** The limits that lie among these values or just beside them, and so belong on their axis. */
export function limitsNear(limits, values) {
  const [low, high] = [Math.min(...values), Math.max(...values)];
  const reach = high / 2 - low / 2;
  return limits.filter((limit) => limit >= low - reach && limit <= high + reach);
}

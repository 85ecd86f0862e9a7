// Parallel coordinates, from plain lines: plotly's own kind needs WebGL, which remote desktops
// often lack, and `eval`, which the content security policy forbids.

import { h, update } from "../lib/dom.js";
import { count, shortened } from "../lib/format.js";
import { colour, plain, plot } from "./plot.js";
import { linearScale, parameterScale } from "../lib/scales.js";
import { card } from "./widgets.js";

const SHADES = 4;

/** `brushes` maps an axis's name to a range in its own units. The value's axis is named null. */
const view = { run: null };

/** The feasible rows, which come best first, in bands of colour. The best band is last, on top. */
export function shades(rows) {
  const feasible = rows.filter((row) => row.feasible);
  const edge = (band) => Math.ceil((band * feasible.length) / SHADES);
  return Array.from({ length: SHADES }, (_, band) => ({
    members: feasible.slice(edge(band), edge(band + 1)),
    color: colour(`rank-${band}`),
  })).reverse();
}

export function parallelCoordinates(run, { rows, columns, scale, inputs }, key) {
  if (view.run !== run.id) Object.assign(view, { run: run.id, brushes: new Map() });
  const { brushes } = view;
  const axes = [
    ...columns.map(({ parameter, values }) => ({
      name: parameter.name,
      scale: parameterScale(parameter),
      of: (row) => values[row.at],
    })),
    { name: null, scale, of: (row) => row.value },
  ];
  const brushed = axes.filter((axis) => brushes.has(axis.name));
  const kept = rows.filter((row) =>
    brushed.every(
      ({ name, of }) => brushes.get(name)[0] <= of(row) && of(row) <= brushes.get(name)[1],
    ),
  );
  const clear = () => update(view, { brushes: new Map() });
  return card(
    {
      title: "Parallel coordinates",
      note: brushed.length
        ? `${count(kept.length)} of ${count(rows.length)} results pass through the marked ranges.`
        : "One line for each result. Drag along an axis to pick a range.",
      tools: brushed.length > 0 && h("button.small", { onclick: clear }, "Clear ranges"),
      class: "parallel",
    },
    h(
      "div.scroll",
      h(
        "div",
        { style: `min-width: ${axes.length * 62}px` },
        plot("parallel", "Parallel coordinates", [...inputs, brushes], () =>
          figure(axes, rows, kept, brushes),
        ),
      ),
    ),
    key,
  );
}

function figure(axes, rows, kept, brushes) {
  const lines = (some, color, width, opacity) => ({
    x: some.flatMap(() => [...axes.keys(), null]),
    y: some.flatMap((row) => [...axes.map((axis) => axis.scale.to(axis.of(row))), null]),
    mode: "lines",
    line: { color, width },
    opacity,
  });
  const passing = new Set(kept);
  const labels = () =>
    axes.map(({ name }, at) => [at, name === null ? "Value" : shortened(name, 12)]);
  const across = linearScale([-0.35, axes.length - 0.85], labels);
  function onselect({ x, y }) {
    const middle = Math.round(across.from((x[0] + x[1]) / 2));
    const { name, scale } = axes[Math.min(Math.max(middle, 0), axes.length - 1)];
    const range = [Math.min(...y), Math.max(...y)].map(scale.from);
    update(view, { brushes: new Map([...view.brushes, [name, range]]) });
  }
  return {
    x: {
      scale: across,
      side: "top",
      showgrid: false,
      fixedrange: true,
      tickfont: { color: colour("text") },
    },
    y: { scale: linearScale([0, 1], () => []), fixedrange: true },
    traces: [
      lines(
        rows.filter((row) => !passing.has(row)),
        colour("grid"),
        1,
        0.7,
      ),
      lines(
        kept.filter((row) => !row.feasible),
        colour("faint"),
        0.6,
        0.35,
      ),
      ...shades(rows).map(({ members, color }) =>
        lines(
          members.filter((row) => passing.has(row)),
          color,
          0.8,
          0.55,
        ),
      ),
      lines(rows.slice(0, 1), colour("best"), 3, 1),
    ],
    layout: {
      dragmode: "select",
      selectdirection: "d",
      selections: [],
      shapes: axes.flatMap((axis, at) => rulers(axis, across.to(at), brushes.get(axis.name))),
      annotations: axes.flatMap((axis, at) => tickLabels(axis, across.to(at))),
    },
    onselect,
  };
}

function rulers({ scale }, x, brush) {
  const line = ([y0, y1], color, width) => ({
    type: "line",
    x0: x,
    x1: x,
    y0,
    y1,
    line: { color, width },
  });
  const axis = line([0, 1], colour("muted"), 1);
  return brush ? [axis, line(brush.map(scale.to), colour("text"), 6)] : [axis];
}

function tickLabels({ scale }, x) {
  const slack = 1e-9; // so that rounding drops no tick at a bound
  return scale.ticks(scale.from(-slack), scale.from(1 + slack), 4).map(([value, text]) => ({
    x,
    y: scale.to(value),
    text: plain(text),
    xanchor: "right",
    xshift: -2,
    showarrow: false,
    borderpad: 0,
    font: { size: 10.5 },
    bgcolor: colour("veil"),
  }));
}

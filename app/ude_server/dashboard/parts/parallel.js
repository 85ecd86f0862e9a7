// Parallel coordinates, from plain lines: plotly's own kind needs WebGL, which remote desktops
// often lack, and `eval`, which the content security policy forbids.

import { h } from "../lib/dom.js";
import { shortened } from "../lib/format.js";
import { marks } from "./marks.js";
import { colour, plain, plot } from "./plot.js";
import { linearScale } from "../lib/scales.js";

/** So few have room for longer labels. */
const FEW_AXES = 8;

/** Whether a row lies in the range of every axis that has one. */
export const passes = (axes) => (row) =>
  axes.every(
    ({ range, values }) => !range || (range[0] <= values[row.at] && values[row.at] <= range[1]),
  );

/**
 * An axis is { label, scale, values, range, limits }, where the last two are optional and in its
 * own units. A drag along one calls `onrange(axis, range)`, which is open where it passes an end.
 */
export function parallelCoordinates(axes, rows, inputs, onrange) {
  const longest = Math.max(...axes.map(({ label }) => label.length));
  const each = axes.length > FEW_AXES ? 62 : Math.min(Math.max(62, 8 * longest), 140);
  return h(
    "div.scroll",
    h(
      "div",
      { style: `min-width: ${axes.length * each}px` },
      plot("parallel", "Parallel coordinates", inputs, () => figure(axes, rows, onrange)),
    ),
  );
}

function figure(axes, rows, onrange) {
  const lines = (some, { opacity, ...line }) => ({
    x: some.flatMap(() => [...axes.keys(), null]),
    y: some.flatMap((row) => [...axes.map(({ scale, values }) => scale.to(values[row.at])), null]),
    mode: "lines",
    line,
    opacity,
  });
  const passing = passes(axes);
  const labels = () =>
    axes.map(({ label }, at) => [at, shortened(label, axes.length > FEW_AXES ? 12 : 18)]);
  const across = linearScale([-0.35, axes.length - 0.8], labels);
  function onselect({ x, y }) {
    const middle = Math.round(across.from((x[0] + x[1]) / 2));
    const axis = axes[Math.min(Math.max(middle, 0), axes.length - 1)];
    const end = (at) => (at <= 0 ? -Infinity : at >= 1 ? Infinity : axis.scale.from(at));
    const range = [Math.min(...y), Math.max(...y)].map(end);
    if (range[0] < range[1]) onrange(axis, range);
  }
  return {
    x: {
      scale: across,
      side: "top",
      showgrid: false,
      fixedrange: true,
      ticklabeloverflow: "allow",

      tickfont: { color: colour("text") },
    },
    y: { scale: linearScale([0, 1], () => []), fixedrange: true },
    traces: [
      lines(
        rows.filter((row) => !passing(row)),
        { color: colour("grid"), width: 1, opacity: 0.7 },
      ),
      ...marks(rows).map(({ members, line }) => lines(members.filter(passing), line)),
    ],
    layout: {
      dragmode: "select",
      selectdirection: "d",
      selections: [],
      shapes: axes.flatMap((axis, at) => rulers(axis, across.to(at))),
      annotations: axes.flatMap((axis, at) => tickLabels(axis, across.to(at))),
    },
    onselect,
  };
}

function rulers({ scale, range, limits = [] }, x) {
  const line = ([y0, y1], name, width) => ({
    type: "line",
    x0: x,
    x1: x,
    y0,
    y1,
    line: { color: colour(name), width },
  });
  const within = (value) => Math.min(Math.max(scale.to(value), 0), 1);
  const notch = (y) => ({
    ...line([y, y], "bad", 2),
    xsizemode: "pixel",
    xanchor: x,
    x0: 0,
    x1: 12,
  });
  return [
    line([0, 1], "muted", 1),
    ...(range ? [line(range.map(within), "text", 6)] : []),
    ...limits.map(scale.to).map(notch),
  ];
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

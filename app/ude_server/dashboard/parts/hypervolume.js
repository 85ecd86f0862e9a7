// The course of a front's hypervolume.

import { h, update } from "../lib/dom.js";
import { count, dateTime, number } from "../lib/format.js";
import { colour, hover, plot, resultsTitle } from "./plot.js";
import { runHref } from "../lib/route.js";
import { countScale, linearScale, timeScale } from "../lib/scales.js";
import { card, choice, empty, loaded } from "./widgets.js";

const AXES = { results: "Evaluations", time: "Time" };

const view = { axis: "results" };

export function hypervolumeCard(run, progress) {
  const { axis } = view;
  const link = (text) => h("a", { href: runHref(run.id, "trade-off") }, text);
  const content = (data) =>
    data.hypervolume.length
      ? plot("hypervolume", "The hypervolume so far", [data, axis], () => figure(run, data, axis))
      : empty(
          "No front yet",
          "The curve starts with the first feasible result. ",
          link("See the nearest"),
        );
  return card(
    {
      title: "Growth of the front",
      note: ["The hypervolume measures all of ", link("the trade-off"), " in one number."],
      tools:
        run.front_size > 0 &&
        choice("Horizontal axis", AXES, axis, (chosen) => update(view, { axis: chosen })),
      class: "convergence",
    },
    loaded(progress, content),
  );
}

function figure(run, { hypervolume: course, results, last_result_at: lastAt }, axis) {
  const across = (point) => (axis === "time" ? Date.parse(point.at) : point.result);
  const end = across({ at: lastAt, result: results });
  const [x, y] = [course.map(across), course.map((point) => point.value)];
  const color = colour("accent");
  return {
    x:
      axis === "time"
        ? { scale: timeScale([...x, end]), title: "Time" }
        : { scale: countScale([0, end]), title: resultsTitle(run) },
    y: { scale: linearScale([0, ...y]), title: "Hypervolume" },
    traces: [
      {
        x: [...x, end],
        y: [...y, y.at(-1)],
        mode: "lines",
        line: { shape: "hv", width: 2, color },
      },
      {
        x,
        y,
        hovertext: course.map((point) =>
          hover(number(point.value, 4), `Result ${count(point.result)}`, dateTime(point.at)),
        ),
        mode: "markers",
        marker: { color, size: course.length > 80 ? 2 : 5 },
      },
    ],
  };
}

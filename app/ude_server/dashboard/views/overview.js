// Convergence, and the best design.

import { bounds, copyParams } from "../parts/bounds.js";
import { runPath } from "../lib/api.js";
import { h, update } from "../lib/dom.js";
import { openFork } from "../parts/fork.js";
import { count, counted, dateTime, number, shortened } from "../lib/format.js";
import { hypervolumeCard } from "../parts/hypervolume.js";
import { resultsVersion, watch } from "../lib/live.js";
import { hasFront, heading } from "../lib/outputs.js";
import { constraintList, otherOutputs, ruleList } from "../parts/outputs.js";
import { bestMarker, colour, hover, plot, resultsTitle } from "../parts/plot.js";
import { countScale, spansDecades, timeScale, valueScale } from "../lib/scales.js";
import { card, choice, empty, legend, loaded } from "../parts/widgets.js";
import { failuresCard, noWorker } from "./workers.js";

const AXES = { results: "Evaluations", time: "Time" };
const SCALES = { linear: "Linear", log: "Log", gap: "Gap to best" };

const view = { run: null };

export function overviewTab(run, progress) {
  if (view.run !== run.id) Object.assign(view, { run: run.id, axis: "results", scale: null });
  if (run.best) {
    return [(hasFront(run) ? hypervolumeCard : convergence)(run, progress), bestDesign(run)];
  }
  const unattended = run.state === "running" && !run.active_workers;
  const waiting = empty("No value yet", "The curve and the best parameters appear with the first.");
  return [
    run.counts.failed ? failuresCard(run) : h("section.card", unattended ? noWorker(run) : waiting),
    run.constraints.length + run.rules.length > 0 &&
      card({ title: "What a design must meet" }, constraintList(run), ruleList(run)),
  ];
}

function convergence(run, progress) {
  const values = progress.data?.best.map((point) => point.value) ?? [];
  const scale = view.scale ?? (spansDecades(values, values.at(-1)) ? "log" : "linear");
  const tools = values.length > 0 && [
    choice("Horizontal axis", AXES, view.axis, (axis) => update(view, { axis })),
    choice("Vertical scale", SCALES, scale, (chosen) => update(view, { scale: chosen })),
  ];
  const { axis } = view;
  const content = (data) =>
    data.best.length
      ? [
          plot("convergence", "The best value so far", [data, axis, scale], () =>
            figure(run, data, axis, scale),
          ),
          legend(
            data.best.at(-1).feasible && ["line", "Best so far"],
            !data.best[0].feasible && ["dashes", "Least infeasible so far"],
            ["star", "The best"],
          ),
        ]
      : empty("Nothing to plot yet", "The curve starts with the first value.");
  const note = run.noisy && "These are single noisy results, so the curve flatters.";
  return card(
    { title: "Convergence", note, tools, class: "convergence" },
    loaded(progress, content),
  );
}

function figure(run, { best, results, last_result_at: lastAt }, axis, scale) {
  const last = best.at(-1);
  const across = (point) => (axis === "time" ? Date.parse(point.at) : point.result);
  const up = ({ value }) =>
    scale === "gap" ? Math.min(Math.abs(value - last.value), Number.MAX_VALUE) : value;
  const end = across({ at: lastAt, result: results });
  const described = (points) => ({
    x: points.map(across),
    y: points.map(up),
    customdata: points.map((point) => point.id),
    hovertext: points.map((point) =>
      hover(
        `${number(point.value, 10)}${point.feasible ? "" : " (infeasible)"}`,
        `Candidate ${point.id}, result ${count(point.result)}`,
        dateTime(point.at),
      ),
    ),
  });
  const steps = (points, until, color, dash) =>
    points.length
      ? [
          {
            x: [...points.map(across), until],
            y: [...points, points.at(-1)].map(up),
            mode: "lines",
            line: { shape: "hv", width: 2, color, dash },
          },
          {
            ...described(points),
            mode: "markers",
            marker: { color, size: points.length > 80 ? 2 : 5 },
          },
        ]
      : [];
  const feasible = best.filter((point) => point.feasible);
  const infeasible = best.filter((point) => !point.feasible);
  const name = shortened(run.objectives[0].name, 30);
  const span = [...best.map(across), end];
  return {
    x:
      axis === "time"
        ? { scale: timeScale(span), title: "Time" }
        : { scale: countScale([0, end]), title: resultsTitle(run) },
    y: {
      scale: { ...valueScale(scale, best.map(up)), kind: scale },
      title: scale === "gap" ? `Distance from the best ${name}` : heading(name),
    },
    traces: [
      ...steps(infeasible, feasible.length ? across(feasible[0]) : end, colour("warn"), "dot"),
      ...steps(feasible, end, colour("accent"), "solid"),
      { ...described([last]), mode: "markers", marker: bestMarker() },
    ],
  };
}

function bestDesign(run) {
  // A recommendation has no outputs: those told at its point are partly luck.
  const { params, outputs = {} } = run.recommended ?? run.best;
  const options = { version: resultsVersion(run), seconds: 5 };
  const feed = watch(`${run.id} bounds`, runPath(run.id, "/bounds"), options);
  const holding = feed.data?.holding ?? [];
  return card(
    { title: designTitle(run), tools: copyParams(run, params, "Copy as JSON") },
    holding.length > 0 &&
      h(
        "p.hint",
        `The search is held back by ${counted(holding.length, "bound")}. `,
        "A fork with a wider range is likely to find a better design.",
        h("button.small", { onclick: () => openFork(run, { holding }) }, "Fork with a wider range"),
      ),
    bounds(run, params, holding),
    constraintList(run, outputs),
    otherOutputs(run, outputs),
    ruleList(run),
  );
}

function designTitle(run) {
  if (run.recommended) return "Recommended parameters";
  if (!run.best.feasible) return "The nearest design";
  return hasFront(run) ? "The compromise" : "Best parameters";
}

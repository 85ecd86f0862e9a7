// The trade-off among several objectives: the front, ranges to narrow it, and its designs.

import { runPath } from "../lib/api.js";
import { parameterColumn } from "../parts/bounds.js";
import { h, update } from "../lib/dom.js";
import { count, counted, digitsFor, number } from "../lib/format.js";
import { frontPlot } from "../parts/frontplot.js";
import { resultsVersion, watch } from "../lib/live.js";
import { limitsNear, marksLegend } from "../parts/marks.js";
import { directionOf, limitsOf, usedOutputs } from "../lib/outputs.js";
import { moreColumn, outputColumn } from "../parts/outputs.js";
import { parallelCoordinates, passes } from "../parts/parallel.js";
import { bestFirst, rangeOf, rangesCard } from "../parts/ranges.js";
import { parameterColumns, rowsOf } from "../lib/sample.js";
import { valueScale } from "../lib/scales.js";
import {
  badge,
  candidateLink,
  card,
  choice,
  empty,
  isInUse,
  loaded,
  menu,
  pager,
  table,
} from "../parts/widgets.js";

const SAMPLE = { size: 1000, parameters: 8 };
const PAGE = 10;
const NEAREST = 5;
const SCALES = { linear: "Linear", log: "Log" };
const ARROWS = { minimize: "↓ ", maximize: "↑ " };
const REACHES = { near: "Near the front", all: "All results" };

/** `x` and `y` are places among the outputs. `ranges` maps an output's name to a pair of texts. */
const view = { run: null };

export function tradeOffTab(run) {
  if (view.run !== run.id) {
    const start = { x: 0, y: 1, scale: "linear", reach: "near", ranges: new Map(), page: 0 };
    Object.assign(view, { run: run.id, ...start });
  }
  const options = { version: resultsVersion(run), seconds: 5, held: isInUse("Designs") };
  const feed = watch(`${run.id} trade-off`, runPath(run.id, "/sample", SAMPLE), options);
  return loaded(feed, (sample) => {
    if (!sample.ids.length) {
      return h("section.card", empty("No results yet", "The trade-off starts with the first."));
    }
    const shown = selection(run, sample);
    return [
      !sample.feasible[0] &&
        h(
          "p.hint.full",
          h("strong", "Nothing is feasible yet, so there is no front. "),
          "The results that come nearest to the limits are listed below.",
        ),
      plotCard(run, sample, shown),
      rangesCard(run, shown, view.ranges, setRanges),
      run.objectives.length > 2 && parallelCard(shown),
      designsCard(run, sample, shown),
    ];
  });
}

function selection(run, sample) {
  const all = rowsOf(sample);
  const front = all.filter((row) => row.front);
  const objectives = sample.outputs.slice(0, run.objectives.length);
  const near = nearTheFront(all, front, objectives);
  const rows = view.reach === "near" ? near : all;
  const axes = sample.outputs.map(({ name, values }) => {
    const plotted = rows.map((row) => values[row.at]);
    const limits = limitsNear(limitsOf(run, name), plotted);
    const kind = `${view.scale} ${view.reach} ${name}`; // a zoom lasts while this stays the same
    const scale = { ...valueScale(view.scale, [...plotted, ...limits]), kind };
    const label = `${ARROWS[directionOf(run, name)] ?? ""}${name}`;
    return { name, label, values, scale, limits, range: rangeOf(view.ranges.get(name)) };
  });
  const inputs = [sample, view.scale, view.reach, view.ranges];
  return {
    all,
    rows,
    front,
    axes,
    inputs,
    far: all.length - near.length,
    sampled: sample.results > all.length,
  };
}

/** Those within the front's own width of it. Early results far behind would make it a speck. */
function nearTheFront(rows, front, objectives) {
  const windows = objectives.map(({ values }) => {
    const own = front.map((row) => values[row.at]);
    const [low, high] = [Math.min(...own), Math.max(...own)];
    const reach = high - low;
    return { values, range: reach > 0 ? [low - reach, high + reach] : null };
  });
  return front.length > 2 ? rows.filter(passes(windows)) : rows;
}

const setRanges = (ranges) => update(view, { ranges, page: 0 });

function plotCard(run, sample, { rows, axes, inputs, far, sampled }) {
  const { x, y } = view;
  const names = axes.map((axis) => axis.name);
  // To choose the other axis's output swaps the two.
  const tools = [
    menu("Across", names, x, (at) => update(view, { x: at, y: at === y ? x : y })),
    menu("Up", names, y, (at) => update(view, { y: at, x: at === x ? y : x })),
    choice("Scale", SCALES, view.scale, (scale) => update(view, { scale })),
  ];
  const note = [
    "Click a point for its design.",
    run.objectives.length > 2 && " One that looks beaten here may win in another objective.",
  ];
  const pair = [axes[x], axes[y]];
  const notes = [
    sampled && `A sample of ${count(sample.ids.length)} of ${counted(sample.results, "result")}. `,
    far > 0 &&
      view.reach === "near" &&
      `Not shown: ${counted(far, "result")} further from the front.`,
  ];
  return card(
    { title: "Trade-off", note, tools, class: "front" },
    frontPlot(run, rows, axes, pair, [...inputs, x, y]),
    marksLegend(rows, pair.some((axis) => axis.limits.length) && ["limit", "A limit"]),
    notes.some(Boolean) || far > 0
      ? h(
          "div.controls",
          h("p.footnote", notes),
          far > 0 &&
            choice("Results shown", REACHES, view.reach, (reach) => update(view, { reach })),
        )
      : null,
  );
}

function parallelCard({ rows, axes, inputs }) {
  function onrange({ name, scale }, range) {
    const pixel = (end) => scale.from(scale.to(end) + 0.002) - end;
    const spelt = (end) => (Number.isFinite(end) ? number(end, digitsFor(end, pixel(end), 3)) : "");
    setRanges(new Map([...view.ranges, [name, range.map(spelt)]]));
  }
  return card(
    {
      title: "Parallel coordinates",
      note: "One line for each result; an arrow points to better. Drag along an axis to pick a range.",
      class: "parallel full",
    },
    parallelCoordinates(axes, rows, inputs, onrange),
    marksLegend(rows, axes.some((axis) => axis.limits.length) && ["notch", "A limit"]),
  );
}

function designsCard(run, sample, { rows, front, axes }) {
  const listed = front.length
    ? front.filter(passes(axes)).sort(bestFirst(run.direction, axes[0].values))
    : rows.slice(0, NEAREST);
  const pages = Math.ceil(listed.length / PAGE);
  const page = Math.max(Math.min(view.page, pages - 1), 0);
  const turn = (to) => to >= 0 && to < pages && (() => update(view, { page: to }));
  const varied = parameterColumns(run, sample);
  const columns = [
    ["Id", (row) => [candidateLink(row.id), row.front && !row.at && badge("info", "compromise")]],
    ...axes.map((axis) => outputColumn(run, axis.name, (row) => axis.values[row.at])),
    ...moreColumn(usedOutputs(run).length - axes.length),
    ...varied.map(({ parameter, values: own }) =>
      parameterColumn(parameter, (row) => parameter.choices?.[own[row.at]] ?? own[row.at]),
    ),
    ...moreColumn(sample.free_parameters - varied.length),
  ];
  return card(
    {
      title: front.length ? "Designs on the front" : "Nearest to feasible",
      note: isInUse("Designs") && "Held still while a row has the focus.",
      class: "full",
    },
    listed.length
      ? table("Designs", columns, listed.slice(page * PAGE, (page + 1) * PAGE), (row) => row.id)
      : empty("None of the front is in range", "Widen a range, or fork the run to search there."),
    pages > 1 && pager(`Page ${page + 1} of ${pages}`, turn(page - 1), turn(page + 1)),
  );
}

// The list of runs.

import { runPath, withQuery } from "../lib/api.js";
import { h, update } from "../lib/dom.js";
import { NONE, count, counted, rate, shortened } from "../lib/format.js";
import { resultsVersion, watch } from "../lib/live.js";
import { hasFront, objectiveNames } from "../lib/outputs.js";
import { runHref } from "../lib/route.js";
import { logScale, linearScale, spansDecades } from "../lib/scales.js";
import { firstRun } from "../lib/snippets.js";
import { working } from "../parts/verdicts.js";
import {
  badge,
  empty,
  estimate,
  figure,
  given,
  loaded,
  meter,
  pager,
  snippet,
  table,
  when,
} from "../parts/widgets.js";

const PAGE = 20;
const SPARKLINE = { width: 132, height: 32, inset: 4, points: 30, seconds: 10 };

const list = { search: "", cursors: [] };

export function runsPage() {
  const query = { limit: PAGE, search: list.search.trim(), after: list.cursors.at(-1) };
  const feed = watch("runs", withQuery("v1/runs", query));
  if (feed.error?.status === 422 && list.cursors.length) {
    update(list, { cursors: [] }); // the run that this page followed has been deleted
  }
  const none = feed.data?.runs.length === 0 && !feed.loading && !query.search && !query.after;
  const search = h("input.search", {
    type: "search",
    placeholder: "Search by name",
    "aria-label": "Search runs",
    maxlength: 200,
    value: list.search,
    oninput: (event) => update(list, { search: event.target.value, cursors: [] }),
  });
  const content = none
    ? welcome()
    : [h("div.heading", h("h1", "Runs"), search), h("section.card.runs", loaded(feed, page))];
  return { title: "Runs", content };
}

function page({ runs, next }) {
  if (!runs.length && !list.cursors.length) {
    return empty("No run matches", "No name contains “", given(list.search), "”.");
  }
  const { cursors } = list;
  const previous = cursors.length > 0 && (() => update(list, { cursors: cursors.slice(0, -1) }));
  const following = next !== null && (() => update(list, { cursors: [...cursors, next] }));
  return [
    table("Runs", COLUMNS, runs, (run) => run.id),
    (previous || following) && pager(`Page ${cursors.length + 1}`, previous, following),
  ];
}

const COLUMNS = [
  ["Run", name, "name"],
  ["State", state, "state"],
  ["Evaluations", budget, "budget"],
  ["Best", best, "best number"],
  ["Progress", sparkline, "trend"],
  ["Rate", (run) => rate(run.active_workers && run.rate), "rate number"],
  [
    "Workers",
    (run) => (run.state === "finished" ? NONE : count(run.active_workers)),
    "team number",
  ],
  ["Last result", (run) => when(run.last_result_at), "last number"],
];

function name(run) {
  return [
    h("a", { href: runHref(run.id) }, given(run.name)),
    h(
      "small",
      `${counted(run.parameters.length, "parameter")} · ${run.algorithm.name}`,
      run.forked_from && [" · fork of ", given(shortened(run.forked_from.name, 30))],
    ),
  ];
}

function state(run) {
  const { tone, word, reason } = working(run);
  return h("span", { title: reason }, badge(tone, word));
}

function budget({ evaluations, counts, stop: { max_evaluations: most } }) {
  return [
    count(evaluations),
    h("span.muted", most === null ? ", no budget" : ` of ${count(most)}`),
    most !== null && meter(evaluations / most, "Budget spent"),
    counts.failed > 0 && h("small", `${count(counts.failed)} failed`),
  ];
}

function best(run) {
  if (!run.best) return NONE;
  const names = given(shortened(objectiveNames(run).join(", "), 28));
  const { feasible } = run.recommended ?? run.best;
  if (hasFront(run)) {
    const size = feasible ? `${count(run.front_size)} on the front` : "None feasible";
    return [h("span.figure", size), h("small", names)];
  }
  const aim = run.recommended ? "recommended" : run.direction === "minimize" ? "lowest" : "highest";
  return [
    run.recommended ? estimate(run.recommended) : figure(run.best.value),
    h("small", feasible ? aim : "infeasible", " ", names),
  ];
}

/** Drawn by hand, so that the list needs no plotly. */
function sparkline(run) {
  if (!run.best) return null;
  const { width, height, inset, points, seconds } = SPARKLINE;
  const path = runPath(run.id, "/progress", { points });
  const { data } = watch(`${run.id} sparkline`, path, { version: resultsVersion(run), seconds });
  const feasible = data?.best.at(-1)?.feasible;
  const steps = hasFront(run)
    ? data?.hypervolume
    : data?.best.filter((it) => it.feasible === feasible);
  if (!steps?.length) return null;
  const values = steps.map((point) => point.value);
  const logarithmic = !hasFront(run) && spansDecades(values, values.at(-1));
  const scale = (logarithmic ? logScale : linearScale)(values);
  const x = (result) => (inset + (result / data.results) * (width - 2 * inset)).toFixed(1);
  const y = (value) => (height - inset - scale.to(value) * (height - 2 * inset)).toFixed(1);
  const line = steps.map((point) => `H${x(point.result)}V${y(point.value)}`).join("");
  return h(
    "svg.sparkline",
    {
      viewBox: `0 0 ${width} ${height}`,
      class: !run.best.feasible && "infeasible",
      role: "img",
      "aria-label": hasFront(run) ? "The hypervolume so far" : "The best value so far",
    },
    h("path", { d: `M${x(steps[0].result)} ${y(values[0])}${line}H${width - inset}` }),
    h("circle", { cx: x(steps.at(-1).result), cy: y(values.at(-1)), r: 2.5 }),
  );
}

function welcome() {
  return h(
    "section.card.welcome",
    h("h1", "No runs yet"),
    h("p.muted", "Run this in Python. The run will appear here as soon as it starts."),
    snippet(firstRun()),
    h(
      "p.muted",
      "For a program in another language, see ",
      h("code", "ude create --help"),
      " and ",
      h("code", "ude work --help"),
      ", or the ",
      h("a", { href: "docs" }, "HTTP API"),
      ".",
    ),
  );
}

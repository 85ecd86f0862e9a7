// The search from inside: its success histories, its success rate, and where the best came from.

import { runPath } from "../lib/api.js";
import { h, update } from "../lib/dom.js";
import { count, counted, number, percent, shortened } from "../lib/format.js";
import { watch } from "../lib/live.js";
import { hasFront, heading } from "../lib/outputs.js";
import { bestMarker, colour, hover, plot, resultsTitle } from "../parts/plot.js";
import { countScale, linearScale, spansDecades, valueScale } from "../lib/scales.js";
import {
  badge,
  button,
  candidateLink,
  card,
  empty,
  figure,
  given,
  isInUse,
  legend,
  loaded,
  originOf,
  table,
  valueOf,
} from "../parts/widgets.js";

const SERIES = [
  ["F", "F", "the size of a step"],
  ["CR", "CR", "the share of parameters changed"],
  ["T", "T", "parents come from about the best T"],
  ["success_rate", "Success rate", "offspring no worse than their parent"],
];
const ANCESTORS = 100;
const MOST_ANCESTORS = 1000;

const view = { whole: null, followed: null };

export function searchTab(run, progress) {
  const note =
    "The search keeps the settings that made successful offspring, and draws new ones near them." +
    (run.algorithm.name === "auto" ? " They stay flat while models choose the candidates." : "");
  return [
    card(
      { title: "Success histories", note: !hasFront(run) && note, class: "full" },
      loaded(progress, (data) => histories(run, data)),
    ),
    ancestry(run),
  ];
}

function histories(run, data) {
  const known = SERIES.filter(([field]) => data.search.some((point) => point[field] !== null));
  if (!known.length) {
    return empty("Nothing to show yet", "These appear once the search has made offspring.");
  }
  const figures = known.map(([field, title, meaning]) =>
    h(
      "figure",
      { key: field },
      h("figcaption.above", h("strong", title), h("span.muted", meaning)),
      plot(field, `${title} over the run`, [data], () => course(run, data, field, title)),
    ),
  );
  const adapted = known.some(([field]) => field !== "success_rate");
  return [
    h("div.multiples.series", figures),
    adapted
      ? legend(["line", "Mean of the history"], ["dot", "Its entries now"])
      : h("p.footnote", "This algorithm keeps no success histories."),
  ];
}

function course(run, { search, results }, field, title) {
  const points = search.filter((point) => point[field] !== null);
  const values = points.map((point) => point[field]);
  const entries = run.histories[field] ?? [];
  const spelt = field === "success_rate" ? percent : (value) => number(value, 3);
  const scale = linearScale([0, field === "success_rate" ? 0.1 : 1, ...values, ...entries]);
  const percents = (...range) => scale.ticks(...range).map(([at]) => [at, `${number(100 * at)}%`]);
  return {
    x: { scale: countScale([0, results]), title: resultsTitle(run) },
    y: { scale: field === "success_rate" ? { ...scale, ticks: percents } : scale },
    traces: [
      {
        x: points.map((point) => point.result),
        y: values,
        hovertext: points.map((point) =>
          hover(`${title} ${spelt(point[field])}`, `Result ${count(point.result)}`),
        ),
        mode: points.length > 1 ? "lines" : "markers",
        line: { color: colour("accent"), width: 2 },
      },
      {
        x: entries.map(() => results),
        y: entries,
        hovertext: entries.map((entry) => hover(`${title} ${spelt(entry)}`)),
        mode: "markers",
        marker: { color: colour("rank-1"), size: 6, opacity: 0.6 },
      },
    ],
  };
}

function ancestry(run) {
  const header = {
    title: `Ancestry of the ${hasFront(run) ? "compromise" : "best"}`,
    class: "full",
  };
  const objective = shortened(heading(run.objectives[0].name), 30);
  if (!run.best) return card(header, empty("No best yet", "It appears with the first value."));
  const limit = view.whole === run.id ? MOST_ANCESTORS : ANCESTORS;
  // A new best has other ancestors, which would take the focused row away.
  if (view.followed?.run !== run.id || !isInUse("Ancestors"))
    view.followed = { run: run.id, id: run.best.id };
  const path = runPath(run.id, `/candidates/${view.followed.id}/ancestry`, { limit });
  const feed = watch(`${run.id} ancestry`, path, { version: run.counts.withdrawn });
  const note = feed.data && lineageNote(feed.data);
  const more = feed.data?.next != null && limit < MOST_ANCESTORS;
  const tools = more && button("Go further back", () => update(view, { whole: run.id }));
  const content = (data) =>
    h(
      "div.ancestry",
      data.ancestry.length > 1 &&
        plot("ancestry", "The value of each ancestor", [data], () =>
          descent(data.ancestry, objective),
        ),
      table("Ancestors", columns(objective), data.ancestry, (row) => row.id),
    );
  return card({ ...header, note, tools }, loaded(feed, content));
}

function lineageNote({ ancestry: line, next }) {
  const { origin } = line.at(-1);
  if (next !== null) return `Its latest ${counted(line.length - 1, "ancestor")}. The line goes on.`;
  if (line.length === 1) return `It has no parent. Its origin is “${origin}”.`;
  return `${counted(line.length - 1, "ancestor")}, back to one whose origin is “${origin}”.`;
}

const columns = (objective) => [
  [
    "Candidate",
    (row) => [candidateLink(row.id), row.state === "withdrawn" && badge("idle", "withdrawn")],
  ],
  [given(objective), valueOf, "number"],
  ["Origin", originOf],
  ...["F", "CR", "T"].map((field) => [field, (row) => figure(row[field], 3), "number"]),
];

function descent(line, objective) {
  const rows = line.filter((row) => row.value !== null);
  const values = rows.map((row) => row.value);
  const dots = (some) => ({
    x: some.map((row) => row.id),
    y: some.map((row) => row.value),
    customdata: some.map((row) => row.id),
    hovertext: some.map((row) =>
      hover(number(row.value, 10), `Candidate ${row.id}, ${row.origin}`),
    ),
  });
  return {
    x: { scale: countScale(rows.map((row) => row.id)), title: "Candidate" },
    y: {
      scale: valueScale(spansDecades(values, values[0]) ? "log" : "linear", values),
      title: objective,
    },
    traces: [
      {
        ...dots(rows),
        mode: "lines+markers",
        line: { color: colour("accent"), width: 1.5 },
        marker: { size: 6, color: rows.map((row) => colour(row.feasible ? "accent" : "warn")) },
      },
      { ...dots(rows.slice(0, 1)), mode: "markers", marker: bestMarker() },
    ],
  };
}

// Which parameters matter, and the value against each of them.

import { runPath } from "../lib/api.js";
import { h, update } from "../lib/dom.js";
import { count, counted, number, parameterValue, percent, shortened } from "../lib/format.js";
import { resultsVersion, watch } from "../lib/live.js";
import { parallelCoordinates, shades } from "../parts/parallel.js";
import { bestMarker, colour, hover, plot } from "../parts/plot.js";
import { parameterScale, spansDecades, valueScale } from "../lib/scales.js";
import { card, choice, empty, given, legend, loaded, meter, pager } from "../parts/widgets.js";

const PAGE = 12;
const SECONDS = 10;
const SCALES = { linear: "Linear", log: "Log" };
const SHARES = { all: "All", half: "Best half", tenth: "Best tenth" };

const view = { run: null };

export function parametersTab(run) {
  if (view.run !== run.id) Object.assign(view, { run: run.id, skip: 0, scale: null, share: "all" });
  const path = runPath(run.id, "/sample", { parameters: PAGE, skip: view.skip });
  const feed = watch(`${run.id} sample`, path, { version: resultsVersion(run), seconds: SECONDS });
  return loaded(feed, (sample) => {
    if (!sample.ids.length) {
      return h("section.card", empty("No values yet", "These plots start with the first value."));
    }
    if (!sample.free_parameters) {
      return h("section.card", empty("Nothing varies", "Every parameter of this run is fixed."));
    }
    const shown = selection(run, sample);
    return [
      controls(run, sample, shown),
      importance(run, sample),
      parallelCoordinates(run, shown, key(shown)),
      card({ title: "Value against each parameter", class: "full" }, scatters(shown), key(shown)),
    ];
  });
}

/** What the plots show. Columns are in the run's order, so they stay put as the estimate moves. */
function selection(run, sample) {
  const size = Math.ceil(sample.ids.length / { all: 1, half: 2, tenth: 10 }[view.share]);
  const values = sample.values.slice(0, size);
  const sampled = new Map(sample.parameters.map((each) => [each.name, each.values]));
  const columns = run.parameters
    .filter((parameter) => sampled.has(parameter.name))
    .map((parameter) => ({ parameter, values: sampled.get(parameter.name) }));
  const kind = view.scale ?? (spansDecades(values, values[0]) ? "log" : "linear");
  const rows = values.map((value, at) => ({
    at,
    value,
    id: sample.ids[at],
    feasible: sample.feasible[at],
  }));
  return { rows, columns, kind, scale: valueScale(kind, values), inputs: [sample, size, kind] };
}

function controls(run, sample, { kind }) {
  const { skip } = view;
  const total = sample.free_parameters;
  const turn = (to) => to >= 0 && to < total && (() => update(view, { skip: to }));
  const size = sample.ids.length;
  const source =
    size < run.counts.done
      ? `A sample of ${count(size)} of ${counted(run.counts.done, "result")}: the best, and a spread of the rest.`
      : `${counted(size, "result")} with a value.`;
  const page = `Parameters ${count(skip + 1)}–${count(Math.min(skip + PAGE, total))} of ${count(total)}, by importance`;
  return h(
    "div.controls.full",
    h("p.muted", source),
    choice("Results shown", SHARES, view.share, (share) => update(view, { share })),
    choice("Scale of the value", SCALES, kind, (scale) => update(view, { scale })),
    total > PAGE && pager(page, turn(skip - PAGE), turn(skip + PAGE)),
  );
}

function importance(run, { parameters, explained, estimated_from: size }) {
  const heading = {
    title: "Which parameters matter",
    note: "A rough estimate of each one's effect alone.",
  };
  if (explained === null) {
    return card(heading, empty("No estimate yet", "It takes 20 values, not all the same."));
  }
  if (!explained) {
    const reason = `In ${counted(size, "early result")}, none has an effect alone that is clearly more than chance.`;
    return card(heading, empty("None stands out", reason));
  }
  const rows = parameters.map(({ name, importance: share }) =>
    h(
      "li",
      { key: name },
      h("span.name", { title: name }, given(name)),
      meter(share, name),
      h("span.figure", { class: !share && "muted" }, share ? percent(share) : "unclear"),
    ),
  );
  return card(
    heading,
    h("ul.shares", rows),
    h(
      "p.footnote",
      `Together they explain ${percent(explained)} of the variation in ${counted(size, "early result")}. `,
      "The rest is noise, or effects in combination. Near the best, other parameters may matter.",
      run.constraints.length > 0 && " Effects on the constraints are not counted.",
    ),
  );
}

function key({ rows }) {
  return legend(
    ["star", "The best"],
    rows[0].feasible && ["ramp", "Better to worse"],
    !rows.at(-1).feasible && ["cross", "Infeasible"],
  );
}

function scatters(shown) {
  const figures = shown.columns.map((column) => {
    const { name } = column.parameter;
    return h(
      "figure",
      { key: name },
      plot(`scatter ${name}`, `Value against ${name}`, shown.inputs, () => scatter(shown, column)),
      h("figcaption", { title: name }, given(name)),
    );
  });
  return h("div.multiples", figures);
}

function scatter({ rows, scale }, { parameter, values }) {
  const spelt = (value) => parameterValue(parameter, parameter.choices?.[value] ?? value);
  // Results at one choice are spread sideways, by an amount that their id fixes.
  const aside = (id) => (parameter.choices ? (((id * 0.618034) % 1) - 0.5) * 0.4 : 0);
  const dots = (some, marker) => ({
    x: some.map((row) => values[row.at] + aside(row.id)),
    y: some.map((row) => row.value),
    customdata: some.map((row) => row.id),
    hovertext: some.map((row) =>
      hover(
        `${number(row.value)}${row.feasible ? "" : " (infeasible)"}`,
        `${shortened(parameter.name, 30)} = ${shortened(spelt(values[row.at]), 30)}`,
        `Candidate ${row.id}`,
      ),
    ),
    mode: "markers",
    marker,
  });
  const infeasible = rows.filter((row) => !row.feasible);
  const cross = { symbol: "x-thin", size: 5, line: { width: 1, color: colour("faint") } };
  return {
    x: { scale: parameterScale(parameter) },
    y: { scale },
    traces: [
      dots(infeasible, cross),
      ...shades(rows).map(({ members, color }) =>
        dots(members, { color, size: 5.5, opacity: 0.8 }),
      ),
      dots(rows.slice(0, 1), bestMarker()),
    ],
  };
}

// Which parameters matter, and an output against each of them.

import { runPath } from "../lib/api.js";
import { h, update } from "../lib/dom.js";
import { count, counted, number, parameterValue, percent, shortened } from "../lib/format.js";
import { resultsVersion, watch } from "../lib/live.js";
import { limitLines, limitsNear, marks, marksLegend, standingOf } from "../parts/marks.js";
import { hasFront, heading, limitsOf, usedOutputs } from "../lib/outputs.js";
import { parallelCoordinates, passes } from "../parts/parallel.js";
import { hover, plot } from "../parts/plot.js";
import { parameterColumns, rowsOf } from "../lib/sample.js";
import { parameterScale, spansDecades, valueScale } from "../lib/scales.js";
import { card, choice, empty, given, loaded, menu, meter, pager } from "../parts/widgets.js";

const PAGE = 12;
const SECONDS = 10;
const SCALES = { linear: "Linear", log: "Log" };
const SHARES = { all: "All", half: "Best half", tenth: "Best tenth" };
const FRONT_SHARES = { all: "All", front: "The front" };

/** `ranges` maps the key of an axis of the parallel coordinates to a range in its own units. */
const view = { run: null };

export function parametersTab(run) {
  if (view.run !== run.id) {
    const start = { skip: 0, output: null, scale: null, share: "all", ranges: new Map() };
    Object.assign(view, { run: run.id, ...start });
  }
  const query = { parameters: PAGE, skip: view.skip, output: view.output };
  const path = runPath(run.id, "/sample", query);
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
      parallelCard(shown),
      card(
        { title: `${shortened(heading(sample.output), 40)} against each parameter`, class: "full" },
        scatters(shown),
        marksLegend(shown.rows, shown.output.limits.length > 0 && ["limit", "A limit"]),
      ),
    ];
  });
}

/** What the plots show. */
function selection(run, sample) {
  const total = sample.ids.length;
  const front = sample.front?.filter(Boolean).length || total;
  const size = Math.ceil({ all: total, half: total / 2, tenth: total / 10, front }[view.share]);
  const rows = rowsOf(sample).slice(0, size);
  const first = sample.values.slice(0, size);
  const isRanked = !hasFront(run) && sample.output === run.objectives[0].name;
  const kind = view.scale ?? (isRanked && spansDecades(first, first[0]) ? "log" : "linear");
  function outputAxis({ name, values }) {
    const plotted = values.slice(0, size);
    const limits = limitsNear(limitsOf(run, name), plotted);
    const scale = { ...valueScale(kind, [...plotted, ...limits]), kind: `${kind} ${name}` };
    return { key: `output ${name}`, name, label: heading(name), values, scale, limits };
  }
  return {
    rows,
    kind,
    columns: parameterColumns(run, sample),
    objectives: sample.outputs.slice(0, run.objectives.length).map(outputAxis),
    output: outputAxis({ name: sample.output, values: sample.values }),
    inputs: [sample, size, kind],
  };
}

function controls(run, sample, { kind }) {
  const { skip } = view;
  const total = sample.free_parameters;
  const turn = (to) => to >= 0 && to < total && (() => update(view, { skip: to }));
  const size = sample.ids.length;
  const source =
    size < sample.results
      ? `A sample of ${count(size)} of ${counted(sample.results, "result")}: ${sample.front ? "the front" : "the best"}, and a spread of the rest.`
      : `${counted(size, "result")} with a value.`;
  const page = `Parameters ${count(skip + 1)}–${count(Math.min(skip + PAGE, total))} of ${count(total)}, by importance`;
  const names = usedOutputs(run);
  const show = (at) => update(view, { output: names[at], skip: 0, scale: null });
  const shares = sample.front ? FRONT_SHARES : SHARES;
  return h(
    "div.controls.full",
    h("p.muted", source),
    names.length > 1 && menu("Output", names, names.indexOf(view.output ?? names[0]), show),
    choice("Results shown", shares, view.share, (share) => update(view, { share })),
    choice("Scale of the value", SCALES, kind, (scale) => update(view, { scale })),
    total > PAGE && pager(page, turn(skip - PAGE), turn(skip + PAGE)),
  );
}

function importance(run, { parameters, output, explained, estimated_from: size }) {
  const header = {
    title: "Which parameters matter",
    note: [
      "A rough estimate of each one's own effect on ",
      given(output === "value" ? "the value" : output),
      ".",
    ],
  };
  if (explained === null) {
    return card(header, empty("No estimate yet", "It takes 20 values, not all the same."));
  }
  if (!explained) {
    const reason = `In ${counted(size, "early result")}, none has an effect alone that is clearly more than chance.`;
    return card(header, empty("None stands out", reason));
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
    header,
    h("ul.shares", rows),
    h(
      "p.footnote",
      `Together they explain ${percent(explained)} of the variation in ${counted(size, "early result")}. `,
      "The rest is noise, or effects in combination. Near the best, other parameters may matter.",
      usedOutputs(run).length > 1 && " Choose another output above for their effects on that.",
    ),
  );
}

function parallelCard({ rows, columns, objectives, output, inputs }) {
  const { ranges } = view;
  const axes = [
    ...columns.map(({ parameter, values }) => ({
      key: `parameter ${parameter.name}`,
      label: parameter.name,
      scale: parameterScale(parameter),
      values,
    })),
    ...objectives,
    ...(objectives.some(({ name }) => name === output.name) ? [] : [output]),
  ].map((axis) => ({ ...axis, range: ranges.get(axis.key) }));
  const narrowed = axes.some((axis) => axis.range);
  const clear = () => update(view, { ranges: new Map() });
  const narrow = ({ key }, range) => update(view, { ranges: new Map([...ranges, [key, range]]) });
  return card(
    {
      title: "Parallel coordinates",
      note: narrowed
        ? `${count(rows.filter(passes(axes)).length)} of ${count(rows.length)} results pass through the marked ranges.`
        : "One line for each result. Drag along an axis to pick a range.",
      tools: narrowed && h("button.small", { onclick: clear }, "Clear ranges"),
      class: "parallel",
    },
    parallelCoordinates(axes, rows, [...inputs, ranges], narrow),
    marksLegend(rows, axes.some((axis) => axis.limits?.length) && ["notch", "A limit"]),
  );
}

function scatters(shown) {
  const figures = shown.columns.map((column) => {
    const { name } = column.parameter;
    return h(
      "figure",
      { key: name },
      plot(`scatter ${name}`, `${shown.output.label} against ${name}`, shown.inputs, () =>
        scatter(shown, column),
      ),
      h("figcaption", { title: name }, given(name)),
    );
  });
  return h("div.multiples", figures);
}

function scatter({ rows, output }, { parameter, values }) {
  const spelt = (value) => parameterValue(parameter, parameter.choices?.[value] ?? value);
  // Results at one choice are spread sideways, by an amount that their id fixes.
  const aside = (id) => (parameter.choices ? (((id * 0.618034) % 1) - 0.5) * 0.4 : 0);
  const dots = (some, marker) => ({
    x: some.map((row) => values[row.at] + aside(row.id)),
    y: some.map((row) => output.values[row.at]),
    customdata: some.map((row) => row.id),
    hovertext: some.map((row) =>
      hover(
        `${shortened(output.name, 30)} = ${number(output.values[row.at])}`,
        `${shortened(parameter.name, 30)} = ${shortened(spelt(values[row.at]), 30)}`,
        [`Candidate ${row.id}`, standingOf(row)].filter(Boolean).join(", "),
      ),
    ),
    mode: "markers",
    marker,
  });
  return {
    x: { scale: parameterScale(parameter) },
    y: { scale: output.scale },
    traces: marks(rows).map(({ members, marker }) => dots(members, marker)),
    layout: { shapes: limitLines("y", output.scale, output.limits) },
  };
}

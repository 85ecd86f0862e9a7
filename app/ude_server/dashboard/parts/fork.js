// Forking a run, with other bounds, limits or budget.

import { exactly, parse, request, runPath } from "../lib/api.js";
import { isFixed } from "./bounds.js";
import { attempt, close, doing, onward, open, problem } from "./doing.js";
import { h } from "../lib/dom.js";
import { count, counted, readNumber, shortened } from "../lib/format.js";
import { own } from "../lib/outputs.js";
import { go, runHref } from "../lib/route.js";
import { button, dialog, given, numberPair } from "./widgets.js";

const MOST_ROWS = 30;
const NAME_LENGTH = 200;

/**
 * `holding` has bounds to widen, as the route gives them. `ranges` maps an output's name to the
 * [low, high] that it is to keep, beside its present limits.
 *
 * A row of the form is { name, old, texts, offered }, with a pair of numbers and a pair of texts.
 */
export function openFork(run, { holding = [], ranges = new Map() } = {}) {
  const bounds = run.parameters
    .filter((parameter) => parameter.type !== "choice" && !isFixed(parameter))
    .map(({ name, low, high }) => {
      const wider = (side) => holding.find((it) => it.name === name && it.side === side)?.wider;
      return formRow(name, [low, high], [wider("low") ?? low, wider("high") ?? high]);
    });
  const limits = run.outputs.map((name) => {
    const { min = null, max = null } = own(run.limits, name) ?? {};
    const [low, high] = ranges.get(name) ?? [-Infinity, Infinity];
    const tighter = [Math.max(low, min ?? -Infinity), Math.min(high, max ?? Infinity)];
    return formRow(name, [min, max], tighter);
  });
  const budget = String(run.stop.max_evaluations ?? "");
  open("fork", { name: nextName(run.name), budget, bounds: few(bounds), limits: few(limits) });
}

function formRow(name, old, ends) {
  const texts = ends.map((end) => (Number.isFinite(end) ? spelt(end) : ""));
  return { name, old, texts, offered: texts.some((text, at) => readNumber(text) !== old[at]) };
}

/** Every digit, in the shorter of the two forms. */
function spelt(value) {
  const [whole, short] = [String(value), value.toExponential().replace("+", "")];
  return short.length + 3 < whole.length ? short : whole;
}

const few = (rows) => ({
  rows: rows.toSorted((a, b) => b.offered - a.offered).slice(0, MOST_ROWS),
  hidden: Math.max(rows.length - MOST_ROWS, 0),
});

function nextName(name) {
  const [, stem, digits] = /^(.+)-([1-9]\d?)$/.exec(name) ?? [null, name, "1"];
  return `${[...stem].slice(0, NAME_LENGTH - 4).join("")}-${Number(digits) + 1}`;
}

export function forkDialog(run) {
  const form = doing.subject;
  return dialog(
    { key: "fork", title: "Fork this run", close, wide: !form.made },
    form.made ? report(form.made) : fields(run, form),
  );
}

function fields(run, form) {
  function onsubmit(event) {
    event.preventDefault();
    attempt("fork", async () => {
      const options = { method: "POST", body: await changes(run, form), patient: true };
      return { made: parse(await request(runPath(run.id, "/fork"), options)) };
    });
  }
  const field = (label, name, props) =>
    h(
      "label.field",
      label,
      h("input", {
        ...props,
        value: form[name],
        oninput: (event) => (form[name] = event.target.value),
      }),
    );
  return h(
    "form.stack",
    { onsubmit },
    h(
      "p.muted",
      "A fork is a new run that begins with every result of this one that fits. It costs no " +
        "evaluation, and this run is not changed.",
    ),
    h(
      "div.halves",
      field("Name", "name", { required: true, autofocus: true }),
      field("New evaluations (empty for no limit)", "budget", { type: "number", min: 1, step: 1 }),
      pairs("Bounds", ["Low", "High"], form.bounds),
      pairs("Limits", ["Min", "Max"], form.limits),
    ),
    h(
      "p.footnote",
      "To change anything else, such as objectives, choices or rules, use ",
      h("code", "ude fork"),
      ".",
    ),
    problem(),
    h(
      "footer",
      button(doing.busy ? "Close" : "Cancel", close),
      h("button.primary", doing.busy ? "Forking…" : "Make the fork"),
    ),
  );
}

function pairs(title, ends, { rows, hidden }) {
  if (!rows.length) return null;
  const pair = (row) =>
    numberPair(row.name, ends, row.texts, (texts) => (row.texts = texts), { marked: row.offered });
  return h(
    "div.pairs",
    { role: "group", "aria-label": title },
    h("h3", title),
    ends.map((end) => h("small", end)),
    rows.map(pair),
    hidden > 0 && h("p.footnote", `${count(hidden)} more stay as they are.`),
  );
}

/** The request's body, which has only what differs. */
async function changes(run, { name, budget, bounds, limits }) {
  const body = { name: name.trim() };
  const most = budget === "" ? null : Number(budget);
  if (most !== run.stop.max_evaluations) body.stop = { max_evaluations: most };
  const [newBounds, newLimits] = [edited(bounds.rows, true), edited(limits.rows, false)];
  if (newBounds.size) {
    // Read anew and exactly, so that a choice of 1.0 does not come back as the integer 1.
    const { parameters } = parse(await request(runPath(run.id)), exactly);
    body.parameters = parameters.map((parameter) => {
      const [low, high] = newBounds.get(parameter.name) ?? [parameter.low, parameter.high];
      return { ...parameter, low, high };
    });
  }
  if (newLimits.size) {
    const old = run.constraints.map((each) => [each, [run.limits[each].min, run.limits[each].max]]);
    body.constraints = [...new Map([...old, ...newLimits])]
      .filter(([, ends]) => ends.some((end) => end !== null))
      .map(([each, [min, max]]) => ({ name: each, min, max }));
  }
  return body;
}

/** Maps the name of each row that was changed to its pair of numbers. */
function edited(rows, required) {
  const changed = new Map();
  for (const { name, old, texts } of rows) {
    const ends = texts.map(readNumber);
    if (required && ends.includes(null)) throw new Error(`${name}: give both of its bounds.`);
    const wrong = ends.findIndex(Number.isNaN);
    if (wrong >= 0) {
      const written = shortened(texts[wrong], 40);
      throw new Error(`${name}: write a number such as 2.5 or 2.5e8, not “${written}”.`);
    }
    if (ends.some((end, at) => end !== old[at])) changed.set(name, ends);
  }
  return changed;
}

function report({ run: fork, report: { added, duplicates, rejected, problems, notes } }) {
  const example = problems.length > 0 && [
    `, such as #${problems[0].id}: `,
    given(problems[0].detail),
  ];
  return [
    h(
      "p",
      { role: "status" },
      h("strong", given(fork.name)),
      ` begins with ${counted(added + duplicates, "result")}.`,
    ),
    rejected > 0 && h("p.hint", `${counted(rejected, "result")} did not fit`, example),
    notes.map((note) => h("p.muted", note)),
    h(
      "footer",
      button("Stay here", close),
      onward("Open the fork", () => go(runHref(fork.id))),
    ),
  ];
}

// A point's parameters within their bounds.

import { h, update } from "../lib/dom.js";
import { count, parameterValue, shortened } from "../lib/format.js";
import { parameterScale } from "../lib/scales.js";
import { badge, button, copyButton, given } from "./widgets.js";

const SIDES = { low: "lower", high: "upper" };
const FIRST_ROWS = 30;

const view = { everything: null };

export const isFixed = (parameter) =>
  parameter.type === "choice" ? parameter.choices.length === 1 : parameter.low === parameter.high;

/** Every digit, in the run's order, which an object would not keep for names like "2". */
export function copyParams(run, params, label) {
  const pair = ({ name }) => `  ${JSON.stringify(name)}: ${JSON.stringify(params[name])}`;
  return copyButton(label, () => `{\n${run.parameters.map(pair).join(",\n")}\n}`);
}

/** Those whose bound is `holding` the search back are marked, and lead a list that is too long. */
export function bounds(run, params, holding = []) {
  const sides = new Map(holding.map(({ name, side }) => [name, SIDES[side]]));
  let rows = run.parameters.map((parameter) => {
    const value = params[parameter.name];
    return { parameter, value, side: sides.get(parameter.name) ?? null };
  });
  const cut = rows.length > FIRST_ROWS && view.everything !== run.id;
  if (cut) rows = rows.sort((a, b) => !a.side - !b.side).slice(0, FIRST_ROWS);
  return [
    h("ul.bounds", { tabindex: 0, "aria-label": "Parameters" }, rows.map(row)),
    cut &&
      button(`Show all ${count(run.parameters.length)}`, () =>
        update(view, { everything: run.id }),
      ),
  ];
}

function row({ parameter, value, side }) {
  return h(
    "li",
    { key: parameter.name, class: side && "pressed" },
    h("span.name", given(parameter.name), side && badge("warn", `at ${side} bound`)),
    h(
      "span.figure",
      { title: String(value) },
      given(shortened(parameterValue(parameter, value), 40)),
    ),
    range(parameter, value),
  );
}

function range(parameter, value) {
  if (isFixed(parameter)) return h("small.range", "fixed");
  const { type, low, high, log, choices } = parameter;
  if (type === "choice") {
    if (choices.length > 8) return h("small.range", `one of ${count(choices.length)} choices`);
    const chips = choices.map((each) =>
      h("bdi.chip", { class: each === value && "chosen" }, String(each)),
    );
    return h("small.range.chips", chips);
  }
  const position = (100 * parameterScale(parameter).to(value)).toFixed(1);
  return h(
    "small.range",
    h("span", parameterValue(parameter, low)),
    h("span.track", h("i", { style: `left: ${position}%` })),
    h("span", `${parameterValue(parameter, high)}${log ? " log" : ""}`),
  );
}

/** A table's column for a parameter, whose value in a row is `of(row)`. */
export const parameterColumn = (parameter, of) => [
  h("bdi", { title: parameter.name }, shortened(parameter.name, 16)),
  (each) => given(shortened(parameterValue(parameter, of(each)), 24)),
  "number",
];

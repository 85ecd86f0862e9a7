// A point's parameters within their bounds, and its constraints.

import { h, update } from "../lib/dom.js";
import { count, parameterValue, shortened } from "../lib/format.js";
import { parameterScale } from "../lib/scales.js";
import { badge, button, copyButton, figure, given } from "./widgets.js";

/** A continuous value this near to a bound, as a share of the range, presses on it. */
const NEAR = 0.01;
const FIRST_ROWS = 30;

const view = { everything: null };

export const isFixed = (parameter) =>
  parameter.type === "choice" ? parameter.choices.length === 1 : parameter.low === parameter.high;

/** "lower", "upper" or null. With only two levels, every value would press on a bound. */
export function pressing(parameter, value) {
  const { type, low, high, step } = parameter;
  if (type === "choice" || isFixed(parameter)) return null;
  const stride = step ?? (type === "int" ? 1 : 0);
  if (high - low < 1.5 * stride) return null;
  const position = parameterScale(parameter).to(value);
  if (position <= NEAR) return "lower";
  return position >= 1 - NEAR ? "upper" : null;
}

/** Every digit, in the run's order, which an object would not keep for names like "2". */
export function copyParams(run, params, label) {
  const pair = ({ name }) => `  ${JSON.stringify(name)}: ${JSON.stringify(params[name])}`;
  return copyButton(label, () => `{\n${run.parameters.map(pair).join(",\n")}\n}`);
}

/** With `flagged`, those at a bound are marked, and lead a list that is too long to show. */
export function bounds(run, params, flagged = false) {
  let rows = run.parameters.map((parameter) => {
    const value = params[parameter.name];
    return { parameter, value, side: flagged ? pressing(parameter, value) : null };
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

export function constraintList(run, constraints) {
  const names = run.constraints.filter((name) => Object.hasOwn(constraints, name));
  if (!names.length) return null;
  const item = (name) => {
    const value = constraints[name];
    const state = value !== null && (value <= 0 ? badge("good", "met") : badge("bad", "violated"));
    return h("li", { key: name }, h("span.name", given(name), state), figure(value));
  };
  return [
    h("h3", "Constraints"),
    h("ul.bounds", { tabindex: 0, "aria-label": "Constraints" }, names.map(item)),
  ];
}

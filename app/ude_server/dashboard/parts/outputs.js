// A result's outputs by name, with their limits and margins; and a run's rules.

import { h } from "../lib/dom.js";
import { NONE, count, digitsFor, shortened } from "../lib/format.js";
import {
  heading,
  limitText,
  margin,
  marginText,
  objectiveNames,
  own,
  usedOutputs,
} from "../lib/outputs.js";
import { badge, figure, given } from "./widgets.js";

/** With enough digits that a value just past its limit does not read as the limit itself. */
const limited = (value, room) => figure(value, room < 0 ? digitsFor(value, room, 6) : 6);

const list = (title, items) =>
  items.length > 0 && [
    h("h3", title),
    h("ul.bounds.outputs", { tabindex: 0, "aria-label": title }, items),
  ];

/** Without `outputs`, it lists the limits alone. */
export function constraintList(run, outputs = {}) {
  function item(name) {
    const [value, limit] = [own(outputs, name), run.limits[name]];
    const room = value === null ? null : margin(value, limit);
    const state = room !== null && (room >= 0 ? badge("good", "met") : badge("bad", "violated"));
    return h(
      "li",
      { key: name },
      h("span.name", given(name), state),
      room !== null && limited(value, room),
      h(
        "small.range.limit",
        h("span", limitText(limit)),
        room !== null && h("span", { class: room < 0 && "alarm" }, marginText(room)),
      ),
    );
  }
  return list("Constraints", run.constraints.map(item));
}

export function otherOutputs(run, outputs) {
  const used = new Set(usedOutputs(run));
  const others = Object.entries(outputs).filter(([name]) => !used.has(name));
  const item = ([name, value]) =>
    h("li", { key: name }, h("span.name", given(name)), figure(value));
  return list("Other outputs", others.map(item));
}

export const ruleList = ({ rules }) =>
  list(
    "Rules",
    rules.map((rule) => h("li.rule", given(rule))),
  );

/** Each objective's value under its name. `show` spells a value. */
export function objectiveValues(run, outputs, show = figure) {
  const pair = (name) =>
    h("div", h("dt", { title: name }, given(name)), h("dd", show(own(outputs, name))));
  return h("dl.facts.objectives", objectiveNames(run).map(pair));
}

/** A table's column for an output, whose value in a row is `of(row)`. */
export function outputColumn(run, name, of) {
  const limit = own(run.limits, name);
  function cell(row) {
    const value = of(row);
    if (value === null) return NONE;
    if (!limit) return figure(value);
    const room = margin(value, limit);
    return [limited(value, room), h("small", { class: room < 0 && "alarm" }, marginText(room))];
  }
  const title = h("bdi", { title: name }, shortened(heading(name), 16));
  return [[title, limit && h("small", limitText(limit))], cell, "number output"];
}

/** Stands for the columns that a table has no room for. */
export const moreColumn = (hidden) =>
  hidden > 0 ? [[`${count(hidden)} more`, () => "…", "muted"]] : [];

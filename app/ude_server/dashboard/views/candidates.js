// The table of candidates, a page at a time.

import { runPath } from "../lib/api.js";
import { stateBadge } from "../parts/candidate.js";
import { h, update } from "../lib/dom.js";
import { NONE, count, parameterValue, shortened } from "../lib/format.js";
import { watch } from "../lib/live.js";
import {
  badge,
  candidateLink,
  card,
  choice,
  empty,
  given,
  isInUse,
  loaded,
  originOf,
  pager,
  table,
  valueOf,
  when,
} from "../parts/widgets.js";

const PAGE = 25;
const PARAMETER_COLUMNS = 8;
const ORDERS = { "-id": "Newest", id: "Oldest", value: "Best" };

const view = { run: null };

export function candidatesTab(run) {
  if (view.run !== run.id)
    Object.assign(view, { run: run.id, state: "", order: "-id", cursors: [] });
  const { state, order, cursors } = view;
  // A candidate carries all its parameters, so a run with many gets shorter pages.
  const limit = run.parameters.length > 200 ? 10 : PAGE;
  const path = runPath(run.id, "/candidates", { state, order, limit, after: cursors.at(-1) });
  // In a busy run the row with the focus would soon be pushed off the page.
  const held = isInUse("Candidates");
  const feed = watch(`${run.id} candidates`, path, {
    held,
    seconds: 4,
    version: JSON.stringify(run.counts),
  });
  const states = Object.entries(run.counts).map(([name, n]) => [
    name,
    [name[0].toUpperCase() + name.slice(1), h("small", count(n))],
  ]);
  const tools = [
    choice("State", { "": "All", ...Object.fromEntries(states) }, state, filter),
    choice("Order", ORDERS, order, sort),
  ];
  function content({ candidates, next }) {
    const turn = (to) => () => feed.loading || update(view, { cursors: to });
    return [
      candidates.length
        ? table("Candidates", columns(run), candidates, (row) => row.id)
        : empty(
            "No candidates",
            state ? `None is ${state}.` : "The first appear when a worker asks.",
          ),
      pager(
        `${held ? "Held still while a row has the focus · " : ""}Page ${count(cursors.length + 1)}`,
        cursors.length > 0 && turn(cursors.slice(0, -1)),
        next !== null && turn([...cursors, next]),
      ),
    ];
  }
  return card({ title: "Candidates", tools, class: "full" }, loaded(feed, content));
}

// Only done candidates have a rank, so each of these two may have to change the other.
function filter(state) {
  const order = view.order === "value" && state !== "done" ? "-id" : view.order;
  update(view, { state, order, cursors: [] });
}

function sort(order) {
  update(view, { order, state: order === "value" ? "done" : view.state, cursors: [] });
}

function columns(run) {
  const shown = run.parameters.slice(0, PARAMETER_COLUMNS);
  const hidden = run.parameters.length - shown.length;
  const outcome = (row) =>
    row.error ? h("bdi.muted", { title: row.error }, shortened(row.error, 24)) : valueOf(row);
  return [
    ["Id", (row) => candidateLink(row.id)],
    ["State", (row) => standing(run, row)],
    ["Value", outcome, "number"],
    ...shown.map((parameter) => [
      h("bdi", { title: parameter.name }, shortened(parameter.name, 16)),
      (row) => given(shortened(parameterValue(parameter, row.params[parameter.name]), 24)),
      "number",
    ]),
    ...(hidden ? [[`${count(hidden)} more`, () => "…", "muted"]] : []),
    ["Origin", originOf],
    ["Worker", (row) => given(shortened(row.worker ?? NONE, 24))],
    ["Settled", (row) => when(row.settled_at), "number"],
  ];
}

function standing({ recommended, best }, { id, state }) {
  if (id === recommended?.id) return badge("good", "recommended");
  return id === best?.id ? badge("info", "best") : stateBadge(state);
}

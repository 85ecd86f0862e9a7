// The table of candidates, a page at a time.

import { runPath } from "../lib/api.js";
import { parameterColumn } from "../parts/bounds.js";
import { distinctions, stateBadge } from "../parts/candidate.js";
import { h, update } from "../lib/dom.js";
import { NONE, count, shortened } from "../lib/format.js";
import { watch } from "../lib/live.js";
import { hasFront, own } from "../lib/outputs.js";
import { moreColumn, outputColumn } from "../parts/outputs.js";
import {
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
  when,
} from "../parts/widgets.js";

const PAGE = 25;
const PARAMETER_COLUMNS = 8;
const OUTPUT_COLUMNS = 6;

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
  const counts = { ...run.counts, cancelled: run.cancelled };
  const feed = watch(`${run.id} candidates`, path, {
    held,
    seconds: 4,
    version: JSON.stringify(counts),
  });
  const states = Object.entries(counts).map(([name, n]) => [
    name,
    [name[0].toUpperCase() + name.slice(1), h("small", count(n))],
  ]);
  const ranked = hasFront(run) ? ["Best ", given(shortened(run.objectives[0].name, 16))] : "Best";
  const tools = [
    choice("State", { "": "All", ...Object.fromEntries(states) }, state, filter),
    choice("Order", { "-id": "Newest", id: "Oldest", value: ranked }, order, sort),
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
  const parameters = run.parameters.slice(0, PARAMETER_COLUMNS);
  const outputs = run.outputs.slice(0, OUTPUT_COLUMNS);
  const [[title, cell, kind], ...others] = outputs.map((name) =>
    outputColumn(run, name, (row) => own(row.outputs, name)),
  );
  const outcome = (row) =>
    row.error ? h("bdi.muted", { title: row.error }, shortened(row.error, 24)) : cell(row);
  return [
    ["Id", (row) => candidateLink(row.id)],
    [
      "State",
      (row) => (row.state === "done" && distinctions(run, row)[0]) || stateBadge(row.state),
    ],
    [title, outcome, kind],
    ...others,
    ...moreColumn(run.outputs.length - outputs.length),
    ...parameters.map((each) => parameterColumn(each, (row) => row.params[each.name])),
    ...moreColumn(run.parameters.length - parameters.length),
    ["Origin", originOf],
    ["Worker", (row) => given(shortened(row.worker ?? NONE, 24))],
    ["Settled", (row) => when(row.settled_at), "number"],
  ];
}

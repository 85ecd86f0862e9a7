// Running failed candidates again: those of one kind, of one worker, one alone, or all.

import { parse, request, runPath } from "../lib/api.js";
import { attempt, close, doing, onward, open, problem } from "./doing.js";
import { h } from "../lib/dom.js";
import { count, counted } from "../lib/format.js";
import { button, dialog, given } from "./widgets.js";

async function send(run, body) {
  return parse(await request(runPath(run.id, "/retry"), { method: "POST", body, patient: true }));
}

/** `selection` is the route's body. The dialog opens with a count of what it would queue. */
export function retryButton(run, label, selection) {
  function onclick() {
    if (doing.busy) return;
    open("retry", { selection });
    attempt("count", async () => ({ found: await send(run, { ...selection, dry_run: true }) }));
  }
  return h("button.small", { type: "button", onclick }, label);
}

export function retryDialog(run) {
  const { selection, found, queued } = doing.subject;
  const queue = () => attempt("retry", async () => ({ queued: await send(run, selection) }));
  const content = queued
    ? [h("p", { role: "status" }, outcome(queued)), h("footer", onward("Done", close))]
    : [
        h("p", scope(selection)),
        selection.like && h("pre", { tabindex: 0 }, selection.like),
        !doing.error && h("p.muted", { role: "status" }, forecast(found)),
        problem(),
        h(
          "footer",
          button("Cancel", close),
          found?.count > 0 &&
            h("button.primary", { onclick: queue }, `Run ${count(found.count)} again`),
        ),
      ];
  return dialog({ key: "retry", title: "Run failures again", close }, content);
}

function scope({ like, worker, ids }) {
  if (like) return "The failures of this kind:";
  if (worker) return ["The failures of the worker ", h("strong", given(worker)), "."];
  return ids ? `Candidate ${ids[0]}.` : "All failures of this run.";
}

function forecast(found) {
  if (!found) return "Counting…";
  if (!found.count) return "No such candidate stands as failed. They may have run again already.";
  return `${counted(found.count, "candidate")} would run again, at no cost to the budget. Mend the cause first.`;
}

function outcome({ count: queued, state }) {
  const next =
    state === "running"
      ? "The next workers that ask get them first. Start any that have ended."
      : `The run is ${state}, so nothing is handed out until you resume it.`;
  return `Queued again: ${counted(queued, "candidate")}. ${next}`;
}

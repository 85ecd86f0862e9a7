// What can be done to a run, and the dialogs that go with it.

import { request, runPath, session } from "../lib/api.js";
import { attempt, close, confirmation, doing, open, problem } from "./doing.js";
import { h, update } from "../lib/dom.js";
import { count, counted } from "../lib/format.js";
import { forkDialog, openFork } from "./fork.js";
import { retryButton, retryDialog } from "./retry.js";
import { go } from "../lib/route.js";
import { commandWorker, pythonWorker } from "../lib/snippets.js";
import { button, choice, dialog, given, snippet } from "./widgets.js";

const RESUMABLE = ["stopped", "patience", "max_consecutive_failures"];

const view = { language: "command" };

const change = (run, body) =>
  attempt("change", () => request(runPath(run.id), { method: "PATCH", body }));

export function actions(run) {
  const [label, state] = run.state === "running" ? ["Pause", "paused"] : ["Resume", "running"];
  const switchable = run.state !== "finished" || RESUMABLE.includes(run.stop_reason);
  return h(
    "div.tools",
    switchable && button(label, () => change(run, { state })),
    button(run.stop.max_evaluations === null ? "Set budget" : "Raise budget", () => open("budget")),
    button("Add a worker", () => open("worker")),
    button("Fork", () => openFork(run)),
    button(doing.busy === "download" ? "Downloading…" : "Download CSV", () => download(run)),
    h("button.danger", { onclick: () => open("delete") }, "Delete"),
  );
}

function download(run) {
  const path = runPath(run.id, "/export", { format: "csv" });
  const save = (href) =>
    Object.assign(document.createElement("a"), {
      href,
      download: `${run.name}-candidates.csv`,
    }).click();
  // A plain link streams to disk, but cannot carry a token other than in its address.
  if (!session.token) return save(path);
  attempt("download", async () => {
    const href = URL.createObjectURL(await request(path, { as: "blob", patient: true }));
    save(href);
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
  });
}

/** A refusal of an action that has no dialog. */
export const actionNotice = () => !doing.dialog && problem();

export function actionDialog(run) {
  const dialogs = {
    budget: budgetDialog,
    worker: workerDialog,
    fork: forkDialog,
    retry: retryDialog,
    delete: deleteDialog,
  };
  return dialogs[doing.dialog]?.(run);
}

function budgetDialog(run) {
  const most = run.stop.max_evaluations;
  const taken = run.evaluations + run.counts.pending;
  function onsubmit(event) {
    event.preventDefault();
    const { value } = event.currentTarget.elements[0];
    change(run, { stop: { max_evaluations: value === "" ? null : Number(value) } });
  }
  return dialog(
    { key: "budget", title: "Budget", close },
    h(
      "form.stack",
      { onsubmit },
      h(
        "p.muted",
        `${counted(taken, "evaluation")} done or under way`,
        most === null ? ", with no budget. " : `, of ${count(most)}. `,
        run.state === "finished" &&
          "A higher budget reopens the run; then start its workers again.",
      ),
      h(
        "label.field",
        "Most evaluations (empty for no limit)",
        h("input", {
          type: "number",
          min: 1,
          step: 1,
          autofocus: true,
          value: most ?? "",
          mounted: (field) => field.select(),
        }),
      ),
      problem(),
      h("footer", button("Cancel", close), h("button.primary", "Save")),
    ),
  );
}

function workerDialog(run) {
  const languages = { command: "Any program", python: "Python" };
  return dialog(
    { key: "worker", title: "Add a worker", close, wide: true },
    h("p.muted", "Run this on any machine that can reach this address, as many times as you like."),
    choice("Kind of worker", languages, view.language, (language) => update(view, { language })),
    snippet((view.language === "python" ? pythonWorker : commandWorker)(run)),
  );
}

function deleteDialog(run) {
  const { done, failed, withdrawn } = run.counts;
  const remove = () =>
    attempt("delete", async () => {
      await request(runPath(run.id), { method: "DELETE" });
      go("#/");
    });
  return dialog(
    { key: "delete", title: "Delete this run?", close },
    h(
      "p",
      h("strong", given(run.name)),
      ` and its ${counted(done + failed + withdrawn, "result")} will be deleted for good.`,
    ),
    problem(),
    confirmation("Delete for good", remove),
  );
}

/** By a candidate's state: the route, a button, what it will do, and the two answers. */
const ENDINGS = {
  done: [
    "withdraw",
    "Withdraw this result",
    "It will stay on record, but never again be the best, on the front or a parent. This cannot be undone.",
    ["Withdraw", "Cancel"],
  ],
  pending: [
    "cancel",
    "Cancel this candidate",
    "It will be offered no more, and costs no budget. A simulation that is under way goes on, and its result is kept.",
    ["Cancel it", "Keep it"],
  ],
};

/** The foot of a candidate's dialog. */
export function candidateActions(run, { id, state }) {
  if (state === "failed") return h("footer", retryButton(run, "Run it again", { ids: [id] }));
  if (!ENDINGS[state]) return null;
  const [action, offer, warning, [yes, no]] = ENDINGS[state];
  if (doing.dialog !== action) {
    return h("footer", h("button.danger", { onclick: () => open(action) }, offer));
  }
  const send = () => request(runPath(run.id, `/candidates/${id}/${action}`), { method: "POST" });
  return h(
    "div.stack",
    h("p", warning),
    problem(),
    confirmation(yes, () => attempt(action, send), no),
  );
}

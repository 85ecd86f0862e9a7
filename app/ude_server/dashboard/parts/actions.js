// What can be done to a run, and the dialogs that go with it.

import { request, runPath, session } from "../lib/api.js";
import { h, update } from "../lib/dom.js";
import { count, counted } from "../lib/format.js";
import { connection, refresh } from "../lib/live.js";
import { go } from "../lib/route.js";
import { commandWorker, pythonWorker } from "../lib/snippets.js";
import { forgetToken } from "./token.js";
import { button, choice, dialog, given, snippet } from "./widgets.js";

const RESUMABLE = ["stopped", "patience", "max_consecutive_failures"];
const IDLE = { dialog: null, busy: null, error: null };

const doing = { ...IDLE, language: "command" };
addEventListener("hashchange", () => update(doing, { dialog: null, error: null }));

const open = (name) => () => update(doing, { dialog: name, error: null });
const close = open(null);

/** Does one thing at a time. A refusal is shown by `problem`. */
async function attempt(name, work) {
  if (doing.busy) return;
  update(doing, { busy: name, error: null });
  try {
    await work();
    update(doing, IDLE);
    refresh();
  } catch (error) {
    connection.needsToken ||= error.status === 401;
    update(doing, { busy: null, error: error.status === 401 ? null : error });
  }
}

const change = (run, body) =>
  attempt("change", () => request(runPath(run.id), { method: "PATCH", body }));

export function actions(run) {
  const [label, state] = run.state === "running" ? ["Pause", "paused"] : ["Resume", "running"];
  const switchable = run.state !== "finished" || RESUMABLE.includes(run.stop_reason);
  return h(
    "div.tools",
    switchable && button(label, () => change(run, { state })),
    button(run.stop.max_evaluations === null ? "Set budget" : "Raise budget", open("budget")),
    button("Add a worker", open("worker")),
    button(doing.busy === "download" ? "Downloading…" : "Download CSV", () => download(run)),
    h("button.danger", { onclick: open("delete") }, "Delete"),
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
    const href = URL.createObjectURL(await request(path, { as: "blob" }));
    save(href);
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
  });
}

function problem() {
  const { error } = doing;
  if (!error) return null;
  function switchToken() {
    close();
    forgetToken();
  }
  const content =
    error.status === 403 && error.message.includes("role")
      ? [
          h("span", "Your token lets you look, but this needs an admin's. Nothing was changed."),
          button("Use another token", switchToken),
        ]
      : h(
          "span",
          error.isOutage ? "The server was away, so this may not have been done." : error.message,
        );
  return h("p.problem", { role: "alert" }, content);
}

/** A refusal of an action that has no dialog. */
export const actionNotice = () => !doing.dialog && problem();

export function actionDialog(run) {
  return { budget: budgetDialog, worker: workerDialog, delete: deleteDialog }[doing.dialog]?.(run);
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
    choice("Kind of worker", languages, doing.language, (language) => update(doing, { language })),
    snippet((doing.language === "python" ? pythonWorker : commandWorker)(run)),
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

/** The focus starts on Cancel, so that a stray Enter does no harm. */
function confirmation(label, onclick) {
  return h(
    "footer",
    h("button", { autofocus: true, onclick: close, mounted: (cancel) => cancel.focus() }, "Cancel"),
    h("button.primary.danger", { onclick }, label),
  );
}

/** The foot of a candidate's dialog. */
export function withdrawal(run, { id, state }) {
  if (state !== "done") return null;
  if (doing.dialog !== "withdraw") {
    return h("footer", h("button.danger", { onclick: open("withdraw") }, "Withdraw this result"));
  }
  const path = runPath(run.id, `/candidates/${id}/withdraw`);
  return h(
    "div.stack",
    h(
      "p",
      "It will stay on record, but never again be the best or a parent. This cannot be undone.",
    ),
    problem(),
    confirmation("Withdraw", () => attempt("withdraw", () => request(path, { method: "POST" }))),
  );
}

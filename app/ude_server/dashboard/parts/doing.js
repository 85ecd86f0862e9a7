// The one action that is under way, its dialog, and what came of it.

import { h, update } from "../lib/dom.js";
import { connection, refresh } from "../lib/live.js";
import { forgetToken } from "./token.js";
import { button } from "./widgets.js";

const CLOSED = { dialog: null, subject: null, error: null };

/** `subject` is what the dialog is about, in a form of that dialog's own. */
export const doing = { ...CLOSED, busy: null };

export const open = (dialog, subject = null) => update(doing, { dialog, subject, error: null });
export const close = () => update(doing, CLOSED);
addEventListener("hashchange", close);

/**
 * Does one thing at a time, and then closes its dialog. If `work` gives an object, the dialog stays
 * instead, and those fields are added to its subject. A refusal is shown by `problem`.
 */
export async function attempt(name, work) {
  if (doing.busy) return;
  const { subject } = doing;
  update(doing, { busy: name, error: null });
  try {
    const outcome = await work();
    if (outcome?.constructor === Object) Object.assign(subject, outcome);
    else if (doing.subject === subject) close();
    update(doing, { busy: null });
    refresh();
  } catch (error) {
    connection.needsToken ||= error.status === 401;
    update(doing, { busy: null, ...(error.status === 401 ? CLOSED : { error }) });
  }
}

export function problem() {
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
  const mounted = (element) => element.scrollIntoView({ block: "nearest" });
  return h("p.problem", { role: "alert", mounted }, content);
}

const takeFocus = (element) => element.focus();

/** The focus starts on the way out, so that a stray Enter does no harm. */
export function confirmation(label, onclick, wayOut = "Cancel") {
  return h(
    "footer",
    h("button", { autofocus: true, onclick: close, mounted: takeFocus }, wayOut),
    h("button.primary.danger", { onclick }, label),
  );
}

/** The button that goes on from a dialog whose content has just changed. */
export const onward = (label, onclick) =>
  h("button.primary", { key: label, type: "button", onclick, mounted: takeFocus }, label);

// Asks for a token. It travels only in a header: the field has no name, so no form can send it.

import { session, setToken } from "../lib/api.js";
import { h, update } from "../lib/dom.js";
import { connection, refresh } from "../lib/live.js";

const form = { problem: null };

export function forgetToken() {
  setToken(null);
  update(connection, { needsToken: true });
}

function onsubmit(event) {
  event.preventDefault();
  const [, field, remember] = event.currentTarget.elements;
  const token = field.value.trim();
  if (!/^[ -~]+$/.test(token)) {
    return update(form, { problem: "A token has only ASCII letters, digits and punctuation." });
  }
  form.problem = null;
  setToken(token, remember.checked);
  connection.needsToken = false;
  refresh();
}

export function tokenPage() {
  const problem = form.problem ?? (session.token && "That token is wrong, or has been revoked.");
  const content = h(
    "form.card.gate",
    { onsubmit },
    h("h1", "This server needs a token"),
    h(
      "p.muted",
      "Use its ",
      h("code", "UDE_TOKEN"),
      ", or one made with ",
      h("code", "ude token create"),
      ". A viewer's token is enough to look.",
    ),
    // Password managers file a secret under a user's name.
    h("input", { hidden: true, autocomplete: "username", value: "ude" }),
    h(
      "label.field",
      "Token",
      h("input", {
        type: "password",
        required: true,
        autofocus: true,
        autocomplete: "current-password",
      }),
    ),
    h("label.check", h("input", { type: "checkbox" }), "Remember it in this browser"),
    problem && h("p.problem", { role: "alert" }, problem),
    h("button.primary", "Open the dashboard"),
  );
  return { title: "Token", content };
}

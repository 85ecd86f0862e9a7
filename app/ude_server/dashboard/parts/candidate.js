// Everything about one candidate.

import { withdrawal } from "./actions.js";
import { parse, runPath } from "../lib/api.js";
import { bounds, constraintList, copyParams } from "./bounds.js";
import { h } from "../lib/dom.js";
import { NONE, dateTime, number } from "../lib/format.js";
import { watch } from "../lib/live.js";
import { go, runHref } from "../lib/route.js";
import { badge, candidateLink, dialog, facts, given, loaded, originOf } from "./widgets.js";

const TONES = {
  pending: "info",
  done: "good",
  failed: "bad",
  withdrawn: "idle",
  cancelled: "idle",
};

export const stateBadge = (state) => badge(TONES[state], state);

export function candidateDialog(run, { run: reference, tab, candidate: id }) {
  const feed = watch(`${run.id} candidate ${id}`, runPath(run.id, `/candidates/${id}`), {
    seconds: 4,
  });
  const close = () => go(runHref(reference, tab));
  return dialog(
    { key: "candidate", title: `Candidate ${id}`, close, wide: true },
    loaded(feed, (candidate) => details(run, candidate, feed.text)),
  );
}

function details(run, candidate, text) {
  const { state, value, feasible, error, info, success } = candidate;
  const settings = ["F", "CR", "T"].filter((name) => candidate[name] !== null);
  return [
    h(
      "p.outcome",
      value !== null && h("strong.figure", String(value)),
      stateBadge(state),
      feasible === false && badge("warn", "infeasible"),
      candidate.id === run.recommended?.id && badge("good", "recommended"),
      candidate.id === run.best?.id && badge("info", "best"),
    ),
    error && h("pre", { tabindex: 0 }, error),
    facts([
      ["Origin", originOf(candidate)],
      candidate.parent !== null && ["Parent", candidateLink(candidate.parent)],
      success !== null && ["Against its parent", success ? "successful" : "unsuccessful"],
      ...settings.map((name) => [name, number(candidate[name], 3)]),
    ]),
    facts([
      ["Worker", given(candidate.worker ?? NONE)],
      ["Attempts", candidate.attempts],
      ["Created", dateTime(candidate.created_at)],
      state === "pending"
        ? ["Lease ends", dateTime(candidate.lease_expires_at)]
        : ["Settled", dateTime(candidate.settled_at)],
    ]),
    h("header", h("h3", "Parameters"), copyParams(run, candidate.params, "Copy these as JSON")),
    bounds(run, candidate.params),
    constraintList(run, candidate.constraints),
    info && [h("h3", "Info"), h("pre", { tabindex: 0 }, exactInfo(text))],
    withdrawal(run, candidate),
  ];
}

/** Numbers as they were told: a plain parse would round an integer of over 53 bits. */
function exactInfo(text) {
  const exact = (_, value, context) =>
    typeof value === "number" && JSON.rawJSON ? JSON.rawJSON(context.source) : value;
  return JSON.stringify(parse(text, exact).info, null, 2);
}

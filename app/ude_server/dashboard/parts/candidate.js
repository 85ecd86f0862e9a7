// Everything about one candidate.

import { candidateActions } from "./actions.js";
import { exactly, parse, runPath } from "../lib/api.js";
import { bounds, copyParams } from "./bounds.js";
import { h } from "../lib/dom.js";
import { NONE, dateTime, number } from "../lib/format.js";
import { watch } from "../lib/live.js";
import { hasFront } from "../lib/outputs.js";
import { constraintList, objectiveValues, otherOutputs } from "./outputs.js";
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

/** What sets a candidate apart from the other results, most telling first. */
export function distinctions(run, { id, feasible, front }) {
  const best = hasFront(run) ? "compromise" : "best";
  return [
    id === run.recommended?.id && badge("good", "recommended"),
    id === run.best?.id && (feasible ? badge("info", best) : badge("warn", "nearest")),
    feasible === false && badge("warn", "infeasible"),
    front && badge("info", "on the front"),
  ].filter(Boolean);
}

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
  const { state, value, outputs, error, info, success, source_id: source } = candidate;
  const settings = ["F", "CR", "T"].filter((name) => candidate[name] !== null);
  return [
    h(
      "div.outcome",
      value !== null && objectiveValues(run, outputs, hasFront(run) ? undefined : String),
      stateBadge(state),
      distinctions(run, candidate),
    ),
    error && h("pre", { tabindex: 0 }, error),
    facts([
      ["Origin", originOf(candidate)],
      source !== null && ["Copied from", sourceLink(run.forked_from, source)],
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
    constraintList(run, outputs),
    otherOutputs(run, outputs),
    info && [h("h3", "Info"), h("pre", { tabindex: 0 }, exactInfo(text))],
    candidateActions(run, candidate),
  ];
}

/** Numbers as they were told: a plain parse would round an integer of over 53 bits. */
const exactInfo = (text) => JSON.stringify(parse(text, exactly).info, null, 2);

const sourceLink = ({ id, name }, source) =>
  h("a", { href: `${runHref(id, "candidates")}/${source}` }, given(name), ` #${source}`);

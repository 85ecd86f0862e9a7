// The answers to "is it working?" and "is it still improving?": each a tone, a word and a reason.

import { ago, count, counted, duration, number, percent, secondsSince } from "../lib/format.js";

/** "Lately" is this share of the results, and at least so many. */
const LATELY = 0.2;
const FEWEST_RESULTS = 20;
/** A gain below this share of the value is polish. */
const SMALL_GAIN = 1e-4;

const verdict = (tone, word, reason) => ({ tone, word, reason });

const FINISHED = {
  max_evaluations: "The budget is spent.",
  target: "It reached the target.",
  max_seconds: "Its time is up.",
  patience: "It went too long without improving.",
  exhausted: "Every point has been tried.",
  stopped: "It was stopped on request.",
};

/** `failures` and `workers` are those routes' replies, where a view has them. */
export function working(run, failures, workers) {
  const { done, failed } = run.counts;
  if (run.stop_reason === "max_consecutive_failures") {
    return verdict("bad", "Failed", "Too many evaluations failed in a row.");
  }
  if (run.state === "paused") return verdict("idle", "Paused", "No candidates are handed out.");
  if (failed && !done) return verdict("bad", "Only failures", "No evaluation has given a value.");
  if (run.state === "finished") return verdict("info", "Finished", FINISHED[run.stop_reason]);
  if (!run.active_workers) {
    return run.evaluations || workers?.overdue
      ? verdict("warn", "No workers", "None has been heard from lately.")
      : verdict("idle", "Waiting for workers", "None has asked for a candidate yet.");
  }
  const { recent_results: recent, recent_failures: lost } = failures ?? {};
  if (recent >= 4 && lost >= recent / 2) {
    return verdict("bad", "Mostly failing", `${lost} of the last ${recent} evaluations failed.`);
  }
  if (isQuiet(run)) {
    const silence = duration(secondsSince(run.last_result_at));
    return verdict("warn", "Gone quiet", `No result for ${silence}, which is unusually long.`);
  }
  const team = counted(run.active_workers, "worker");
  const latest = run.evaluations ? `last result ${ago(run.last_result_at)}` : "no result yet";
  const overdue = workers?.overdue ? ` ${counted(workers.overdue, "lease")} overdue.` : "";
  const tone = workers?.overdue >= run.active_workers / 2 ? "warn" : "good";
  return verdict(tone, "Working", `${team}, ${latest}.${overdue}`);
}

/** Silent for several times as long as one evaluation has taken so far. */
function isQuiet(run) {
  if (!run.evaluations) return false;
  const silence = Math.min(secondsSince(run.last_result_at), run.elapsed_seconds);
  const usual = ((run.elapsed_seconds - silence) * run.active_workers) / run.evaluations;
  return silence > Math.max(120, 5 * usual);
}

export function improving(run, { results, best }) {
  if (!best.length) return verdict("idle", "No value yet", "There is nothing to compare.");
  const last = best.at(-1);
  if (results < FEWEST_RESULTS) {
    return verdict("idle", "Too early to say", `Only ${counted(results, "result")} so far.`);
  }
  const span = Math.max(Math.round(LATELY * results), FEWEST_RESULTS - 1);
  const before = best.findLast((point) => point.result <= results - span) ?? best[0];
  const ended = run.state === "finished";
  if (before === last) {
    const since = `Nothing better in the last ${counted(results - last.result, "result")}.`;
    if (run.noisy && last.feasible) {
      return verdict("idle", "Hard to tell", `${since} With noise, a lucky one hides real gains.`);
    }
    // Improvements come in bursts, so one pause does not yet mean the end.
    const word = last.result <= results / 2 ? "Levelled off" : "No recent gain";
    return verdict(last.feasible ? (ended ? "info" : "warn") : "bad", word, since);
  }
  const word = ended ? "Improved to the end" : "Still improving";
  if (!last.feasible) return verdict("warn", word, "It is getting closer to the constraints.");
  if (!before.feasible) return verdict("good", word, "It has lately become feasible.");
  const gain = Math.abs(last.value / 2 - before.value / 2);
  const small = gain < (SMALL_GAIN / 2) * Math.abs(before.value);
  const reason = `${gained(before.value, last.value)} since result ${count(before.result)}.`;
  return small ? verdict("info", "Fine-tuning", reason) : verdict("good", word, reason);
}

function gained(before, after) {
  const ratio = Math.max(before / after, after / before);
  if (!(ratio > 0 && ratio < Infinity)) return `From ${number(before, 3)} to ${number(after, 3)}`;
  if (ratio >= 2) return `Better by a factor of ${number(ratio, 2)}`;
  const share = Math.abs(after / before - 1);
  return share < 1e-6 ? "Better by under a millionth" : `Better by ${percent(share)}`;
}

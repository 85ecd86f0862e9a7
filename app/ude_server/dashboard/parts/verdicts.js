// The answers to "is it working?" and "is it still improving?": each a tone, a word and a reason.

import { ago, count, counted, duration, number, percent, secondsSince } from "../lib/format.js";
import { hasFront } from "../lib/outputs.js";

/** "Lately" is this share of the results, and at least so many. */
const LATELY = 0.2;
const FEWEST_RESULTS = 20;
/** A gain below this share of the value is polish. */
const SMALL_GAIN = 1e-4;
/** So is a gain in hypervolume below this, which does not count for `patience` either. */
const SMALL_GROWTH = 0.001;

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

export function improving(run, { results, best, hypervolume }) {
  if (!(hasFront(run) ? run.best : best.length)) {
    return verdict("idle", "No value yet", "There is nothing to compare.");
  }
  if (results < FEWEST_RESULTS) {
    return verdict("idle", "Too early to say", `Only ${counted(results, "result")} so far.`);
  }
  const span = Math.max(Math.round(LATELY * results), FEWEST_RESULTS - 1);
  if (!hasFront(run)) return bestImproving(run, best, results, span);
  if (hypervolume.length) return frontImproving(run, hypervolume, results, span);
  // The status counts evaluations alone, so it cannot tell how imported results went.
  if (run.evaluations < FEWEST_RESULTS) {
    return verdict("idle", "Too early to say", "Nothing is feasible yet, so there is no front.");
  }
  const since = run.evaluations_since_improvement;
  return since < Math.min(span, run.evaluations)
    ? verdict("warn", gaining(run), "Nothing is feasible yet, but it is getting closer.")
    : verdict("bad", "No recent gain", `No closer to feasible in ${counted(since, "evaluation")}.`);
}

const gaining = (run) => (run.state === "finished" ? "Improved to the end" : "Still improving");

function stalled(run, last, results) {
  const since = `Nothing better in the last ${counted(results - last.result, "result")}.`;
  const feasible = last.feasible ?? true;
  if (run.noisy && feasible) {
    return verdict("idle", "Hard to tell", `${since} With noise, a lucky one hides real gains.`);
  }
  // Improvements come in bursts, so one pause does not yet mean the end.
  const word = last.result <= results / 2 ? "Levelled off" : "No recent gain";
  return verdict(feasible ? (run.state === "finished" ? "info" : "warn") : "bad", word, since);
}

function bestImproving(run, best, results, span) {
  const [last, word] = [best.at(-1), gaining(run)];
  const before = best.findLast((point) => point.result <= results - span) ?? best[0];
  if (before === last) return stalled(run, last, results);
  if (!last.feasible) return verdict("warn", word, "It is getting closer to the constraints.");
  if (!before.feasible) return verdict("good", word, "It has lately become feasible.");
  const gain = Math.abs(last.value / 2 - before.value / 2);
  const small = gain < (SMALL_GAIN / 2) * Math.abs(before.value);
  const reason = `${gained(before.value, last.value)} since result ${count(before.result)}.`;
  return small ? verdict("info", "Fine-tuning", reason) : verdict("good", word, reason);
}

function frontImproving(run, course, results, span) {
  const before = course.findLast((point) => point.result <= results - span);
  if (!before) return verdict("good", gaining(run), "It has lately become feasible.");
  const { value } = course.at(-1);
  // Ties enter a front too, and add nothing.
  const last = course.find((point) => point.value === value);
  if (last.result <= before.result) return stalled(run, last, results);
  const growth = value - before.value;
  const reason = `The hypervolume rose by ${number(growth, 2)} since result ${count(before.result)}.`;
  return growth < SMALL_GROWTH
    ? verdict("info", "Fine-tuning", reason)
    : verdict("good", gaining(run), reason);
}

function gained(before, after) {
  const ratio = Math.max(before / after, after / before);
  if (!(ratio > 0 && ratio < Infinity)) return `From ${number(before, 3)} to ${number(after, 3)}`;
  if (ratio >= 2) return `Better by a factor of ${number(ratio, 2)}`;
  const share = Math.abs(after / before - 1);
  return share < 1e-6 ? "Better by under a millionth" : `Better by ${percent(share)}`;
}

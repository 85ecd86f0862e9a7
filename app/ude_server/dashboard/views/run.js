// One run: its heading, the three answers, and a tab.

import { actionDialog, actionNotice, actions } from "../parts/actions.js";
import { runPath } from "../lib/api.js";
import { candidateDialog } from "../parts/candidate.js";
import { candidatesTab } from "./candidates.js";
import { h } from "../lib/dom.js";
import { NONE, ago, count, counted, duration, number, rate, shortened } from "../lib/format.js";
import { resultsVersion, watch } from "../lib/live.js";
import { hasFront } from "../lib/outputs.js";
import { objectiveValues } from "../parts/outputs.js";
import { overviewTab } from "./overview.js";
import { parametersTab } from "./parameters.js";
import { runHref } from "../lib/route.js";
import { searchTab } from "./search.js";
import { tradeOffTab } from "./tradeoff.js";
import { improving, working } from "../parts/verdicts.js";
import {
  candidateLink,
  empty,
  estimate,
  facts,
  figure,
  given,
  loaded,
  meter,
  valueOf,
  when,
} from "../parts/widgets.js";
import { workersTab } from "./workers.js";

const TABS = new Map([
  ["overview", ["Overview", overviewTab]],
  ["trade-off", ["Trade-off", tradeOffTab]],
  ["parameters", ["Parameters", parametersTab]],
  ["search", ["Search", searchTab]],
  ["workers", ["Workers", workersTab]],
  ["candidates", ["Candidates", candidatesTab]],
]);

export function runPage(route) {
  const feed = watch(`run ${route.run}`, runPath(route.run));
  if (feed.error?.status === 404) {
    const back = h("a", { href: "#/" }, "See all runs");
    const content = h(
      "section.card",
      empty("There is no such run", "It may have been deleted. ", back),
    );
    return { title: "No such run", content };
  }
  return { title: feed.data?.name ?? "Run", content: loaded(feed, (run) => page(run, route)) };
}

function page(run, route) {
  const version = resultsVersion(run);
  // Each answer at the top needs one line of these; their own tabs ask for the rest.
  const brief = (name, options) =>
    watch(`${run.id} ${name} in brief`, runPath(run.id, `/${name}`, { limit: 1 }), options).data;
  const failures = run.counts.failed ? brief("failures", { version, seconds: 5 }) : undefined;
  const workers = run.counts.pending ? brief("workers", { seconds: 5 }) : undefined;
  const progress = watch(`${run.id} progress`, runPath(run.id, "/progress"), { version });
  const tabs = [...TABS].filter(([name]) => name !== "trade-off" || hasFront(run));
  const tab = tabs.some(([name]) => name === route.tab) ? route.tab : "overview";
  const links = tabs.map(([name, [label]]) =>
    h("a", { href: runHref(route.run, name), "aria-current": name === tab ? "page" : null }, label),
  );
  return [
    h(
      "div.heading",
      h(
        "div",
        h("h1", given(run.name)),
        h("p", aims(run)),
        h("p.muted", summary(run)),
        origin(run),
      ),
      actions(run),
    ),
    actionNotice(),
    run.forked_from?.complete === false &&
      h(
        "p.hint",
        "Not all results have been copied into this fork yet. If that broke off, repeat the fork.",
      ),
    h(
      "div.answers",
      workingAnswer(run, working(run, failures, workers)),
      improvingAnswer(run, progress.data),
      (run.recommended ? recommendedAnswer : hasFront(run) ? compromiseAnswer : bestAnswer)(
        run,
        progress.data,
      ),
    ),
    h("nav.tabs", { "aria-label": "Views of the run" }, links),
    h("div.tab", { key: tab, class: tab }, TABS.get(tab)[1](run, progress)),
    route.candidate !== undefined && candidateDialog(run, route),
    actionDialog(run),
  ];
}

function summary(run) {
  return [
    counted(run.parameters.length, "parameter"),
    run.constraints.length && counted(run.constraints.length, "constraint"),
    run.rules.length && counted(run.rules.length, "rule"),
    run.noisy && "noisy",
    `algorithm ${run.algorithm.name}`,
    `seed ${run.seed}`,
    `created ${ago(run.created_at)}`,
  ]
    .filter(Boolean)
    .join(" · ");
}

/** "Minimising mass, cost; maximising range" */
function aims(run) {
  const groups = Object.entries({ minimize: "Minimising", maximize: "Maximising" })
    .map(([direction, verb]) => [verb, run.objectives.filter((it) => it.direction === direction)])
    .filter(([, objectives]) => objectives.length);
  return groups.map(([verb, objectives], place) => [
    place ? `; ${verb.toLowerCase()} ` : `${verb} `,
    objectives.map(({ name }, at) => [at > 0 && ", ", given(shortened(name, 40))]),
  ]);
}

function origin({ forked_from: source }) {
  if (!source) return null;
  const fill = Object.entries(source.fill).map(([name, value]) => `${name} = ${value}`);
  return h(
    "p.muted.origin",
    "Forked from ",
    h("a", { href: runHref(source.id) }, given(source.name)),
    `, with ${counted(source.results, "result")}`,
    fill.length > 0 && [" that had ", given(shortened(fill.join(", "), 120))],
  );
}

function answer(question, { tone, word, reason }, ...details) {
  return h(
    "section.card.answer",
    { class: tone, "aria-label": question },
    h("h2", question),
    h("div.word", word),
    h("p.reason", reason),
    ...details,
  );
}

function workingAnswer(run, verdict) {
  const most = run.stop.max_evaluations;
  const spent = `${count(run.evaluations)}${most === null ? "" : ` of ${count(most)}`}`;
  const moving = run.state === "running" && run.active_workers > 0 && run.rate > 0;
  const why = h("a", { href: runHref(run.id, "workers") }, "See why");
  const left = moving ? secondsLeft(run) : Infinity;
  return answer(
    "Is it working?",
    { ...verdict, reason: [verdict.reason, verdict.tone === "bad" && [" ", why]] },
    most !== null && meter(run.evaluations / most, "Budget spent"),
    facts([
      ["Evaluations", spent],
      moving ? ["Rate", rate(run.rate)] : ["Time spent", duration(run.elapsed_seconds)],
      left < Infinity
        ? ["Time left", `about ${duration(left)}`]
        : ["Last result", when(run.last_result_at)],
    ]),
  );
}

function secondsLeft({ stop, evaluations, elapsed_seconds: elapsed, rate: perSecond }) {
  return Math.min(
    ((stop.max_evaluations ?? Infinity) - evaluations) / perSecond,
    (stop.max_seconds ?? Infinity) - elapsed,
  );
}

function improvingAnswer(run, progress) {
  const last = progress?.best.at(-1);
  return answer(
    "Is it improving?",
    progress ? improving(run, progress) : { tone: "idle", word: "…", reason: "" },
    facts(
      hasFront(run)
        ? [
            ["Last improved", when(run.last_improved_at)],
            ["Evaluations since", run.best ? count(run.evaluations_since_improvement) : NONE],
            ["Hypervolume", figure(progress?.hypervolume.at(-1)?.value, 4)],
          ]
        : [
            ["Last improved", when(last?.at)],
            ["At result", last ? count(last.result) : NONE],
            ["Results since", last ? count(progress.results - last.result) : NONE],
          ],
    ),
  );
}

const objectiveOf = ({ objectives }) => shortened(objectives[0].name, 40);

function recommendedAnswer(run) {
  const { recommended, best, counts, constraints, stop } = run;
  const reason = [
    "An estimate without the noise, and its standard error.",
    !recommended.feasible && " Nothing is expected to be feasible yet. This comes closest.",
    recommended.feasible && constraints.length > 0 && " It should meet every constraint.",
  ];
  return answer(
    `Recommended ${objectiveOf(run)}`,
    { tone: recommended.feasible ? "plain" : "warn", word: estimate(recommended), reason },
    facts([
      ["Candidate", candidateLink(recommended.id)],
      stop.target !== null && ["Target", figure(stop.target)],
      ["Best observed", valueOf(best)],
      ["Failed", count(counts.failed)],
    ]),
  );
}

function bestAnswer(run, progress) {
  const { best, constraints, noisy } = run;
  let [tone, reason] = ["idle", "No candidate has a value yet."];
  if (best?.feasible === false) {
    [tone, reason] = ["warn", "Nothing feasible yet. This one comes closest."];
  } else if (best) {
    const first = progress?.best.find((point) => point.feasible);
    tone = "plain";
    reason = [
      constraints.length > 0 && "Meets every constraint. ",
      noisy
        ? "One noisy result, so it may flatter."
        : first && first.id !== best.id && `It began at ${number(first.value, 4)}.`,
    ];
  }
  const word = figure(best?.value, 8);
  return answer(`Best ${objectiveOf(run)}`, { tone, word, reason }, tallies(run));
}

function compromiseAnswer(run) {
  const { best, front_size: size } = run;
  const link = h("a", { href: runHref(run.id, "trade-off") }, counted(size, "result"));
  let [tone, reason] = ["plain", ["From a front of ", link, "."]];
  if (!best) [tone, reason] = ["idle", "No candidate has a value yet."];
  else if (!best.feasible)
    [tone, reason] = ["warn", "Nothing feasible yet. This one comes closest."];
  const word = best ? objectiveValues(run, best.outputs, (value) => figure(value, 4)) : NONE;
  return answer("Balanced compromise", { tone, word, reason }, tallies(run));
}

function tallies({ best, counts, stop, imported }) {
  return facts([
    ["Candidate", candidateLink(best?.id)],
    stop.target !== null && ["Target", figure(stop.target)],
    ["Done", count(counts.done)],
    ["Failed", count(counts.failed)],
    imported > 0 && ["Imported", count(imported)],
  ]);
}

// Who is working, and what goes wrong.

import { runPath } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { count, counted, rate } from "../lib/format.js";
import { watch } from "../lib/live.js";
import { retryButton } from "../parts/retry.js";
import { commandWorker } from "../lib/snippets.js";
import {
  badge,
  candidateLink,
  card,
  empty,
  given,
  loaded,
  snippet,
  table,
  when,
} from "../parts/widgets.js";

const MOST_WORKERS = 500;
const MOST_FAILURES = 20;
const SECONDS = 4;

const names = new Intl.Collator("en", { numeric: true });

const feed = (run, name, limit) =>
  watch(`${run.id} ${name}`, runPath(run.id, `/${name}`, { limit }), { seconds: SECONDS });

export function workersTab(run) {
  const workers = feed(run, "workers", MOST_WORKERS);
  return [
    card(
      { title: "Workers", note: workers.data && totals(run, workers.data) },
      loaded(workers, (data) => workerTable(run, data)),
    ),
    failuresCard(run),
  ];
}

export const failuresCard = (run) =>
  card(
    {
      title: "Failures",
      note: "Every failed attempt, grouped by message.",
      tools: run.counts.failed > 0 && retryButton(run, "Run all again", {}),
    },
    loaded(feed(run, "failures", MOST_FAILURES), (data) => failureList(run, data)),
  );

export const noWorker = (run) =>
  h(
    "div.invitation",
    empty("No worker yet", "Start one like this, on any machine that can reach the server."),
    snippet(commandWorker(run), "Copy the command"),
  );

function totals(run, { leases, overdue }) {
  return `${count(run.active_workers)} active · ${counted(leases, "lease")} held · ${count(overdue)} overdue`;
}

const COLUMNS = [
  ["Worker", (worker) => given(worker.name), "text"],
  ["State", state],
  ["Last seen", (worker) => when(worker.last_seen), "number"],
  ["Rate", (worker) => rate(worker.rate), "number"],
  ["Done", (worker) => count(worker.done), "number"],
  [
    "Failed",
    (worker) => h("span", { class: worker.failed ? "alarm" : "muted" }, count(worker.failed)),
    "number",
  ],
  ["Leases", (worker) => count(worker.leases), "number"],
];

function state({ overdue, active }) {
  if (overdue) return badge("warn", `${count(overdue)} overdue`);
  return active ? badge("good", "active") : badge("idle", "gone");
}

function workerTable(run, { workers, more }) {
  if (!workers.length) return noWorker(run);
  // By name within a state, so that rows do not change places with every request.
  const rank = (worker) => (worker.overdue ? 0 : worker.active ? 1 : 2);
  const sorted = workers.toSorted((a, b) => rank(a) - rank(b) || names.compare(a.name, b.name));
  const retry = ({ name, failed }) =>
    failed > 0 && retryButton(run, "Run its failures again", { worker: name });
  const columns = run.counts.failed ? [...COLUMNS, ["Retry", retry, "number"]] : COLUMNS;
  return [
    table("Workers", columns, sorted, (worker) => worker.name),
    more &&
      h("p.footnote", `Only ${count(workers.length)} are listed: the overdue, and the latest.`),
  ];
}

function failureList(run, { failures, more }) {
  if (!failures.length) return empty("No failures", "No evaluation has failed.");
  const items = failures.map((kind) =>
    h(
      "li",
      h(
        "p",
        badge("bad", `${count(kind.count)}×`),
        h("span.muted", "latest ", candidateLink(kind.last_id), ", ", when(kind.last_at)),
        run.counts.failed > 0 && retryButton(run, "Run these again", { like: kind.message }),
      ),
      h("pre", { tabindex: 0 }, kind.message),
    ),
  );
  return [
    h("ul.failures", items),
    more && h("p.footnote", "Rarer kinds are left out. The CSV has them all."),
  ];
}

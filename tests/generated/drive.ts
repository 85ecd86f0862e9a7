// Drives runs with nothing but the generated types: node drive.js URL NAME
import createClient from "openapi-fetch";
import type { components, paths } from "./ude.js";

declare const process: { argv: string[] };
const [baseUrl, name] = process.argv.slice(2);
const api = createClient<paths>({ baseUrl });
const params = { path: { run: name } };

function must<T>(reply: { data?: T; error?: { detail: string } }): T {
  if (reply.data === undefined) throw new Error(reply.error?.detail);
  return reply.data;
}

function same<T>(found: T, wanted: T): void {
  const [a, b] = [JSON.stringify(found), JSON.stringify(wanted)];
  if (a !== b) throw new Error(`${a} is not ${b}`);
}

const problem: components["schemas"]["NewRun"] = {
  name,
  parameters: [
    { name: "wall", low: 1, high: 5 },
    { name: "alloy", choices: ["stål", 7075] },
  ],
  objectives: [{ name: "mass" }, { name: "life", direction: "maximize" }],
  constraints: [{ name: "stress", max: 100 }],
  start: { wall: 3, alloy: "stål" },
  stop: { max_evaluations: 6, max_consecutive_failures: 7 },
};
const run = must(await api.POST("/v1/runs", { body: problem }));
const sizes: number[] = run.parameters.map((each) =>
  each.type === "choice" ? each.choices.length : each.high - each.low,
);
same(sizes, [4, 2]);
// @ts-expect-error: the stop rules have names
same(run.stop.max_evaluation, undefined);
// @ts-expect-error: a parameter's value is no list
problem.start = { wall: [3] };
delete problem.start;

const walls: number[] = [];
while (true) {
  const asked = must(await api.POST("/v1/runs/{run}/ask", { params })); // with no body
  if (asked.state === "finished") break;
  const [{ id, check, params: point }] = asked.candidates;
  const wall = (walls[id] = Number(point.wall));
  const outputs = { mass: wall, life: wall * wall, stress: id === 2 ? 101 : 90 };
  must(await api.POST("/v1/runs/{run}/tell", { params, body: { id, check, outputs } }));
}
same([walls.length, walls[0]], [6, 3]);

// What is left out stays as it was.
const budget = { stop: { max_evaluations: 20 } };
const { stop } = must(await api.PATCH("/v1/runs/{run}", { params, body: budget }));
same([stop.max_evaluations, stop.max_consecutive_failures], [20, 7]);
const running = must(await api.PATCH("/v1/runs/{run}", { params, body: { state: "running" } }));
same(running.stop, stop);
const change = { name: `${name}-2`, objectives: [{ name: "life" }], ...budget };
const fork = must(await api.POST("/v1/runs/{run}/fork", { params, body: change })).run;
same([fork.direction, fork.stop.max_consecutive_failures], ["maximize", 7]);

// Both objectives rise with the wall, so every feasible wall is on the front.
const front = must(await api.GET("/v1/runs/{run}/front", { params })).candidates;
const distinct = (values: unknown[]) => [...new Set(values)].sort();
same(distinct(front.map((each) => each.outputs.mass)), distinct(walls.filter((_, id) => id !== 2)));

const exported = must(await api.GET("/v1/runs/{run}/export", { params, parseAs: "text" }));
same(exported.trim().split("\n").length, 7);
const copy = must(await api.POST("/v1/runs", { body: { ...problem, name: `${name}-3` } }));
const imported = await api.POST("/v1/runs/{run}/import", {
  params: { path: { run: copy.id } },
  body: exported,
  bodySerializer: (body) => body,
});
same(must(imported).added, 6);

const mixed = { results: [{ id: 999, error: "no mesh" }], ask: {} };
const { error } = await api.POST("/v1/runs/{run}/tell", { params, body: mixed });
if (!error || !("results" in error)) throw new Error("the result was not refused");
same([error.results[0].outcome, error.candidates.length], ["unknown", 1]);

const sheet = await api.GET("/v1/runs/{run}/sheet", {
  params: { ...params, query: { format: "xlsx" } },
  parseAs: "blob",
});
same(await must(sheet).slice(0, 2).text(), "PK");
same(must(await api.POST("/v1/runs/{run}/retry", { params })).count, 0); // with no body
console.log("done");

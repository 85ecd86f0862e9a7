// Code to copy. A run goes by its id and a token is never filled in, so it is safe to pass around.

import { serverUrl, session } from "./api.js";

const SIMPLE_NAME = /^[A-Za-z]\w{0,23}$/;
const MOST_ARGUMENTS = 6;

const shellWord = (text) =>
  /^[\w:/.-]+$/.test(text) ? text : `'${text.replaceAll("'", "'\\''")}'`;
const lines = (...each) => each.filter((line) => line !== false).join("\n");
const tokenNote = () => Boolean(session.token) && "# Set UDE_TOKEN in the environment first.";
const client = () => `with ude.Client(${JSON.stringify(serverUrl())}) as client:`;

export function firstRun() {
  return lines(
    tokenNote(),
    "import ude",
    "",
    client(),
    '    run = client.create_run("first", {"x": (-5, 5), "y": (-5, 5)}, max_evaluations=300)',
    '    run.optimize(lambda p: (p["x"] - 1) ** 2 + (p["y"] + 2) ** 2)',
  );
}

export function commandWorker(run) {
  const names = run.parameters.map((parameter) => parameter.name);
  const listed = names.length <= MOST_ARGUMENTS && names.every((name) => SIMPLE_NAME.test(name));
  const output = run.constraints.length ? "the value, then the constraints," : "the value";
  return lines(
    tokenNote(),
    `# ./solver is your program. It prints ${output} on its last line.`,
    !listed && "# It finds the parameters in the JSON file named by $UDE_PARAMS_FILE.",
    `ude work ${run.id} --url ${shellWord(serverUrl())} \\`,
    `  --jobs 4 -- ./solver${listed ? names.map((name) => ` {${name}}`).join("") : ""}`,
  );
}

export function pythonWorker(run) {
  const output = run.constraints.length ? "ude.Result(value, constraints)" : "the value";
  return lines(
    tokenNote(),
    "import ude",
    "",
    `# simulate(params) is your function. It gets a dict and returns ${output}.`,
    client(),
    `    client.get_run("${run.id}").optimize(simulate)`,
  );
}

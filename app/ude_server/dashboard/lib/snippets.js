// Code to copy. A run goes by its id and a token is never filled in, so it is safe to pass around.

import { serverUrl, session } from "./api.js";
import { usedOutputs } from "./outputs.js";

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

const canBeListed = (names) =>
  names.length <= MOST_ARGUMENTS && names.every((name) => SIMPLE_NAME.test(name));

export function commandWorker(run) {
  const names = run.parameters.map((parameter) => parameter.name);
  const listed = canBeListed(names);
  const outputs = usedOutputs(run);
  const labels = outputs.map((name) => `${name}=NUMBER`).join(" ");
  const named = canBeListed(outputs) ? labels : "its outputs by name, as JSON,";
  const output = labels === "value=NUMBER" ? "the value" : named;
  return lines(
    tokenNote(),
    `# ./solver is your program. It prints ${output} on its last line.`,
    !listed && "# It finds the parameters in the JSON file named by $UDE_PARAMS_FILE.",
    `ude work ${run.id} --url ${shellWord(serverUrl())} \\`,
    `  --jobs 4 -- ./solver${listed ? names.map((name) => ` {${name}}`).join("") : ""}`,
  );
}

export function pythonWorker(run) {
  const outputs = usedOutputs(run);
  const entries = outputs.map((name) => `"${name}": ...`).join(", ");
  const named = canBeListed(outputs) ? `{${entries}}` : "a dict of its outputs";
  const output = entries === '"value": ...' ? "the value" : named;
  return lines(
    tokenNote(),
    "import ude",
    "",
    `# simulate(params) is your function. It gets a dict and returns ${output}.`,
    client(),
    `    client.get_run("${run.id}").optimize(simulate)`,
  );
}

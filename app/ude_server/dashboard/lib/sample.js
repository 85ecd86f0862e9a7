// A reply of /sample, as a row for each result.

/** `at` is a row's place in the sample's columns. The first row is the best. */
export const rowsOf = ({ ids, feasible, front }) =>
  ids.map((id, at) => ({ at, id, feasible: feasible[at], front: front?.[at] ?? null }));

/** In the run's order, so that they stay put as the estimate of their importance moves. */
export function parameterColumns(run, sample) {
  const sampled = new Map(sample.parameters.map((each) => [each.name, each.values]));
  return run.parameters
    .filter((parameter) => sampled.has(parameter.name))
    .map((parameter) => ({ parameter, values: sampled.get(parameter.name) }));
}

// A run's outputs: which are objectives, and the limits on them.

import { number } from "./format.js";

export const hasFront = (run) => run.objectives.length > 1;

export const objectiveNames = (run) => run.objectives.map((objective) => objective.name);

/** The objectives, then the other constraints. */
export const usedOutputs = (run) => [...new Set([...objectiveNames(run), ...run.constraints])];

/** An output may be called "constructor", so a plain look-up will not do. */
export const own = (values, name) => (Object.hasOwn(values, name) ? values[name] : null);

/** For an axis or a column. "value" is our word for an objective that has no name. */
export const heading = (name) => (name === "value" ? "Value" : name);

/** Undefined for an output that is no objective. */
export const directionOf = (run, name) =>
  run.objectives.find((objective) => objective.name === name)?.direction;

/** The limits of an output, as numbers: none, one or two. */
export function limitsOf(run, name) {
  const { min, max } = own(run.limits, name) ?? {};
  return [min, max].filter((limit) => limit != null);
}

export function limitText({ min, max }) {
  if (min === null) return `≤ ${number(max, 15)}`;
  return max === null ? `≥ ${number(min, 15)}` : `${number(min, 15)} to ${number(max, 15)}`;
}

/** As the server has it: how far a value is inside its nearer limit. */
export function margin(value, { min, max }) {
  const room = Math.min(value - (min ?? -Infinity), (max ?? Infinity) - value);
  return Math.min(Math.max(room, -Number.MAX_VALUE), Number.MAX_VALUE);
}

export const marginText = (room) =>
  room < 0 ? `outside by ${number(-room, 3)}` : `margin ${number(room, 3)}`;

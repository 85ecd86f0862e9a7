// Numbers and times for people. Values have no separators, so that they can be pasted.

import { now } from "./api.js";

export const NONE = "–";

const counts = new Intl.NumberFormat("en-US");
export const count = (n) => counts.format(n);
export const counted = (n, noun) => `${count(n)} ${noun}${n === 1 ? "" : "s"}`;

export function number(value, digits = 6) {
  if (value == null) return NONE;
  if (Number.isInteger(value) && Math.abs(value) < 1e7) return String(value);
  const [mantissa, exponent] = value.toExponential(digits - 1).split("e");
  const power = Number(exponent);
  if (power >= -4 && power < 7) return String(Number(`${mantissa}e${power}`));
  return `${mantissa.replace(/(\.\d*?)0+$/, "$1").replace(/\.$/, "")}e${power}`;
}

/** What someone typed: null if nothing, and NaN unless it is plainly a number, as "1,5" is not. */
export function readNumber(text) {
  const plain = text.trim().replaceAll("−", "-");
  if (!plain) return null;
  const value = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i.test(plain) ? Number(plain) : NaN;
  return Number.isFinite(value) ? value : NaN;
}

/** Enough digits, and at least `least`, to tell apart values that are `gap` apart. */
export function digitsFor(value, gap, least = 1) {
  const needed = magnitude(value) - magnitude(gap) + 1;
  return Number.isFinite(needed) ? Math.min(Math.max(needed, least), 17) : least;
}

/** The error to two digits, and the value to the same place. */
export function withError(value, error) {
  const digits = error ? digitsFor(value, error / 10) : 6;
  return `${number(value, digits)} ± ${number(error, 2)}`;
}

export const magnitude = (value) => Math.floor(Math.log10(Math.abs(value)));

/** A parameter's value, to a ten-thousandth of its range or better. */
export function parameterValue(parameter, value) {
  if (parameter.type !== "float") return String(value);
  return number(value, digitsFor(value, (parameter.high - parameter.low) / 1e4, 6));
}

export function percent(share) {
  if (share > 0 && share < 0.01) return `${number(100 * share, 1)}%`;
  return `${share < 1 ? Math.min(Math.round(100 * share), 99) : count(Math.round(100 * share))}%`;
}

export function duration(seconds) {
  const whole = Math.max(Math.round(seconds), 0);
  const pair = (big, unit, small, smallUnit) =>
    small && big < 10 ? `${big} ${unit} ${small} ${smallUnit}` : `${count(big)} ${unit}`;
  const minutes = Math.floor(whole / 60);
  const hours = Math.floor(minutes / 60);
  if (!minutes) return `${whole} s`;
  if (!hours) return `${minutes} min`;
  if (hours < 48) return pair(hours, "h", minutes % 60, "min");
  return pair(Math.floor(hours / 24), "d", hours % 24, "h");
}

export const secondsSince = (moment) => (now() - Date.parse(moment)) / 1000;

export function ago(moment) {
  const seconds = secondsSince(moment);
  return seconds < 5 ? "just now" : `${duration(seconds)} ago`;
}

const moments = new Intl.DateTimeFormat("en-GB", { dateStyle: "medium", timeStyle: "medium" });
export const dateTime = (moment) => (moment ? moments.format(new Date(moment)) : NONE);

/** In the unit that makes it at least one. */
export function rate(perSecond) {
  if (!perSecond) return NONE;
  const units = Object.entries({ s: 1, min: 60, h: 3600, day: 86400 });
  const [unit, seconds] = units.find(([, each]) => perSecond * each >= 1) ?? units.at(-1);
  const amount = perSecond * seconds;
  return `${amount >= 100 ? count(Math.round(amount)) : number(amount, 2)}/${unit}`;
}

export function shortened(text, length) {
  const letters = [...text];
  return letters.length > length ? `${letters.slice(0, length - 1).join("")}…` : text;
}

// A scale maps data onto 0 to 1 and back, and picks ticks. Plotly gets only the mapped numbers:
// its own axes drop zero and negative values on a log scale, and all values above 1e304.

import { count, digitsFor, magnitude, number, shortened } from "./format.js";

const finite = (value) => Math.min(Math.max(value, -Number.MAX_VALUE), Number.MAX_VALUE);

function extent(values) {
  if (!values.length) return [0, 1];
  const [low, high] = [Math.min(...values), Math.max(...values)];
  const margin = low < high ? 0 : Math.abs(low) / 10 || 1;
  return [finite(low - margin), finite(high + margin)];
}

/** `ticks(low, high, about)` gives pairs of a value and its label. */
function scale(kind, [low, high], straighten, bend, ticks) {
  const origin = straighten(low);
  const width = straighten(high) - origin || 1;
  return {
    kind,
    ticks,
    to: (value) => (straighten(value) - origin) / width,
    from: (position) => finite(bend(origin + position * width)),
  };
}

export function linearScale(values, ticks = roundTicks, kind = "linear") {
  const range = extent(values);
  const factor = range.some((end) => Math.abs(end) > 1e300) ? 0.25 : 1; // keeps the width finite
  return scale(
    kind,
    range,
    (value) => value * factor,
    (scaled) => scaled / factor,
    ticks,
  );
}

/** If a value is zero or negative, the scale is linear near zero and logarithmic on both sides. */
export function logScale(values) {
  const sizes = values.map(Math.abs).filter(Boolean);
  if (!sizes.length) return linearScale(values, roundTicks, "log");
  const range = extent(values);
  const least = Math.max(magnitude(Math.min(...sizes)), -323);
  const unit = Number(`1e${least}`);
  // The gap around zero grows with the decades shown, so that its label always has room.
  const gap = Math.max(1, (magnitude(Math.max(...sizes)) - least) / 8);
  const mirrored = range[0] <= 0 && range[1] >= 0;
  if (!mirrored) {
    const sign = Math.sign(range[0]);
    const straighten = (value) => sign * Math.log10(Math.max(sign * value, Number.MIN_VALUE));
    return scale("log", range, straighten, (at) => sign * 10 ** (sign * at), decadeTicks(-323));
  }
  const straighten = (value) =>
    Math.abs(value) < unit
      ? (value / unit) * gap
      : Math.sign(value) * (gap + Math.log10(Math.abs(value)) - least);
  const bend = (at) =>
    Math.abs(at) < gap ? (at / gap) * unit : Math.sign(at) * 10 ** (Math.abs(at) - gap + least);
  return scale("log", range, straighten, bend, decadeTicks(least));
}

/** True if a linear scale would flatten the values nearest to `best`. */
export function spansDecades(values, best) {
  const sizes = values.map(Math.abs).filter(Boolean);
  return Math.max(...sizes) / 20 > (Math.abs(best) || Math.min(...sizes));
}

export const valueScale = (kind, values) => (kind === "linear" ? linearScale : logScale)(values);

export const countScale = (values) => linearScale(values, wholeTicks(count), "count");

export function timeScale(milliseconds) {
  const [first, last] = [Math.min(...milliseconds), Math.max(...milliseconds)];
  return linearScale([first, Math.max(last, first + 2000)], timeTicks, "time");
}

/** Over the parameter's bounds. A choice goes by its index. */
export function parameterScale({ type, low, high, log, choices }) {
  if (type === "choice") {
    const ticks = (from, to, about) =>
      wholeTicks((at) => shortened(String(choices[at]), 12))(from, to, about + 2).filter(
        ([at]) => at >= 0 && at < choices.length,
      );
    return linearScale([-0.4, choices.length - 0.6], ticks);
  }
  if (log) return logScale([low, high]);
  return linearScale([low, high], type === "int" ? wholeTicks(String) : roundTicks);
}

function multiples(low, high, about, least = 0) {
  const rough = Math.max(high / about - low / about, least, 1e-323);
  const power = magnitude(rough);
  const factor = [1, 2, 5].find((each) => Number(`${each}e${power}`) * 1.3 >= rough) ?? 10;
  const step = Number(`${factor}e${power}`);
  const first = Math.ceil(low / step);
  const values = Array.from({ length: 2 * about + 2 }, (_, at) => (first + at) * factor);
  const inside = values.map((each) => Number(`${each}e${power}`)).filter((each) => each <= high);
  return { values: [...new Set(inside)], step };
}

function roundTicks(low, high, about) {
  const { values, step } = multiples(low, high, about);
  return values.map((value) => [value, number(value, digitsFor(value, step))]);
}

function wholeTicks(label) {
  return (low, high, about) =>
    multiples(low, high, about, 1).values.map((value) => [value, label(value)]);
}

function decadeTicks(least) {
  return (low, high, about) => {
    const inside = (value) => value >= low && value <= high;
    const powers = Array.from({ length: 309 - least }, (_, at) => least + at);
    const shown = (factors, stride) =>
      powers
        .filter((power) => power % stride === 0)
        .flatMap((power) => factors.flatMap((each) => [`${each}e${power}`, `-${each}e${power}`]))
        .map(Number)
        .concat(0)
        .filter(inside);
    const decades = shown([1], 1).length;
    const values = decades < 3 ? shown([1, 2, 5], 1) : shown([1], Math.ceil(decades / (about + 1)));
    if (values.length < 3 && decades < 3) return roundTicks(low, high, about);
    return values.sort((a, b) => a - b).map((value) => [value, number(value, 1)]);
  };
}

const DAY = 86400;
const TIME_STEPS = [1, 2, 5, 15, 30, 60, 120, 300, 900, 1800, 3600, 7200, 21600, 43200, DAY];

function timeTicks(low, high, about) {
  const rough = (high - low) / 1000 / about;
  const seconds = TIME_STEPS.find((each) => each >= rough) ?? Math.ceil(rough / DAY) * DAY;
  const labels = new Intl.DateTimeFormat("en-GB", {
    ...(high - low > (DAY / 2) * 1000 && { day: "numeric", month: "short" }),
    ...(seconds < DAY && { hour: "2-digit", minute: "2-digit" }),
    ...(seconds < 60 && { second: "2-digit" }),
  });
  const [step, zone] = [seconds * 1000, new Date(high).getTimezoneOffset() * 60_000];
  const first = Math.ceil((low - zone) / step) * step + zone;
  return Array.from({ length: about + 1 }, (_, at) => first + at * step)
    .filter((time) => time <= high)
    .map((time) => [time, labels.format(time)]);
}

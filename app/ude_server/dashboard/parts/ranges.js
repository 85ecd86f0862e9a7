// Ranges that narrow a trade-off, and the best results within them.

import { h } from "../lib/dom.js";
import { openFork } from "./fork.js";
import { count, counted, number, readNumber } from "../lib/format.js";
import { passes } from "./parallel.js";
import { button, candidateLink, card, figure, given, numberPair } from "./widgets.js";

/** Null if neither text is a number. */
export function rangeOf(texts = ["", ""]) {
  const [low, high] = texts.map(readNumber).map((end) => (Number.isNaN(end) ? null : end));
  return low === null && high === null ? null : [low ?? -Infinity, high ?? Infinity];
}

/** `typed` maps an output's name to its pair of texts, and `retype` takes the next such map. */
export function rangesCard(run, shown, typed, retype) {
  const { front, axes } = shown;
  const ranges = new Map(axes.filter((axis) => axis.range).map((axis) => [axis.name, axis.range]));
  const texts = [...typed.values()].flat();
  const pair = ({ name, values }) => {
    const own = front.map((row) => values[row.at]);
    const hints = own.length
      ? [Math.min(...own), Math.max(...own)].map((end) => number(end, 4))
      : [];
    const change = (changed) => retype(new Map([...typed, [name, changed]]));
    return numberPair(name, ["Min", "Max"], typed.get(name) ?? ["", ""], change, { hints });
  };
  const clear = () => retype(new Map());
  return card(
    {
      title: "Ranges",
      note: "Keep only the results within these.",
      tools: texts.some(Boolean) && h("button.small", { onclick: clear }, "Clear ranges"),
    },
    h("div.pairs", h("span"), h("small", "Min"), h("small", "Max"), axes.map(pair)),
    texts.map(readNumber).some(Number.isNaN) &&
      h("p.hint", "A field is ignored until it has a number, such as 2.5 or 2.5e8."),
    h("p", { role: "status" }, front.length > 0 && tally(run, shown)),
    leaders(run, shown),
    ranges.size > 0 && [
      shown.sampled &&
        h(
          "p.footnote",
          "These are the best of a sample. ",
          h("code", "ude best"),
          " searches all.",
        ),
      h("p.footnote", "A fork with these ranges as limits spends its evaluations within them."),
      button("Fork with these limits", () => openFork(run, { ranges })),
    ],
  );
}

function tally(run, { front, axes, sampled }) {
  const spread = front.length < run.front_size && sampled;
  const whole = spread ? ` They are an even spread of its ${count(run.front_size)}.` : "";
  if (!axes.some((axis) => axis.range)) {
    return `${counted(front.length, "result")} of the front ${front.length === 1 ? "is" : "are"} shown.${whole}`;
  }
  const within = front.filter(passes(axes)).length;
  return `In range: ${count(within)} of ${counted(front.length, "result")} of the front.${whole}`;
}

/** For each objective, the best feasible result in range, which may lie off the front. */
function leaders(run, { all, axes }) {
  const within = all.filter((row) => row.feasible).filter(passes(axes));
  if (!within.length) return null;
  const items = run.objectives.map(({ name, direction }, at) => {
    const [row] = within.toSorted(bestFirst(direction, axes[at].values));
    const word = direction === "minimize" ? "Lowest " : "Highest ";
    return h(
      "li",
      h("span.name", word, given(name), " ", candidateLink(row.id)),
      figure(axes[at].values[row.at]),
    );
  });
  return h("ul.bounds", { "aria-label": "The best in range" }, items);
}

export const bestFirst = (direction, values) => (a, b) =>
  (direction === "minimize" ? 1 : -1) * (values[a.at] - values[b.at]);

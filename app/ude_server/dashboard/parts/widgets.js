// The small parts that views are made of.

import { h, redraw } from "../lib/dom.js";
import { NONE, ago, dateTime, number, readNumber, shortened, withError } from "../lib/format.js";
import { candidateHref } from "../lib/route.js";

/** A user's text, isolated so that its writing direction cannot reorder ours. */
export const given = (text) => h("bdi", text);

/** `tone` is good, warn, bad, info or idle. */
export const badge = (tone, text) => h("span.badge", { class: tone }, text);

export const candidateLink = (id) =>
  id == null
    ? NONE
    : h("a.id", { href: candidateHref(id), "aria-label": `Candidate ${id}` }, `#${id}`);

export const when = (moment) =>
  moment ? h("time", { datetime: moment, title: dateTime(moment) }, ago(moment)) : NONE;

/** Rounded, with every digit in its tooltip. */
export const figure = (value, digits) =>
  h("span.figure", { title: value == null ? null : String(value) }, number(value, digits));

/** A noisy run's recommended value, with its standard error. */
export const estimate = ({ estimate: value, standard_error: error }) =>
  h("span.figure", { title: `${value} ± ${error}` }, withError(value, error));

const ORIGINS = new Map([
  ["suggested", "Your start, or a point that you added to try"],
  ["imported", "A known result that you added"],
  ["design", "One of the first points, spread out or placed around your start"],
  ["local", "Chosen by a model, near the best point"],
  ["global", "Chosen by a model, further afield"],
  ["averaging", "At or around the optimum, so that the noise cancels"],
  ["random", "Drawn uniformly"],
  ["offspring", "Made by differential evolution"],
  ["rotated", "Made by differential evolution, along the principal axes"],
  ["trend", "Near the optimum of a model of the broad trend"],
  ["model", "Near the optimum of a local model"],
  ["drift", "Drawn around a slowly moving centre"],
  ["jump", "The best point, with one parameter moved"],
  ["nudged", "Moved off a point that was already handed out"],
]);

/** How a candidate was made, with the word's meaning on hover. */
export const originOf = ({ origin }) => h("span", { title: ORIGINS.get(origin) }, origin);

export const valueOf = ({ value, feasible }) => [
  feasible === false && badge("warn", "infeasible"),
  figure(value),
];

export function card({ title, note, tools, ...props }, ...content) {
  const header = h(
    "header",
    h("div", h("h2", title), note && h("p.muted", note)),
    h("div.tools", tools),
  );
  return h("section.card", { "aria-label": title, ...props }, header, ...content);
}

export const empty = (title, ...text) => h("div.empty", h("strong", title), h("p", ...text));

/** A feed's content once it has come. */
export function loaded(feed, view) {
  if (feed.error) return empty("This could not be loaded", feed.error.message);
  return feed.data ? view(feed.data) : h("div.empty.loading", h("p", "Loading…"));
}

/** One of a few options, given as { value: label }. */
export function choice(label, options, current, choose) {
  const buttons = Object.entries(options).map(([value, text]) =>
    h(
      "button",
      { type: "button", "aria-pressed": value === current, onclick: () => choose(value) },
      text,
    ),
  );
  return h("div.choice", { role: "group", "aria-label": label }, buttons);
}

/** One of several `names`, by its place among them. */
export function menu(label, names, current, choose) {
  const props = {
    "aria-label": label,
    onchange: (event) => choose(event.target.selectedIndex),
    updated(element) {
      if (element.selectedIndex !== current) element.selectedIndex = current;
    },
  };
  const options = names.map((name) => h("option", shortened(name, 30)));
  return h("label.menu", label, h("select", props, options));
}

/** A name and two fields, as a row of a ".pairs" grid. `change` gets both texts. */
export function numberPair(name, ends, texts, change, { hints = [], marked = false } = {}) {
  const field = (end, at) =>
    h("input", {
      "aria-label": `${end} of ${name}`,
      "aria-invalid": Number.isNaN(readNumber(texts[at])),
      placeholder: hints[at],
      autocomplete: "off",
      spellcheck: "false",
      value: texts[at],
      oninput({ target }) {
        change(texts.with(at, target.value));
        redraw();
      },
    });
  const props = { key: name, class: marked && "marked" };
  return h("div.pair", props, h("span.name", { title: name }, given(name)), ends.map(field));
}

/** Unlike a disabled button, this keeps the focus when it runs out of use. */
export const button = (text, action, enabled = true) =>
  h(
    "button",
    { type: "button", "aria-disabled": !enabled, onclick: () => enabled && action() },
    text,
  );

export const pager = (text, previous, next) =>
  h(
    "div.pager",
    h("span.muted", text),
    button("Previous", previous, !!previous),
    button("Next", next, !!next),
  );

/** A column is [heading, cell(row), class]. */
export function table(label, columns, rows, keyOf) {
  const head = columns.map(([title, , kind]) => h("th", { scope: "col", class: kind }, title));
  const body = rows.map((row) =>
    h(
      "tr",
      { key: keyOf(row) },
      columns.map(([, cell, kind]) => h("td", { class: kind }, cell(row))),
    ),
  );
  return h(
    "div.scroll",
    { tabindex: 0, role: "group", "aria-label": label },
    h("table", h("thead", h("tr", head)), h("tbody", body)),
  );
}

/** True while a row of that table has the focus, or will get it back from a dialog. */
export const isInUse = (label) =>
  document.querySelector(`dialog[open], [aria-label="${label}"] tbody :focus`) !== null;

export const facts = (pairs) =>
  h(
    "dl.facts",
    pairs.filter(Boolean).map(([name, value]) => h("div", h("dt", name), h("dd", value))),
  );

export const legend = (...items) =>
  h(
    "p.legend",
    items.filter(Boolean).map(([kind, text]) => h("span", h("i", { class: kind }), text)),
  );

export function meter(share, label) {
  const percent = Math.round(1000 * Math.min(share, 1)) / 10;
  const props = { role: "progressbar", "aria-label": label, "aria-valuenow": percent };
  return h("div.meter", props, h("i", { style: `width: ${percent}%` }));
}

/** A modal dialog. When it closes, the focus goes back to where it was. */
export function dialog({ key, title, close, wide }, ...content) {
  return h(
    "dialog",
    {
      key,
      class: wide && "wide",
      "aria-label": title,
      onclose: close,
      onpointerdown: (event) => event.target === event.currentTarget && close(), // the backdrop
      mounted: (element) => element.showModal(),
      removed(element) {
        element.onclose = null;
        element.close();
      },
    },
    h(
      "div.sheet",
      h(
        "header",
        h("h2", title),
        h("button.quiet", { "aria-label": "Close", onclick: close }, "✕"),
      ),
      ...content,
    ),
  );
}

const COPIED_MS = 1500;
let copied = null;

/** `text` is a function, called on a click. */
export function copyButton(label, text) {
  async function onclick({ currentTarget }) {
    const mine = (copied = { label, worked: await copy(text(), currentTarget) });
    redraw();
    setTimeout(() => {
      if (copied === mine) copied = null;
      redraw();
    }, COPIED_MS);
  }
  const outcome = copied?.label === label && (copied.worked ? "Copied" : "Could not copy");
  return h("button.small", { type: "button", onclick, "aria-live": "polite" }, outcome || label);
}

async function copy(text, near) {
  try {
    await navigator.clipboard.writeText(text);
    return true;
  } catch {
    // Over plain HTTP, as on most clusters, browsers have only this older way.
    const field = Object.assign(document.createElement("textarea"), {
      value: text,
      className: "unseen",
    });
    near.after(field);
    field.select();
    const worked = document.execCommand("copy");
    field.remove();
    near.focus();
    return worked;
  }
}

export const snippet = (text, label = "Copy") =>
  h(
    "div.snippet",
    h("pre", { tabindex: 0 }, text),
    copyButton(label, () => text),
  );

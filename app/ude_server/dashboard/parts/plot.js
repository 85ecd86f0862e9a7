// Plots, drawn by plotly. Zoom is kept here in the data's own terms, so it outlasts any update.

import { h, redraw } from "../lib/dom.js";
import { candidateHref, go } from "../lib/route.js";

const MARGIN = 0.04;
const RETRY_MS = 3000;
const CONFIG = {
  displayModeBar: false,
  showSendToCloud: false,
  showTips: false,
  showAxisRangeEntryBoxes: false,
  doubleClick: false,
  typesetMath: false,
};

/** Plotly reads tags and entities in every text. Pass users' text through this. */
export const plain = (text) =>
  String(text).replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");

/** Lines of text for a hover label. */
export const hover = (...lines) => lines.filter(Boolean).map(plain).join("<br>");

export const colour = (name) =>
  getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();

export const bestMarker = () => ({
  symbol: "diamond",
  size: 11,
  color: colour("best"),
  line: { width: 1.5, color: colour("card") },
});

export const resultsTitle = (run) =>
  run.imported ? "Evaluations and imported results" : "Evaluations";

let script = null;

/** Plotly is large, so it is fetched when the first plot is shown. */
function loadPlotly() {
  if (script) return;
  script = Object.assign(document.createElement("script"), {
    src: "dashboard/plotly.min.js",
    onload: redraw,
    onerror() {
      script.remove();
      setTimeout(() => (script = null), RETRY_MS);
    },
  });
  document.head.append(script);
}

// A plot that is drawn anew in the middle of a drag would lose it.
let dragging = false;
addEventListener("pointerdown", () => (dragging = true), true);
addEventListener("pointermove", (event) => (dragging = event.buttons > 0), true);
for (const type of ["pointerup", "pointercancel"]) {
  addEventListener(type, () => setTimeout(() => ((dragging = false), redraw())), true);
}

const states = new Map();

/**
 * `figure()` gives { x, y, traces, layout, onselect }, and is called only when `inputs` change.
 * An axis is { scale, title }. Traces are plotly's, in data units; `customdata` holds the ids of
 * candidates to open on a click.
 */
export function plot(key, label, inputs, figure) {
  if (!states.has(key)) states.set(key, { zoom: {}, drawn: [] });
  const state = states.get(key);
  const zoomed = Object.keys(state.zoom).length > 0;
  return h(
    "div.plot",
    { key, "data-plot": key },
    h("div.canvas", {
      role: "img",
      tabindex: 0,
      "aria-label": label,
      "aria-keyshortcuts": "+ - 0 ArrowLeft ArrowRight ArrowUp ArrowDown",
      onkeydown: (event) => zoomByKey(state, event),
      updated: (element) => keepUp(element, state, inputs, figure),
      removed(element) {
        states.delete(key);
        // Plotly finishes a drawing in promises, and they throw if the plot is purged under them.
        state.drawing?.finally(() => setTimeout(() => window.Plotly.purge(element)));
      },
    }),
    !window.Plotly && h("p.waiting", "Loading the plot…"),
    zoomed && h("button.small.reset", { onclick: () => setZoom(state, {}) }, "Reset zoom"),
  );
}

function setZoom(state, zoom) {
  state.zoom = zoom;
  redraw();
}

function keepUp(element, state, inputs, figure) {
  if (!window.Plotly) return loadPlotly();
  const { theme } = document.documentElement.dataset;
  const current = [...inputs, state.zoom, theme, element.clientWidth, element.clientHeight];
  if (dragging || state.queued || current.every((each, at) => each === state.drawn[at])) return;
  // One task for each plot, so that a page of them does not hold up input.
  state.queued = true;
  setTimeout(() => {
    state.queued = false;
    if (!element.isConnected) return;
    state.drawn = current;
    draw(element, state, figure());
    redraw();
  });
}

function draw(element, state, figure) {
  for (const name of ["x", "y"]) {
    if (state.figure?.[name].scale.kind !== figure[name].scale.kind) delete state.zoom[name];
  }
  const first = !state.figure;
  state.figure = figure;
  const placed = (name, values) =>
    values.map((value) => (value == null ? null : figure[name].scale.to(value)));
  const traces = figure.traces.map((trace) => ({
    type: "scatter",
    hoverinfo: trace.hovertext ? "text" : "skip",
    ...trace,
    x: placed("x", trace.x),
    y: placed("y", trace.y),
  }));
  const { clientWidth: width, clientHeight: height } = element;
  const font = { family: getComputedStyle(element).fontFamily, size: 12 };
  const layout = {
    width,
    height,
    margin: { l: 8, r: 12, t: 6, b: 8 },
    font: { ...font, color: colour("muted") },
    paper_bgcolor: "rgba(0,0,0,0)",
    plot_bgcolor: "rgba(0,0,0,0)",
    showlegend: false,
    hovermode: "closest",
    hoverlabel: {
      align: "left",
      bgcolor: colour("card"),
      bordercolor: colour("edge"),
      font: { ...font, color: colour("text") },
    },
    xaxis: axis(state, "x", Math.round(width / 110)),
    yaxis: axis(state, "y", Math.round(height / 60)),
    ...figure.layout,
    ...(matchMedia("(pointer: coarse)").matches && { dragmode: false }), // a finger must scroll
  };
  state.drawing = window.Plotly.react(element, traces, layout, CONFIG);
  if (first) listen(element, state);
}

function visible(state, name) {
  return state.zoom[name]?.map(state.figure[name].scale.to) ?? [-MARGIN, 1 + MARGIN];
}

function axis(state, name, about) {
  const { scale, title, ...more } = state.figure[name];
  const range = visible(state, name);
  const ticks = scale.ticks(...range.map(scale.from), Math.max(about, name === "x" ? 3 : 4));
  return {
    type: "linear",
    range,
    tickvals: ticks.map(([value]) => scale.to(value)),
    ticktext: ticks.map(([, text]) => plain(text)),
    ticklabelstandoff: 4,
    ...(title && { title: { text: plain(title), standoff: 10, font: { size: 12 } } }),
    automargin: true,
    zeroline: false,
    gridcolor: colour("grid"),
    ...more,
  };
}

function listen(element, state) {
  element.on("plotly_relayout", (change) => {
    const moved = ["x", "y"].filter((name) =>
      Object.keys(change).some((key) => key.startsWith(`${name}axis.range`)),
    );
    const ranges = moved.map((name) => [name, element.layout[`${name}axis`].range]);
    if (moved.length) zoomTo(state, Object.fromEntries(ranges));
  });
  element.on("plotly_doubleclick", () => setZoom(state, {}));
  element.on("plotly_selected", (event) => event?.range && state.figure.onselect?.(event.range));
  element.on("plotly_click", ({ points: [point] }) => {
    if (point?.customdata != null) go(candidateHref(point.customdata));
  });
}

function zoomTo(state, ranges) {
  const zoom = { ...state.zoom };
  for (const [name, range] of Object.entries(ranges)) {
    const [low, high] = range.map(state.figure[name].scale.from);
    if (low < high && !state.figure[name].fixedrange) zoom[name] = [low, high];
  }
  setZoom(state, zoom);
}

/** How far each key moves the low and the high end, in widths of what is visible. */
const KEYS = {
  "+": { x: [0.15, -0.15], y: [0.15, -0.15] },
  "-": { x: [-0.2, 0.2], y: [-0.2, 0.2] },
  ArrowLeft: { x: [-0.2, -0.2] },
  ArrowRight: { x: [0.2, 0.2] },
  ArrowDown: { y: [-0.2, -0.2] },
  ArrowUp: { y: [0.2, 0.2] },
};

function zoomByKey(state, event) {
  if (!state.figure || event.ctrlKey || event.metaKey || event.altKey) return;
  if (event.key === "0") return setZoom(state, {});
  const moves = KEYS[event.key];
  if (!moves || (event.key.startsWith("Arrow") && !Object.keys(state.zoom).length)) return;
  event.preventDefault();
  const ranges = Object.entries(moves).map(([name, steps]) => {
    const ends = visible(state, name);
    return [name, ends.map((end, at) => end + steps[at] * (ends[1] - ends[0]))];
  });
  zoomTo(state, Object.fromEntries(ranges));
}

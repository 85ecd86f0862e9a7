// Keeps what is on screen up to date. A view names what it needs each time that it is drawn;
// whatever no view names any more is dropped, and a hidden tab asks for nothing.

import { ApiError, now, parse, request } from "./api.js";
import { redraw } from "./dom.js";

const SECONDS = 2;
/** A reply that took a while is asked for this many times as rarely, to spare a busy server. */
const PATIENCE = 25;
const LONGEST_WAIT_MS = 20_000;

export const connection = { outage: null, needsToken: false, heardAt: null };

const feeds = new Map();
let wanted = new Set();

/**
 * Returns { data, error, loading }. The feed called `name` keeps its data while a new `path`
 * loads. With a `version`, it is asked for again only after that has changed. While `held`, only
 * a new path or a `refresh` changes it.
 */
export function watch(name, path, { version, seconds = SECONDS, held = false } = {}) {
  if (!feeds.has(name)) feeds.set(name, { request: null });
  const feed = feeds.get(name);
  wanted.add(name);
  if (feed.path !== path) Object.assign(expire(feed), { path, loading: true, error: null });
  return Object.assign(feed, { version, seconds, held });
}

/** Call it after every drawing. */
export function poll() {
  for (const [name, feed] of feeds) {
    const current = feed.version !== undefined && feed.version === feed.loadedVersion;
    if (!wanted.has(name)) feeds.delete(name);
    else if (!feed.request && !current && !isHeld(feed) && performance.now() >= feed.dueAt) {
      if (feed.loading || !document.hidden) load(feed);
    }
  }
  wanted = new Set();
}

/** Ask for everything at once, and ignore replies that are on their way: they are out of date. */
export function refresh() {
  feeds.forEach(expire);
  redraw();
}

const isHeld = (feed) => feed.held && feed.loadedVersion !== undefined;

function expire(feed) {
  return Object.assign(feed, { request: null, dueAt: 0, loadedVersion: undefined });
}

async function load(feed) {
  const mine = (feed.request = { version: feed.version, began: performance.now() });
  const outcome = await request(feed.path).catch((error) => error);
  if (feed.request !== mine) return;
  feed.request = null;
  if (isHeld(feed)) return;
  const ended = performance.now();
  const error = outcome instanceof ApiError ? outcome : accept(feed, outcome);
  const wait = Math.min(PATIENCE * (ended - mine.began), LONGEST_WAIT_MS);
  feed.dueAt =
    ended + (error ? SECONDS * 1000 : Math.max(feed.seconds * 1000, feed.heard ? wait : 0));
  feed.heard = !error; // a first reply is slow for reasons of its own, such as a page loading
  if (error?.isOutage) {
    connection.outage = error;
  } else {
    Object.assign(connection, { outage: null, heardAt: now() });
    connection.needsToken ||= error?.status === 401;
    Object.assign(feed, { error, loading: false, loadedVersion: error ? undefined : mine.version });
  }
  redraw();
}

/** Equal text keeps the same `data`, so that plots can tell that nothing changed. */
function accept(feed, text) {
  const data = text === feed.text ? feed.data : parse(text);
  if (data === undefined) return new ApiError(502, "http", "The reply is not from ude.");
  Object.assign(feed, { text, data });
  return null;
}

/** Changes whenever a result of the run arrives or is withdrawn. */
export function resultsVersion({ counts }) {
  return `${counts.done} ${counts.failed} ${counts.withdrawn}`;
}

// Requests to the public API. Every address is relative, so the page works under any prefix.

const TIMEOUT_MS = 20_000;
const TOKEN_KEY = `ude token ${location.pathname}`;

export class ApiError extends Error {
  /** `status` is 0 if there was no reply. */
  constructor(status, code, detail) {
    super(detail);
    Object.assign(this, { status, code });
  }

  get isOutage() {
    return [0, 502, 503, 504].includes(this.status);
  }
}

export const session = { token: storedToken(), clockOffset: 0 };

/** A link from a notebook ends in ?token=TOKEN. A fragment is never sent, and this removes it. */
export function takeLinkedToken() {
  const [, route, token] = /^(#.*)\?token=([\w-]+)$/.exec(location.hash) ?? [];
  if (!token) return;
  history.replaceState(null, "", route);
  if (!session.token) setToken(token);
}

function storedToken() {
  try {
    return sessionStorage.getItem(TOKEN_KEY) ?? localStorage.getItem(TOKEN_KEY);
  } catch {
    return null;
  }
}

/** Keeps a token for this tab or, with `remember`, for this browser. Null forgets it. */
export function setToken(token, remember = false) {
  session.token = token;
  try {
    for (const storage of [sessionStorage, localStorage]) storage.removeItem(TOKEN_KEY);
    if (token) (remember ? localStorage : sessionStorage).setItem(TOKEN_KEY, token);
  } catch {
    // Storage is switched off, so the token lasts as long as the page.
  }
}

/** The server's time, so that "3 s ago" is right on a machine whose clock is not. */
export const now = () => Date.now() + session.clockOffset;

export const serverUrl = () => location.origin + location.pathname.replace(/\/[^/]*$/, "");

export function runPath(id, rest = "", query = {}) {
  return withQuery(`v1/runs/${encodeURIComponent(id)}${rest}`, query);
}

export function withQuery(path, query) {
  const given = Object.entries(query).filter(([, value]) => value != null && value !== "");
  return given.length ? `${path}?${new URLSearchParams(given)}` : path;
}

/**
 * The reply's text or, with `as: "blob"`, its bytes. A `patient` request may take any time.
 * Throws only ApiError.
 */
export async function request(path, { method = "GET", body, as = "text", patient = false } = {}) {
  let response, content;
  try {
    response = await fetch(path, {
      method,
      body: body && JSON.stringify(body),
      headers: session.token ? { Authorization: `Bearer ${session.token}` } : {},
      cache: "no-store",
      signal: patient ? null : AbortSignal.timeout(TIMEOUT_MS),
    });
    const offset = Date.parse(response.headers.get("Date")) - Date.now();
    session.clockOffset = Math.abs(offset) > 3000 ? offset : 0; // the header has whole seconds
    content = await response[response.ok ? as : "text"]();
  } catch {
    throw new ApiError(0, "unreachable", "The server does not answer.");
  }
  if (response.ok) return content;
  const fallback = { code: "http", detail: `The server answered ${response.status}.` };
  const { code, detail } = { ...fallback, ...parse(content) };
  throw new ApiError(response.status, code, detail);
}

/** Undefined if it is not JSON, like a proxy's own page. */
export function parse(text, reviver) {
  try {
    return JSON.parse(text, reviver);
  } catch {
    return undefined;
  }
}

/** For `parse`: numbers that are written again as they came, and not rounded to doubles. */
export const exactly = (_, value, context) =>
  typeof value === "number" && JSON.rawJSON ? JSON.rawJSON(context.source) : value;

// Addresses: #/ for the runs, and #/runs/RUN[/TAB[/CANDIDATE]].

export function currentRoute() {
  const [, run, tab = "overview", candidate] =
    /^#\/runs\/([^/]+)(?:\/([a-z-]+)(?:\/(\d{1,15}))?)?/.exec(location.hash) ?? [];
  return { run: run && decoded(run), tab, candidate: candidate && Number(candidate) };
}

function decoded(text) {
  try {
    return decodeURIComponent(text);
  } catch {
    return text; // a name with a bare %, typed by hand
  }
}

export function runHref(run, tab = "overview") {
  return `#/runs/${encodeURIComponent(run)}${tab === "overview" ? "" : `/${tab}`}`;
}

/** A candidate opens over the tab that is showing. */
export function candidateHref(id) {
  const { run, tab } = currentRoute();
  return `#/runs/${encodeURIComponent(run)}/${tab}/${id}`;
}

export function go(href) {
  location.hash = href;
}

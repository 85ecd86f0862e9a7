"""The time and the data that it takes to open a run."""

import time
from collections.abc import Iterator
from statistics import median
from typing import NamedTuple

from playwright.sync_api import BrowserContext, Page

from tests.dashboard.chromium import SETTLED
from tests.dashboard.visiting import TABS

WAIT = f"""async tab => {{
    const showing = () => document.querySelector(`.tab.${{tab}}`) && ({SETTLED})();
    while (!showing()) await new Promise(done => setTimeout(done, 10));
}}"""
REQUESTS = """() => performance.getEntriesByType("resource").map(each => [
    each.name, each.transferSize, (each.responseStart - each.requestStart) / 1000])"""


class Opening(NamedTuple):
    overview_seconds: float
    """From a new tab until the convergence plot is drawn."""
    all_seconds: float
    """And on, until each of the five views has been drawn."""
    server_seconds: float
    """Waiting for the API, with each distinct request counted once."""
    data_bytes: float
    file_bytes: float


def show(page: Page, url: str, run: str, tab: str) -> None:
    page.goto(f"{url}/#/runs/{run}/{tab}", wait_until="commit")
    page.evaluate(WAIT, tab)


def open_run(context: BrowserContext, url: str, run: str) -> Opening:
    with context.new_page() as page:
        started, times = time.perf_counter(), []
        for tab in TABS:
            show(page, url, run, tab)
            times.append(time.perf_counter() - started)
        requests = page.evaluate(REQUESTS)
    data = [each for each in requests if "/v1/" in each[0]]
    data_bytes = sum(size for _, size, _ in data)
    return Opening(
        times[0],
        times[-1],
        sum({name: seconds for name, _, seconds in reversed(data)}.values()),
        data_bytes,
        sum(size for _, size, _ in requests) - data_bytes,
    )


def report(context: BrowserContext, url: str, small: str, large: str, rounds: int) -> Iterator[str]:
    """The runs take turns, so that a machine's changing load falls on both alike."""
    first = open_run(context, url, small)
    yield f"The page's own files, on a first visit: {first.file_bytes / 1e3:,.0f} kB"
    pairs = []
    for turn in range(rounds):
        order = (small, large) if turn % 2 else (large, small)
        opened = {run: open_run(context, url, run) for run in order}
        pairs.append((opened[small], opened[large]))
    yield f"{'median':<20}{small:>12}{large:>12}{'ratio':>8}"
    for at, field in enumerate(Opening._fields):
        digits = 0 if field.endswith("bytes") else 3
        cells = (f"{median(pair[side][at] for pair in pairs):>12,.{digits}f}" for side in (0, 1))
        yield f"{field:<20}{''.join(cells)}{median(b[at] / a[at] for a, b in pairs):>8.2f}"

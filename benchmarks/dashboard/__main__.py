"""Times opening a small run and a large one in Chromium, and what an open page costs a worker."""

import argparse
from contextlib import closing
from pathlib import Path

from benchmarks.common.runner import RESULTS
from benchmarks.service.filling import filled
from tests.dashboard.chromium import chromium, installed_chromium
from tests.support.api import Api
from tests.support.servers import Server

from . import opening, throughput

SMALL, LARGE = "thousand", "million"


def check_thinning(url: str) -> str:
    with Api(url) as api:
        run = api.call("GET", f"/v1/runs/{LARGE}")
        for points in (10, 30, 400, 2000):
            curve = api.call("GET", f"/v1/runs/{LARGE}/progress?points={points}")["best"]
            if len(curve) > points or curve[-1]["value"] != run["best"]["value"]:
                raise SystemExit(f"Thinned to {points} points, the curve has lost the best.")
    return f"Thinning keeps the best of {run['counts']['done']:,} results."


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--database", type=Path, default=RESULTS / "dashboard.db")
    parser.add_argument("--results", type=int, default=1_000_000, help="in the large run")
    parser.add_argument("--rounds", type=int, default=8, help="at least 2")
    parser.add_argument("--seconds", type=float, default=10, help="of each turn of the worker")
    parser.add_argument("--only", choices=["opening", "throughput"])
    options = parser.parse_args()
    browser_path = installed_chromium()

    options.database.parent.mkdir(parents=True, exist_ok=True)
    for name, count in ((SMALL, 1000), (LARGE, options.results)):
        filled(str(options.database), name, count)
    with closing(Server(options.database)) as server, chromium(browser_path) as browser:
        url, context = server.start().url, browser.new_context()
        print(check_thinning(url))
        reports = {
            "opening": opening.report(context, url, SMALL, LARGE, options.rounds),
            "throughput": throughput.report(
                context, url, server.process.pid, LARGE, options.rounds, options.seconds
            ),
        }
        for part in [options.only] if options.only else reports:
            for line in reports[part]:
                print(line, flush=True)


if __name__ == "__main__":
    main()

"""python -m benchmarks.dashboard.screenshot: retakes the pictures in the docs, from real runs."""

import os
import shutil
import subprocess
import sys
import tempfile
from contextlib import closing
from functools import partial
from pathlib import Path

from playwright.sync_api import Page

import ude
from examples.pressure_vessel import LIMITS, PARAMETERS, design
from tests.dashboard.chromium import chromium, installed_chromium
from tests.support.servers import Server, clean_environment

from .opening import show

ROOT = Path(__file__).parents[2]
IMAGES, CALCULIX = ROOT / "docs" / "images", ROOT / "examples" / "calculix"
WORKERS, RESULTS = 4, 36
WIDTH, MARGIN = 1280, 14


def overview(page: Page, url: str) -> None:
    with ude.Client(url) as client:
        run = client.create_run(
            "pressure-vessel",
            PARAMETERS,
            objectives="cost",
            constraints=LIMITS,
            seed=1,
            max_evaluations=60,
        )
    for number in range(RESULTS):
        with ude.Client(url, worker=f"node{number % WORKERS}") as worker:
            own = worker.get_run(run.id)
            own.tell_many([(each, design(each.params)) for each in own.ask()])
    show(page, url, run.id, "overview")
    page.get_by_role("button", name="Log").click()
    save(page, "dashboard.png", "Convergence")


def trade_off(page: Page, url: str, folder: Path) -> None:
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    environment = clean_environment(PATH=path, UDE_URL=url, UDE_SPOOL=str(folder / "spool"))
    execute = partial(subprocess.run, env=environment, cwd=folder, check=True, text=True)
    # The example finds its run made already, with a seed, so the picture comes out the same.
    execute(["ude", "create", "-"], input=f"seed = 1\n{(CALCULIX / 'trade-off.toml').read_text()}")
    execute([CALCULIX / "trade-off.sh"])
    show(page, url, "trade-off", "trade-off")
    save(page, "trade-off.png", "Trade-off")


def save(page: Page, name: str, last_card: str) -> None:
    page.mouse.move(0, 0)
    page.wait_for_timeout(1500)
    card = page.get_by_role("region", name=last_card, exact=True)
    height = card.evaluate("card => card.getBoundingClientRect().bottom + scrollY") + MARGIN
    clip = {"x": 0, "y": 0, "width": WIDTH, "height": height}
    page.screenshot(path=IMAGES / name, full_page=True, clip=clip)


def main() -> None:
    if not shutil.which("ccx"):
        sys.exit("Install CalculiX first.")
    with (
        tempfile.TemporaryDirectory() as folder,
        closing(Server(Path(folder) / "ude.db")) as server,
        chromium(installed_chromium()) as browser,
    ):
        page = browser.new_page(viewport={"width": WIDTH, "height": 880}, device_scale_factor=1.5)
        page.goto(server.start().url)
        page.add_script_tag(url="dashboard/plotly.min.js")  # early, so the results are fresh
        overview(page, server.url)
        trade_off(page, server.url, Path(folder))


if __name__ == "__main__":
    main()

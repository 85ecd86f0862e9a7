"""python -m benchmarks.dashboard.screenshot: retakes the picture in the docs, from a real run."""

import tempfile
from contextlib import closing
from pathlib import Path

import ude
from examples.pressure_vessel import design
from tests.dashboard.chromium import chromium, installed_chromium
from tests.support.servers import Server

from .opening import show

PICTURE = Path(__file__).parents[2] / "docs" / "images" / "dashboard.png"
WORKERS, RESULTS = 4, 36
PLATE = ude.Int(1, 99)


def main() -> None:
    with (
        tempfile.TemporaryDirectory() as folder,
        closing(Server(Path(folder) / "ude.db")) as server,
        ude.Client(server.start().url) as client,
        chromium(installed_chromium()) as browser,
    ):
        run = client.create_run(
            "pressure-vessel",
            {
                "shell_sixteenths": PLATE,
                "head_sixteenths": PLATE,
                "radius": (10, 200),
                "length": (10, 200),
            },
            constraints=["shell_stress", "head_stress", "volume"],
            seed=1,
            max_evaluations=60,
        )
        page = browser.new_page(viewport={"width": 1280, "height": 880}, device_scale_factor=1.5)
        page.goto(server.url)
        page.add_script_tag(url="dashboard/plotly.min.js")  # early, so the results are fresh
        for number in range(RESULTS):
            with ude.Client(server.url, worker=f"node{number % WORKERS}") as worker:
                own = worker.get_run(run.id)
                own.tell_many([(each, design(each.params)) for each in own.ask()])
        show(page, server.url, run.id, "overview")
        page.get_by_role("button", name="Log").click()
        page.mouse.move(0, 0)
        page.wait_for_timeout(1000)
        page.screenshot(path=PICTURE, full_page=True)


if __name__ == "__main__":
    main()

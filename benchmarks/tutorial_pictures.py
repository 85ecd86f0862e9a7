"""python -m benchmarks.tutorial_pictures: follows the tutorial, and retakes its pictures.

It prints what each step printed. Copy that into the page, so that its text fits the pictures.
"""

import tempfile
from pathlib import Path

import matplotlib.pyplot as plt
from matplotlib.patches import Rectangle

import ude
from tests.dashboard.chromium import chromium, installed_chromium
from tests.examples.tutorial import followed

from .dashboard.opening import show

IMAGES = Path(__file__).parents[1] / "docs" / "images"
SECTIONS, LENGTH = ("root", "middle", "tip"), 300


def draw_arms(today: ude.Candidate, best: ude.Candidate) -> None:
    figure, axes = plt.subplots(2, 2, figsize=(10, 2.5), height_ratios=(160, 70), layout="tight")
    for (side, top), arm, title in zip(axes.T, (today, best), ("Today", "After"), strict=True):
        sizes = {name: 1000 * value for name, value in arm.params.items()}
        side.set_title(f"{title}: {arm.value:.1f} kg")
        for at, name in enumerate(SECTIONS):
            for view, size in ((side, sizes[name]), (top, sizes["width"])):
                corner = (at * LENGTH, -size / 2)
                view.add_patch(Rectangle(corner, LENGTH, size, fc="#cfdcee", ec="#39537a"))
            side.text(
                (at + 0.5) * LENGTH, 0, f"{name} {sizes[name]:.0f} mm", ha="center", va="center"
            )
        top.text(
            1.5 * LENGTH,
            -sizes["width"] / 2 - 8,
            f"width {sizes['width']:.0f} mm",
            ha="center",
            va="top",
        )
        side.annotate(
            "2,000 N",
            (900, sizes["tip"] / 2),
            (900, 95),
            ha="center",
            arrowprops={"arrowstyle": "->"},
        )
        for view, half in ((side, 80), (top, 35)):
            view.add_patch(
                Rectangle((-20, -half), 20, 2 * half, fc="none", ec="grey", hatch="////")
            )
            view.set(xlim=(-25, 950), ylim=(-half, half), aspect="equal")
            view.axis("off")
    figure.savefig(IMAGES / "tutorial-arm.png", dpi=120)


def main() -> None:
    with (
        tempfile.TemporaryDirectory() as folder,
        followed(Path(folder)) as done,
        ude.Client(done.url, done.token) as client,
        chromium(installed_chromium()) as browser,
    ):
        print(*done.printed, sep="\n")
        run = client.get_run("arm")
        draw_arms(run.candidate(0), run.candidate(run.best.id))

        page = browser.new_page(viewport={"width": 1000, "height": 480})
        page.goto((done.home / "by-hand.html").as_uri())
        page.locator(".js-plotly-plot").screenshot(path=IMAGES / "tutorial-convergence.png")

        page = browser.new_page(viewport={"width": 1280, "height": 880})
        page.goto(f"{done.url}/#/runs/{run.id}?token={done.token}")
        show(page, done.url, run.id, "overview")
        page.wait_for_timeout(1000)
        page.screenshot(path=IMAGES / "tutorial-dashboard.png", full_page=True)


if __name__ == "__main__":
    main()

"""The page of the start-up benchmark."""

from pathlib import Path
from statistics import median

from benchmarks.pages import Measurements, Record, conditions, markdown, page

RECORD = Record(Path(__file__).parent)
PEER = "optuna"
ROWS = {
    PEER: "`import optuna`, and `create_study` on a new SQLite file",
    "local": "`import ude`, and `ude.local` with `create_run` on a new file",
    "minimize": "`import ude`, and `ude.minimize` on a new file, until it calls the function",
}
INTRODUCTION = """`python -m benchmarks.startup` writes this page.

Each time runs from the launch of a new Python process, with its bytecode compiled and its files
in the page cache. The programs take turns, and the figures are medians. The aim is at most 1.5
times Optuna's time."""


def write_up(measurements: Measurements) -> str:
    def cells(name: str, clock: str) -> tuple[str, str]:
        own, peer = (median(measurements[each][clock]) for each in (name, PEER))
        return f"{own:.2f} s", f"{own / peer:.2f}"

    rows = [
        (text, len(measurements[name]["wall"]), *cells(name, "wall"), *cells(name, "cpu"))
        for name, text in ROWS.items()
    ]
    table = markdown(("Program", "Launches", "Time", "Ratio", "CPU time", "Ratio"), rows)
    sections = ("Time until ready", table), ("Conditions", conditions(measurements))
    return page("Starting", INTRODUCTION, sections)

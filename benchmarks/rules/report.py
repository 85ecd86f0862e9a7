"""RESULTS.md."""

from collections.abc import Iterable, Mapping
from statistics import mean, median
from typing import Any

from benchmarks.pages import markdown, page

from .problems import HELD_OUT, TASKS
from .trial import CONSTRAINTS, READINGS, RULES, SEEDS, SIDES, Job

Results = Mapping[Job, Any]

FLOOR = 1e-8
TIE = 1.05

INTRODUCTION = f"""\
`python -m benchmarks.rules --keep` writes this page. `auto` solves each problem twice, one
candidate at a time and with no start. One side is given the problem's conditions as rules. The
other gets each condition's excess as a constraint with every result, even at points where a real
simulation would fail, and may miss an equality by 1e-4. D is the number of parameters.

An error is the distance of the best feasible value from the published optimum, as a share of the
optimum's size, and counts as at least 1e-8. The tables give medians over {SEEDS} seeds, and "none"
means that most runs had no feasible result. A difference of under 5% is a tie. The search along
rules was tuned on [six other problems](problems.py), which `--tuning` runs."""


def errors(results: Results, problem: str, side: str, reading: int) -> list[float]:
    optimum = TASKS[problem].optimum
    bests = (run["bests"][READINGS.index(reading)] for run in _runs(results, problem, side))
    return [
        float("inf") if best is None else max((best - optimum) / (abs(optimum) or 1), FLOOR)
        for best in bests
    ]


def error_table(results: Results, problems: Iterable[str]) -> str:
    rows = []
    for problem in problems:
        for reading in READINGS:
            ours, theirs = (median(errors(results, problem, side, reading)) for side in SIDES)
            ahead = RULES if TIE * ours < theirs else CONSTRAINTS if TIE * theirs < ours else "tie"
            shown = ("none" if each == float("inf") else f"{each:.1e}" for each in (ours, theirs))
            rows.append([problem, f"{reading}·D", *shown, ahead])
    return markdown(["Problem", "Evaluations", "With rules", "As constraints", "Ahead"], rows)


def waste_table(results: Results, problems: Iterable[str]) -> str:
    rows = []
    for problem in problems:
        task = TASKS[problem]
        budget = READINGS[-1] * len(task.parameters)
        broken = (mean(run["broken"] for run in _runs(results, problem, side)) for side in SIDES)
        rows.append([problem, task.description, *(f"{each / budget:.0%}" for each in broken)])
    return markdown(["Problem", "Has", "With rules", "As constraints"], rows)


def write_up(results: Results, problems: Iterable[str] = HELD_OUT) -> str:
    sections = [
        ("Errors", error_table(results, problems)),
        ("Evaluations that broke a condition", waste_table(results, problems)),
    ]
    return page("Results with rules", INTRODUCTION, sections)


def _runs(results: Results, problem: str, side: str) -> list[Any]:
    return [run for job, run in results.items() if (job.problem, job.side) == (problem, side)]

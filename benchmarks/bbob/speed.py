"""The optimizer's own CPU time per candidate at D=10. The sides of each ratio take turns."""

import time
from collections.abc import Callable

import ioh
import numpy as np

from benchmarks.pages import markdown
from ude_server.optimizer.base import Problem
from ude_server.optimizer.local import LocalRun
from ude_server.optimizer.space import Space

from .peers import suggest, tpe_study
from .trial import AUTO, USHADE

SPACE = Space.box([-5] * 10, [5] * 10)
FUNCTIONS = 8, 15
"""Of BBOB: one smooth, on which the local model is in full use, and one rugged."""

Step = Callable[[], float]
"""Asks and tells once, and returns the seconds that the optimizer took per candidate."""


def _ours(algorithm: str, function: int, count: int) -> Step:
    run, evaluate = (
        LocalRun({"name": algorithm}, Problem(SPACE), 1),
        ioh.get_problem(function, 6, 10),
    )

    def step() -> float:
        started = time.process_time()
        batch = run.ask(count)
        spent = time.process_time() - started
        values = np.array(evaluate(batch.points.tolist()))
        started = time.process_time()
        run.tell(batch, values)
        return (spent + time.process_time() - started) / count

    return step


def _tpe(function: int) -> Step:
    study, evaluate = tpe_study(1), ioh.get_problem(function, 6, 10)

    def step() -> float:
        started = time.process_time()
        trial = study.ask()
        study.tell(trial, evaluate(suggest(trial, SPACE)))  # a few µs, beside its milliseconds
        return time.process_time() - started

    return step


def _compare(ours: Step, theirs: Step, steps: int, first: int = 0) -> list[str]:
    """Mean times from step `first` on, and their ratio."""
    a, b = np.mean([(ours(), theirs()) for _ in range(steps)][first:], axis=0)
    return [f"{a * 1e6:,.0f}", f"{b * 1e6:,.0f}", f"{a / b:.2f}"]


def speed_table(results: int = 1000, long_run: int = 200_000) -> str:
    rows = []
    for f in FUNCTIONS:
        first, last = results * 9 // 10, results * 11 // 10
        times = _compare(_ours(AUTO, f, 1), _tpe(f), last, first)
        rows.append([f"One at a time, results {first:,} to {last:,}", f"f{f}", "TPE", *times])
        times = _compare(_ours(AUTO, f, 100), _ours(USHADE, f, 100), long_run // 100)
        rows.append([f"Batches of 100, {long_run:,} results", f"f{f}", USHADE, *times])
    return markdown(["Case", "Function", "Rival", "auto, µs", "Rival, µs", "Ratio"], sorted(rows))

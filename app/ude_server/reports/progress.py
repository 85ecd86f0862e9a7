"""How a run has gone so far, thinned for plots. The cost does not grow with the run."""

from datetime import datetime
from typing import Annotated

import numpy as np
from typing_extensions import TypedDict

from ..problem.replies import moment, note
from ..runs.run import ReadRun
from ..storage import history
from ..storage.history import ResultSummary
from .front import MEASURED, Hypervolume, hypervolumes

SEARCH_POINTS = 80
SEARCH_STRIDE = 20
"""A success rate over fewer results than this is mostly noise."""


class Improvement(TypedDict):
    result: Annotated[int, note("Its place in the order of arrival, from 1.")]
    id: int
    at: datetime
    value: float
    feasible: bool


class SearchPoint(TypedDict):
    result: int
    at: datetime
    F: Annotated[float | None, note("The mean of its success history, like `CR` and `T`.")]
    CR: float | None
    T: float | None
    success_rate: Annotated[
        float | None,
        note("The share of offspring no worse than their parent, since the point before."),
    ]


class Progress(TypedDict):
    results: Annotated[int, note("How many have arrived, with failed and imported ones.")]
    last_result_at: datetime | None
    best: Annotated[
        list[Improvement],
        note(
            "The best so far, oldest first. Thinning keeps the first, the first feasible "
            "and the last, which is the best or ties with it. Empty with several objectives."
        ),
    ]
    hypervolume: Annotated[
        list[Hypervolume], note("With several objectives, that of the front so far, oldest first.")
    ]
    search: list[SearchPoint]


def progress(run: ReadRun, points: int) -> Progress:
    several = run.definition.outputs.several
    best: list[Improvement] = [
        {
            "result": result.seq,
            "id": result.id,
            "at": moment(result.settled_at),
            "value": value_of(run, result.score or 0.0),
            "feasible": result.violation == 0,
        }
        for result in ([] if several else _improvements(run, points))
    ]
    return {
        "results": run.state.seq,
        "last_result_at": moment(run.state.last_result_at),
        "best": best,
        "hypervolume": hypervolumes(run, _improvements(run, MEASURED), points) if several else [],
        "search": _search(run, min(points, SEARCH_POINTS)),
    }


def value_of(run: ReadRun, score: float) -> float:
    return score * run.definition.sign + 0.0  # adding zero turns -0.0 into 0.0


def spread(last: int, count: int) -> list[int]:
    """At most `count` numbers from 1 to `last`: half evenly spaced, half denser near the start.

    A search changes fastest early on. The numbers stay the same until `last` doubles, so that a
    live plot gains points rather than being reshuffled.
    """
    if last <= count:
        return list(range(1, last + 1))
    top = 2 ** last.bit_length()
    ladders = np.linspace(1, top, count // 2), np.geomspace(1, top, count // 2)
    return [seq for seq in np.unique(np.concatenate(ladders).astype(int)).tolist() if seq <= last]


def _improvements(run: ReadRun, points: int) -> list[ResultSummary]:
    """All, if they fit. Else the first, the first feasible, the latest ones, and a spread."""
    latest = history.improvements_before(run.tx, run.key, run.state.seq + 1, points + 1)
    if len(latest) <= points:
        return latest[::-1]
    latest = latest[: points // 4]
    kept = {*latest, *history.improvements_after(run.tx, run.key, 0, 1)}
    seqs = spread(latest[-1].seq, points - len(kept) - 1)
    kept.update(history.improvements_at(run.tx, run.key, seqs))
    infeasible = [result for result in kept if result.violation]
    if infeasible and len(infeasible) < len(kept):
        kept.add(_first_feasible(run, max(infeasible).seq, min(kept.difference(infeasible))))
    return sorted(kept)


def _first_feasible(run: ReadRun, infeasible: int, feasible: ResultSummary) -> ResultSummary:
    """By bisection: once the best is feasible, it stays so."""
    while feasible.seq - infeasible > 1:
        middle = (infeasible + feasible.seq) // 2
        standing = history.improvements_before(run.tx, run.key, middle + 1, 1)
        if standing and standing[0].violation == 0:
            feasible = standing[0]
        else:
            infeasible = middle
    return feasible


def _search(run: ReadRun, points: int) -> list[SearchPoint]:
    last = run.state.seq
    stride = SEARCH_STRIDE
    while last > stride * points:
        stride *= 2
    found: list[SearchPoint] = []
    offspring = successes = 0
    for snapshot in history.snapshots_at(run.tx, run.key, range(1, last + 1, stride)):
        tried, succeeded = snapshot.offspring - offspring, snapshot.successes - successes
        offspring, successes = snapshot.offspring, snapshot.successes
        found.append(
            {
                "result": snapshot.seq,
                "at": moment(snapshot.at),
                "F": snapshot.f,
                "CR": snapshot.cr,
                "T": snapshot.t,
                # A value that replaces a failure succeeds later than it was tried.
                "success_rate": min(succeeded / tried, 1.0) if tried else None,
            }
        )
    return found

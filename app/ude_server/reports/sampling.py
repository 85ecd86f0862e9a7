"""A bounded sample of a run's results, for plots of value against parameters."""

from collections.abc import Sequence
from typing import Annotated, Any

import numpy as np
from typing_extensions import TypedDict

from ..optimizer.records import Floats, unpack
from ..optimizer.space import Space
from ..problem.replies import note
from ..runs.run import ReadRun
from ..storage import history
from ..storage.history import ScoredPoint
from .importance import FEWEST_RESULTS, main_effects
from .progress import spread, value_of

COORDINATES = 400_000
"""Results × parameters read for the sample, and again for the estimate."""
EARLY_RESULTS = 600


class SampledParameter(TypedDict):
    name: str
    importance: Annotated[
        float | None,
        note(
            "A rough estimate of the share of the value's variation that it explains "
            "alone. Null while there are too few results, or all are equal."
        ),
    ]
    values: Annotated[list[int | float], note("For a choice, indexes into its `choices`.")]


class Sample(TypedDict):
    ids: Annotated[list[int], note("Best first. Every list of values is in this order.")]
    values: list[float]
    feasible: list[bool]
    parameters: Annotated[list[SampledParameter], note("The most important first.")]
    free_parameters: Annotated[int, note("How many the run has that are not fixed.")]
    estimated_from: Annotated[int, note("How many results the estimate rests on.")]
    explained: Annotated[float | None, note("The sum of all parameters' importance.")]


def sample(run: ReadRun, size: int, skip: int, parameters: int) -> Sample:
    """Some results, best first, with a page of the free parameters, most important first."""
    space = run.definition.space
    most = COORDINATES // max(space.dimension, 1)
    rows = _results(run, min(size, most))
    early = _early_results(run, min(EARLY_RESULTS, 60 + 40 * space.dimension, most), rows)
    shares = main_effects(space, _points(space, early), np.array([row.score for row in early]))
    order = np.arange(space.dimension) if shares is None else np.argsort(-shares, kind="stable")
    axes: list[int] = order[skip : skip + parameters].tolist()
    return {
        "ids": [row.id for row in rows],
        "values": [value_of(run, row.score) for row in rows],
        "feasible": [row.violation == 0 for row in rows],
        "parameters": [
            {
                "name": space.free[axis].name,
                "importance": None if shares is None else float(shares[axis]),
                "values": column,
            }
            for axis, column in zip(axes, _columns(space, rows, axes), strict=True)
        ],
        "free_parameters": space.dimension,
        "estimated_from": 0 if shares is None else len(early),
        "explained": None if shares is None else min(float(shares.sum()), 1.0),
    }


def _results(run: ReadRun, size: int) -> list[ScoredPoint]:
    if run.state.done <= size:
        return history.best(run.tx, run.key, size)
    best = history.best(run.tx, run.key, size // 10)
    others = history.done_at(run.tx, run.key, spread(run.state.seq, size - len(best)))
    return sorted({*best, *others})


def _early_results(run: ReadRun, count: int, sampled: Sequence[ScoredPoint]) -> list[ScoredPoint]:
    """They cover the bounds best. If nearly all of them failed, the sample has to do."""
    early = history.done_at(run.tx, run.key, range(1, count + 1))
    return sorted(early if len(early) >= FEWEST_RESULTS else sampled, key=lambda row: row.seq)


def _points(space: Space, rows: Sequence[ScoredPoint]) -> Floats:
    return unpack([row.point for row in rows], space.dimension)


def _columns(space: Space, rows: Sequence[ScoredPoint], axes: list[int]) -> list[list[Any]]:
    """A choice is given by its index, since its text may be long."""
    part = Space([space.free[axis] for axis in axes])
    points = part.snap(_points(space, rows)[:, axes])
    params = part.to_params(points)
    return [
        column.astype(int).tolist() if each.type == "choice" else [p[each.name] for p in params]
        for each, column in zip(part.free, points.T, strict=True)
    ]

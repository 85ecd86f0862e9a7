"""A bounded sample of a run's results, for plots of outputs and parameters."""

from collections.abc import Sequence
from typing import Annotated, Any

import numpy as np
from typing_extensions import TypedDict

from ..optimizer.records import Floats, unpack
from ..optimizer.space import Space
from ..problem.errors import RefusedError
from ..problem.replies import note
from ..runs.front import measures
from ..runs.run import ReadRun
from ..storage import history
from ..storage.history import ScoredPoint
from .importance import FEWEST_RESULTS, main_effects
from .progress import spread

COORDINATES = 400_000
"""Results × (parameters + outputs) read for the sample, and again for the estimate."""
EARLY_RESULTS = 600
OUTPUTS = 10


class SampledOutput(TypedDict):
    name: str
    values: list[float]


class SampledParameter(TypedDict):
    name: str
    importance: Annotated[
        float | None,
        note(
            "A rough estimate of the share of the variation in `values` that it explains "
            "alone. Null while there are too few results, or all are equal."
        ),
    ]
    values: Annotated[list[int | float], note("For a choice, indexes into its `choices`.")]


class Sample(TypedDict):
    results: Annotated[int, note("How many are done, and so could be in the sample.")]
    ids: Annotated[
        list[int],
        note("The best, the rest of any front, then the others by rank. Every list is so ordered."),
    ]
    output: Annotated[str, note("The objective or constraint that `values` are of.")]
    values: list[float]
    feasible: list[bool]
    front: Annotated[list[bool] | None, note("Null with one objective.")]
    outputs: Annotated[
        list[SampledOutput], note(f"The objectives, then constraints: {OUTPUTS} at most in all.")
    ]
    parameters: Annotated[list[SampledParameter], note("The most important first.")]
    free_parameters: Annotated[int, note("How many the run has that are not fixed.")]
    estimated_from: Annotated[int, note("How many results the estimate rests on.")]
    explained: Annotated[float | None, note("The sum of all parameters' importance.")]


def sample(
    run: ReadRun, size: int, skip: int, parameters: int, output: str | None = None
) -> Sample:
    """Some results, best first, with a page of the free parameters, most important first."""
    space, declared = run.definition.space, run.definition.outputs
    output = declared.names[0] if output is None else output
    if (place := declared.places.get(output)) is None:
        raise RefusedError(f"output: the run has no objective or constraint {output!r:.200}.")
    most = COORDINATES // (space.dimension + len(declared.names))
    rows = _results(run, min(size, most))
    early = _early_results(run, min(EARLY_RESULTS, 60 + 40 * space.dimension, most), rows)
    shares = main_effects(space, _points(space, early), _outputs(run, early)[place])
    order = np.arange(space.dimension) if shares is None else np.argsort(-shares, kind="stable")
    axes: list[int] = order[skip : skip + parameters].tolist()
    outputs = _outputs(run, rows)
    return {
        "results": run.state.done,
        "ids": [row.id for row in rows],
        "output": output,
        "values": outputs[place].tolist(),
        "feasible": [row.violation == 0 for row in rows],
        "front": [bool(row.front) for row in rows] if declared.several else None,
        "outputs": [
            {"name": name, "values": values.tolist()}
            for name, values in zip(declared.names[:OUTPUTS], outputs, strict=False)
        ],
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
        rows = history.best(run.tx, run.key, size)
    else:
        rows = _leading(run, size)
        rows += history.done_at(run.tx, run.key, spread(run.state.seq, size - len(rows)))
    once = {row.id: row for row in rows}.values()
    return sorted(once, key=lambda row: (row.id != run.state.best_id, not row.front, row))


def _leading(run: ReadRun, size: int) -> list[ScoredPoint]:
    """The best tenth of a sample, or up to half of it from a front, with the compromise."""
    if not run.state.front_size or run.state.best_id is None:
        return history.best(run.tx, run.key, size // 10)
    ids = {run.state.best_id, *measures.spread(run.front(), size // 2)}
    return history.done_by_id(run.tx, run.key, ids)


def _early_results(run: ReadRun, count: int, sampled: Sequence[ScoredPoint]) -> list[ScoredPoint]:
    """They cover the bounds best. If nearly all of them failed, the sample has to do."""
    early = history.done_at(run.tx, run.key, range(1, count + 1))
    return sorted(early if len(early) >= FEWEST_RESULTS else sampled, key=lambda row: row.seq)


def _outputs(run: ReadRun, rows: Sequence[ScoredPoint]) -> Floats:
    """A row for each output."""
    return run.definition.outputs.rows([row.outputs for row in rows]).T + 0.0  # with no -0.0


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

"""The bounds that hold a run's search back, each with a wider one to offer."""

import math
from decimal import Decimal
from typing import Annotated

import numpy as np
from typing_extensions import TypedDict

from ..optimizer.records import Members, unpack
from ..optimizer.space import Parameter
from ..problem import limits
from ..problem.replies import note
from ..runs import told_outputs
from ..runs.run import ReadRun
from ..runs.sql_store import SqlStore
from ..storage import history
from .held_back import MOST_FEATURES, Side, holding_bounds, near_bounds
from .progress import spread

BEST, LATEST, SPREAD = 100, 200, 200
"""How many results are read of each kind."""


class HoldingBound(TypedDict):
    name: str
    side: Side
    bound: float
    wider: Annotated[float, note("A bound to try in a fork.")]


class Bounds(TypedDict):
    holding: Annotated[
        list[HoldingBound], note("Beyond these, models of the results promise a better design.")
    ]


def bounds(run: ReadRun) -> Bounds:
    problem, state = run.definition.problem, run.state
    answer = state.recommended_id if problem.noisy else state.best_id
    if answer is None or problem.space.dimension > MOST_FEATURES:
        return {"holding": []}
    if not near_bounds(problem, unpack([run.candidate(answer).point], problem.space.dimension)[0]):
        return {"holding": []}
    holding: list[HoldingBound] = []
    for axis, side in holding_bounds(problem, _results(run, answer)):
        parameter = problem.space.free[axis]
        bound, further = getattr(parameter, side), wider(parameter, side)
        if further != bound:
            holding.append({"name": parameter.name, "side": side, "bound": bound, "wider": further})
    return {"holding": holding}


def _results(run: ReadRun, answer: int) -> Members:
    """The answer first, as a problem with one objective whose constraints the answer meets."""
    last = run.state.seq
    seqs = [*range(max(last - LATEST, 0) + 1, last + 1), *spread(last, SPREAD)]
    rows = history.best(run.tx, run.key, BEST) + history.done_at(run.tx, run.key, seqs)
    store = SqlStore(run.key, run.definition)
    store.tx = run.tx
    store.limit_sizes = told_outputs.limit_sizes(run.state, run.definition.outputs)
    found = store.get(np.array([answer, *sorted({row.id for row in rows} - {answer})]))
    found = found.take(np.isfinite(found.values))
    if len(found) and found.violations[0] > 0:  # until something is feasible, that is the aim
        values, constraints = found.violations, found.constraints[:, :0]
    else:  # a gain in the first objective counts only if no other one pays for it
        further = found.objectives[:, 1:] / 2
        values, constraints = found.values, np.hstack([found.constraints, further - further[:1]])
    head = found.groups, found.violations, values, found.ids, found.selectable
    return Members.of(head, found.points, constraints)


def wider(parameter: Parameter, side: Side) -> float:
    """Out by half the range, but not to zero or across it. The bound itself if none is further."""
    low, high, outward = parameter.low, parameter.high, 1 if side == "high" else -1
    bound = high if side == "high" else low
    if parameter.log:
        move = abs(bound * min(math.sqrt(high / low), 100) ** outward - bound)
    else:
        move = high / 2 - low / 2
        move = min(move, abs(bound) / 2) if bound * outward < 0 else move
    if not 0 < move < math.inf:
        return bound
    if parameter.levels is None:
        last_digit = (
            math.floor(math.log10(min(move, abs(bound + outward * move), 1e308) or move)) - 1
        )
        further = round(bound + outward * move, -last_digit)
        return further if math.isfinite(further) else bound
    step = parameter.step or 1
    steps = outward * max(math.floor(move / step), 1)
    further = float(Decimal(repr(bound)) + steps * Decimal(repr(step)))
    if (parameter.log and further <= 0) or not math.isfinite(further):
        return bound
    if parameter.type == "int":
        return int(further) if abs(further) <= limits.INTEGER else bound
    return further

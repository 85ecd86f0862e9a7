"""The problems, and their split into halves. Everything minimises."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import combinations_with_replacement

import cocoex
import numpy as np
from pymoo.problems import get_problem

from ude_server.optimizer.records import Floats
from ude_server.optimizer.space import Parameter, Space

from . import designs

HALVES = HELD_OUT, TUNING = "held_out", "tuning"
MAIN = {
    HELD_OUT: (
        *("f14-5", "f23-10", "f33-5", "f52-10", "zdt2", "dtlz7-4"),
        *("i_beam", "disc_brake", "spring", "crash", "injector", "bulk_carrier"),
    ),
    TUNING: (
        *("f2-10", "f29-10", "f10-5", "f42-10", "zdt3", "dtlz2-3", "dtlz2-4"),
        *("osy", "welded_beam", "truss2d", "carside", "speed_reducer"),
    ),
}
LONG = {
    HELD_OUT: ("f33-5", "f52-10", "zdt4", "bulk_carrier"),
    TUNING: ("f10-5", "f42-10", "dtlz1-3", "welded_beam"),
}
"""The samples for long runs. The first three of each are rugged."""
NAMES = tuple(dict.fromkeys(name for half in HALVES for name in MAIN[half] + LONG[half]))

PAIRS = list(combinations_with_replacement((1, 2, 6, 8, 13, 14, 15, 17, 20, 21), 2))
"""The two BBOB functions behind each function of bbob-biobj."""


@dataclass(frozen=True)
class Task:
    space: Space
    objectives: int
    constraints: int
    function: Callable[[Floats], Floats]
    ends: Floats | None = None
    """The optimum of each objective, where it is known. No optimizer is shown it."""

    def outputs(self, points: Floats) -> Floats:
        """A row for each point: the objectives, then the constraints. Not finite is a failure."""
        with np.errstate(all="ignore"):
            return self.function(self.space.snap(points))

    def feasible(self, outputs: Floats) -> Floats:
        """The objectives of the rows that have not failed and meet every constraint exactly."""
        good = np.isfinite(outputs).all(axis=1) & (outputs[:, self.objectives :] <= 0).all(axis=1)
        return outputs[good, : self.objectives]


def _biobjective(function: int, dimension: int) -> Task:
    """Instance 1 of bbob-biobj, which pairs instances 2 and 4 of BBOB, within ±5."""
    pair = zip(PAIRS[function - 1], (2, 4), strict=True)
    parts = [cocoex.BareProblem("bbob", part, dimension, instance) for part, instance in pair]
    return Task(
        Space.box([-5] * dimension, [5] * dimension),
        2,
        0,
        lambda points: np.column_stack([part(np.ascontiguousarray(points)) for part in parts]),
        np.array([part.best_parameter() for part in parts]),
    )


def _pymoo(name: str, **sizes: int) -> Task:
    problem = get_problem(name, **sizes)
    return Task(
        Space.box(problem.xl, problem.xu),
        problem.n_obj,
        problem.n_ieq_constr,
        lambda points: np.hstack(problem.evaluate(points, return_values_of=["F", "G"])),
    )


def _design(
    function: Callable[[Floats], list[Floats]],
    objectives: int,
    bounds: Sequence[tuple[float, float]],
    whole: Collection[int] = (),
) -> Task:
    """A whole parameter's stored coordinate counts from its lower bound."""
    types = ["int" if axis in whole else "float" for axis in range(len(bounds))]
    space = Space([Parameter(f"x{i}", *bounds[i], kind) for i, kind in enumerate(types)])
    offsets = np.array([low * (axis in whole) for axis, (low, _) in enumerate(bounds)])

    def outputs(points: Floats) -> Floats:
        return np.column_stack(function((points + offsets).T))

    return Task(space, objectives, outputs(space.last[None]).shape[1] - objectives, outputs)


DESIGNS = {
    "speed_reducer": _design(
        designs.speed_reducer,
        2,
        [(2.6, 3.6), (0.7, 0.8), (17, 28), (7.3, 8.3), (7.3, 8.3), (2.9, 3.9), (5, 5.5)],
        whole=[2],
    ),
    "disc_brake": _design(designs.disc_brake, 2, [(55, 80), (75, 110), (1e3, 3e3), (2, 20)], [3]),
    "spring": _design(designs.spring, 2, [(1, 32), (0, 10), (0.6, 3)], whole=[0, 1]),
    "i_beam": _design(designs.i_beam, 2, [(10, 80), (10, 50), (0.9, 5), (0.9, 5)]),
    "crash": _design(designs.crash, 3, [(1, 3)] * 5),
    "injector": _design(designs.injector, 3, [(0, 1)] * 4),
    "bulk_carrier": _design(
        designs.bulk_carrier,
        3,
        [(150, 274.32), (20, 32.31), (13, 25), (10, 11.71), (14, 18), (0.63, 0.75)],
    ),
}


@cache
def load(name: str) -> Task:
    """f14-5 is bbob-biobj's function 14 with 5 parameters; dtlz2-3 is DTLZ2 with 3 objectives."""
    family, _, size = name.partition("-")
    if name in DESIGNS:
        return DESIGNS[name]
    if family.startswith("dtlz"):
        return _pymoo(family, n_var=int(size) + 4, n_obj=int(size))
    if size:
        return _biobjective(int(family[1:]), int(size))
    return _pymoo(name, n_var=10) if name.startswith("zdt") else _pymoo(name)

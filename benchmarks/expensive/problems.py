"""The problems, by name. Peers' runs are recorded by name too, so rename one that you change."""

import json
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import cocoex
import ioh
import numpy as np
from numpy.typing import ArrayLike

from benchmarks.bbob.problems import _coco_optimum
from ude_server.optimizer.records import Floats
from ude_server.optimizer.space import Parameter, Space

from . import classics, models

OPTIMA = Path(__file__).with_name("optima.json")
"""The optimum and scale of each small problem. `optima.py` finds them."""
FLOOR = 1e-8
"""The least error that counts, as a share of a problem's scale. For BBOB the scale is 1."""
TOLERANCE = 1e-6
"""The total violation that still counts as feasible, since COBYQA closes in from outside."""
OFFSET = 0.3
"""How far a start is from the optimum in each coordinate, within bounds of ±5."""


@dataclass(frozen=True)
class Task:
    space: Space
    function: Callable[[Floats], ArrayLike]
    """From the parameters' values to the cost, followed by the constraints if there are any."""
    optimum: float | None = None
    floor: float = FLOOR
    constraints: int = 0
    start: Floats | None = None
    noise: float = 0.0
    """The standard deviation of the normal noise that is added to the cost."""

    def outputs(self, point: Floats) -> Floats:
        if self.space.discrete.any():
            point = np.array(list(self.space.to_params(point[None])[0].values()), dtype=float)
        with np.errstate(all="ignore"):
            return np.atleast_1d(np.asarray(self.function(point), dtype=float))

    def error(self, value: float) -> float:
        return max(value - self.optimum, self.floor)


def _box(*bounds: tuple[float, float], log: bool = False) -> Space:
    return Space(
        [Parameter(f"x{i}", float(a), float(b), log=log) for i, (a, b) in enumerate(bounds)]
    )


def _bbob(function: int, dimension: int, instance: int) -> Task:
    problem = ioh.get_problem(function, instance, dimension)
    return Task(_box(*[(-5, 5)] * dimension), problem, problem.optimum.y)


SMALL = {
    "filter": Task(_box((2e-9, 50e-9), (1e-6, 16e-6), (1e-9, 12e-9), log=True), models.low_pass),
    "epidemic": Task(
        _box((0.1, 1.5), (0.1, 1), (0.05, 0.8), (1e-4, 0.02), log=True), models.epidemic, 0.0
    ),
    "coating": Task(_box(*[(5, 140)] * 6), models.coating),
    "truss": Task(_box(*[(0.1, 5)] * 10), models.truss),
    "branin": Task(_box((-5, 10), (0, 15)), classics.branin, 5 / (4 * np.pi)),
    "hartmann3": Task(_box(*[(0, 1)] * 3), classics.hartmann),
    "levy": Task(_box((-10, 5), (-4, 10), (-8, 4), (-3, 10), (-10, 6)), classics.levy, 0.0),
    "powell": Task(_box(*[(-2, 5), (-4, 2), (-5, 3), (-1, 4)] * 2), classics.powell, 0.0),
    "controller": Task(_box((0.1, 10), (0.02, 3), (0.05, 8), log=True), models.controller),
    "heat_sink": Task(
        _box((2e-4, 3e-3), (1e-3, 8e-3), (0.01, 0.08), (0.5, 10), log=True), models.heat_sink
    ),
    "spectrum": Task(
        _box((0.2, 3), (1, 5.5), (0.2, 2), (0.2, 3), (4.5, 9), (0.2, 2)), models.spectrum, 0.0
    ),
    "airfoil": Task(_box(*[(0.1, 0.45)] * 4, *[(0.15, 0.5)] * 4), models.airfoil),
    "camel": Task(_box((-2, 3), (-2, 1.5)), classics.camel),
    "rosenbrock": Task(_box(*[(-2, 2)] * 4), classics.rosenbrock, 0.0),
    "hartmann6": Task(_box(*[(0, 1)] * 6), classics.hartmann),
    "powers": _bbob(14, 12, 1),
}
"""Those without an optimum here have the best that `optima.py` found."""

MIXED = {
    "spring": Task(
        Space([*_box((0.05, 2), (0.25, 1.3)).parameters, Parameter("turns", 2, 15, "int")]),
        classics.spring,
        0.012666021,
        constraints=4,
    ),
    "pressure_vessel": Task(
        Space(
            [
                *(Parameter(name, 0.0625, 6.1875, step=0.0625) for name in ("shell", "head")),
                *_box((10, 200), (10, 200)).parameters,
            ]
        ),
        classics.pressure_vessel,
        6059.714335,
        constraints=3,
    ),
    "speed_reducer": Task(
        Space(
            [
                Parameter("face", 2.6, 3.6),
                Parameter("module", 0.7, 0.8),
                Parameter("teeth", 17, 28, "int"),
                *_box((7.3, 8.3), (7.3, 8.3), (2.9, 3.9), (5, 5.5)).parameters,
            ]
        ),
        classics.speed_reducer,
        2994.471066,
        constraints=11,
    ),
}
"""With the optima that the literature gives."""

NOISE = {"branin": 1, "hartmann3": 0.1, "f1-5": 1, "camel": 0.1, "hartmann6": 0.1, "f14-5": 0.3}


@cache
def small(name: str, seed: int) -> Task:
    found = json.loads(OPTIMA.read_text(encoding="utf-8"))[name]
    return replace(SMALL[name], optimum=found["optimum"], floor=FLOOR * found["scale"])


def _function_and_dimension(name: str) -> tuple[int, int]:
    """The name f8-10 means BBOB's function 8 with 10 parameters. The seed picks the instance."""
    function, dimension = name.removeprefix("f").split("-")
    return int(function), int(dimension)


@cache
def started(name: str, seed: int) -> Task:
    function, dimension = _function_and_dimension(name)
    task = _bbob(function, dimension, seed)
    signs = np.random.default_rng([function, dimension, seed]).choice([-1, 1], dimension)
    return replace(task, start=task.function.optimum.x + OFFSET * signs)


@cache
def noisy(name: str, seed: int) -> Task:
    task = small(name, seed) if name in SMALL else _bbob(*_function_and_dimension(name), seed)
    return replace(task, noise=NOISE[name])


def mixed(name: str, seed: int) -> Task:
    return MIXED[name]


@cache
def constrained(name: str, seed: int) -> Task:
    """One of pymoo's G problems. The floor is as coarse as the tolerance of its constraints."""
    from pymoo.problems import get_problem

    problem = get_problem(name)
    # For G18, pymoo's figure is a little above the published optimum.
    optimum = -(3**0.5) / 2 if name == "g18" else float(problem.pareto_front().min())
    return Task(
        Space.box(problem.xl, problem.xu),
        lambda x: np.concatenate(problem.evaluate(x, return_values_of=["F", "G"])),
        optimum,
        TOLERANCE * max(abs(optimum), 1),
        problem.n_ieq_constr,
    )


@cache
def wide(name: str, seed: int) -> Task:
    function, dimension = _function_and_dimension(name)
    suite = cocoex.Suite("bbob-largescale", f"instances: {seed}", f"dimensions: {dimension}")
    problem = suite.get_problem_by_function_dimension_instance(function, dimension, seed)
    return Task(_box(*[(-5, 5)] * dimension), problem, _coco_optimum(problem))

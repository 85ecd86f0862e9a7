"""The test functions, behind one interface that counts evaluations and targets."""

import contextlib
import tempfile
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import cocoex
import ioh
import numpy as np

from benchmarks.paper.trial import BOUND, load_function
from ude_server.optimizer.records import Floats
from ude_server.optimizer.space import Parameter, Space

from .models import MODELS

TARGETS = np.logspace(2, -8, 51)


class Finished(Exception):
    """The budget is spent, or the last target is reached. It stops any optimizer."""


class Objective:
    def __init__(
        self, space: Space, errors: Callable[[Floats], Sequence[float]], budget: int
    ) -> None:
        """`errors` gives, for each point, how far its value is above the optimum."""
        self.space, self.budget, self._errors = space, budget, errors
        self.optimum = 0.0
        self.evaluations = 0
        self.error = np.inf
        self.hits: list[int] = []
        """For each target reached, the number of the evaluation that reached it."""

    def many(self, points: Floats) -> Floats:
        errors = self._errors(points[: self.budget - self.evaluations])
        for error in errors:
            self.evaluations += 1
            if error < self.error:
                self.error = float(error)
                self.hits += [self.evaluations] * int((error <= TARGETS).sum() - len(self.hits))
        if self.evaluations == self.budget or len(self.hits) == len(TARGETS):
            raise Finished
        # Optimizers see the function's own values, so none can profit from an optimum at zero.
        return np.array(errors) + self.optimum

    def __call__(self, point: Sequence[float]) -> float:
        return float(self.many(np.array([point], dtype=float))[0])


def load(suite: str, function: int, dimension: int, instance: int, budget: int) -> Objective:
    space, values, optimum = _SUITES[suite](function, dimension, instance)
    objective = Objective(space, lambda points: [v - optimum for v in values(points)], budget)
    objective.optimum = optimum
    return objective


Loaded = tuple[Space, Callable[[Floats], Sequence[float]], float]


def _bbob(function: int, dimension: int, instance: int) -> Loaded:
    problem = ioh.get_problem(function, instance, dimension)
    space = Space.box(problem.bounds.lb, problem.bounds.ub)
    return space, lambda points: problem(points.tolist()), problem.optimum.y


def _mixint(function: int, dimension: int, instance: int) -> Loaded:
    suite = cocoex.Suite("bbob-mixint", f"instances: {instance}", f"dimensions: {dimension}")
    problem = suite.get_problem_by_function_dimension_instance(function, dimension, instance)
    integers = problem.number_of_integer_variables
    bounds = enumerate(
        zip(problem.lower_bounds.tolist(), problem.upper_bounds.tolist(), strict=True)
    )
    space = Space([Parameter(f"x{i}", *b, "int" if i < integers else "float") for i, b in bounds])
    return space, lambda points: [problem(point) for point in points], _coco_optimum(problem)


def _coco_optimum(problem: Any) -> float:
    """COCO gives its optimum away only as a file in the working directory."""
    with tempfile.TemporaryDirectory() as directory, contextlib.chdir(directory):
        problem._best_parameter("print")
        return float(problem(np.loadtxt(next(Path(directory).iterdir()))))


def _cec2022(function: int, dimension: int, instance: int) -> Loaded:
    """It has one instance, so runs differ by their seed alone."""
    problem = load_function("cec2022", function, dimension)
    space = Space.box([-BOUND] * dimension, [BOUND] * dimension)
    return space, lambda points: problem(points.tolist()), problem.f_opt


def _model(function: int, dimension: int, instance: int) -> Loaded:
    """As with CEC2022, an instance is a seed."""
    model = MODELS[function - 1]
    space = Space.box(model.low, model.high)
    return space, lambda points: [model.value(point) for point in points], model.optimum


_SUITES = {"bbob": _bbob, "mixint": _mixint, "cec2022": _cec2022, "models": _model}
FUNCTIONS = {"bbob": 24, "mixint": 24, "cec2022": 12, "models": len(MODELS)}

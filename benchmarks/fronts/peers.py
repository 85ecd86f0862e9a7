"""Other libraries' optimizers. Each is told of constraints and integers in its own way."""

from collections.abc import Callable
from contextlib import nullcontext
from functools import partial
from typing import Any
from unittest.mock import patch

import moocore
import numpy as np
import optuna
from optuna._hypervolume import hssp
from optuna.distributions import FloatDistribution, IntDistribution
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.algorithms.moo.sms import SMSEMOA
from pymoo.core.mixed import (
    MixedVariableDuplicateElimination,
    MixedVariableMating,
    MixedVariableSampling,
)
from pymoo.core.problem import Problem
from pymoo.core.variable import Integer, Real
from pymoo.optimize import minimize

from ude_server.optimizer.records import Floats
from ude_server.optimizer.space import Space

from .objective import Objective

POPULATIONS = 20, 100


def _axes(space: Space, whole: Callable[..., Any], real: Callable[..., Any]) -> dict[str, Any]:
    """The stored coordinates, in a library's terms."""
    axes = zip(space.names, space.discrete, space.first.tolist(), space.last.tolist(), strict=True)
    return {name: whole(int(a), int(b)) if flag else real(a, b) for name, flag, a, b in axes}


class _PymooProblem(Problem):
    def __init__(self, objective: Objective) -> None:
        self._objective, task, space = objective, objective.task, objective.task.space
        self._mixed = space.discrete.any()
        axes = _axes(space, lambda *ends: Integer(bounds=ends), lambda *ends: Real(bounds=ends))
        box = {"n_var": space.dimension, "xl": space.first, "xu": space.last}
        shape = {"vars": axes} if self._mixed else box
        super().__init__(n_obj=task.objectives, n_ieq_constr=task.constraints, **shape)

    def _evaluate(self, x: Any, out: dict[str, Floats], *_: Any, **__: Any) -> None:
        if self._mixed:
            x = [[row[name] for name in self._objective.task.space.names] for row in x]
        outputs = self._objective(np.array(x, dtype=float))
        outputs[~np.isfinite(outputs).all(axis=1)] = np.inf
        out["F"], out["G"] = outputs[:, : self.n_obj], outputs[:, self.n_obj :]


def _pymoo(method: Callable[..., Any], population: int, objective: Objective, seed: int) -> None:
    operators = {}
    if objective.task.space.discrete.any():
        unique = MixedVariableDuplicateElimination()
        # The mating's own selection is at random, which would lose the method's tournament.
        mating = MixedVariableMating(method().mating.selection, eliminate_duplicates=unique)
        operators = {
            "sampling": MixedVariableSampling(),
            "mating": mating,
            "eliminate_duplicates": unique,
        }
    algorithm = method(pop_size=population, **operators)
    minimize(_PymooProblem(objective), algorithm, ("n_eval", objective.budget), seed=seed)


def _optuna(sampler: Callable[..., Any], objective: Objective, seed: int, random: int = 0) -> None:
    """The first `random` trials are uniform, however many the sampler would begin with."""
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    count = objective.task.objectives
    study = optuna.create_study(directions=["minimize"] * count)
    uniform, own = optuna.samplers.RandomSampler(seed), sampler(seed=seed)
    axes = _axes(objective.task.space, IntDistribution, FloatDistribution)
    while objective.left:
        study.sampler = uniform if len(objective.outputs) < random else own
        trial = study.ask(axes)
        [outputs] = objective(np.array([[trial.params[name] for name in axes]], dtype=float))
        if not np.isfinite(outputs).all():
            study.tell(trial, state=optuna.trial.TrialState.FAIL)
            continue
        for index, value in enumerate(outputs[count:]):
            trial.set_constraint(f"g{index}", float(value))
        study.tell(trial, outputs[:count].tolist())


def _tpe(objective: Objective, seed: int) -> None:
    """With over two objectives, most of TPE's time goes on hypervolumes, which moocore has in C."""

    def hypervolume(values: Floats, reference: Floats, assume_pareto: bool = False) -> float:
        return moocore.hypervolume(values, ref=reference)

    with patch.object(hssp, "compute_hypervolume", hypervolume):
        plain_tpe(objective, seed)


def plain_tpe(objective: Objective, seed: int, random: int = 0) -> None:
    """TPE exactly as its users have it, which is what is timed."""
    _optuna(optuna.samplers.TPESampler, objective, seed, random)


def _gaussian(objective: Objective, seed: int) -> None:
    from .quick_ehvi import quick_ehvi  # it needs torch

    with quick_ehvi() if objective.task.objectives > 2 else nullcontext():
        _optuna(partial(optuna.samplers.GPSampler, deterministic_objective=True), objective, seed)


NSGA, SMS, TPE, GP = "NSGA-II", "SMS-EMOA", "TPE", "GPSampler"
SIZED = {name: [f"{name} {size}" for size in POPULATIONS] for name in (NSGA, SMS)}
PEERS: dict[str, Callable[[Objective, int], None]] = {
    **{
        f"{name} {size}": partial(_pymoo, method, size)
        for name, method in ((NSGA, NSGA2), (SMS, SMSEMOA))
        for size in POPULATIONS
    },
    TPE: _tpe,
    GP: _gaussian,
}

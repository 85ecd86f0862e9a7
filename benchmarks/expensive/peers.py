"""Other libraries' optimizers, on the unit cube. Each runs until the budget is spent."""

import warnings
from collections import deque
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import optuna
from scipy.optimize import NonlinearConstraint, minimize

from ude_server.optimizer.records import Floats

from .objective import Objective

with warnings.catch_warnings():
    warnings.simplefilter("ignore")  # it warns on import when it finds no display to plot on
    import cma

RADIUS = 0.2
"""The first step of COBYQA and CMA-ES, as a share of the box, when there is no start."""


def cobyqa(objective: Objective, seed: int, in_flight: int, radius: float = RADIUS) -> None:
    """From the start with `radius`, if there is one. It restarts from a random point."""
    task, rng = objective.task, np.random.default_rng(seed)
    known: dict[bytes, Floats] = {}

    def once(unit: Floats) -> Floats:
        """SciPy asks for a point's constraints many times, and not always to the last digit."""
        key = (unit.round(12) + 0.0).tobytes()  # adding zero turns -0.0 into 0.0
        if key not in known:
            known[key] = objective.on_cube(unit)
        return known[key]

    limits = NonlinearConstraint(lambda unit: once(unit)[1:], -np.inf, 0)

    def descend(first: Floats, radius: float) -> None:
        minimize(
            lambda unit: once(unit)[0],
            first,
            method="COBYQA",
            bounds=[(0, 1)] * len(first),
            constraints=[limits] if task.constraints else [],
            options={"initial_tr_radius": radius, "final_tr_radius": 1e-6 * radius},
        )

    if task.start is not None:
        descend(task.space.to_unit(task.start), radius)
    while True:
        descend(rng.uniform(RADIUS, 1 - RADIUS, task.space.dimension), RADIUS)


def _cma(minimise: Callable[..., Any], objective: Objective, seed: int, in_flight: int) -> None:
    rng = np.random.default_rng(seed)
    minimise(
        lambda unit: float(objective.on_cube(unit)[0]),
        lambda: rng.uniform(0.1, 0.9, objective.task.space.dimension),
        RADIUS,
        {"bounds": [0, 1], "seed": seed, "verbose": -9, "verb_log": 0},
        restarts=1000,
    )


def _optuna(sampler: Callable[..., Any], objective: Objective, seed: int, in_flight: int) -> None:
    """Both samplers take running trials into account by default."""
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    study = optuna.create_study(sampler=sampler(seed=seed))
    unit = optuna.distributions.FloatDistribution(0, 1)
    cube = dict.fromkeys(objective.task.space.names, unit)
    flying: deque[optuna.Trial] = deque()
    for left in range(objective.budget, 0, -1):
        while len(flying) < min(in_flight, left):
            flying.append(study.ask(cube))
        trial = flying.popleft()
        study.tell(trial, objective.on_cube([trial.params[name] for name in cube])[0])


COBYQA, GP, TPE, LQ, CMA = "COBYQA", "GPSampler", "TPE", "lq-CMA-ES", "CMA-ES"
FROM_START = {f"COBYQA, radius {radius}": radius for radius in (0.01, 0.05)}
PEERS: dict[str, Callable[[Objective, int, int], None]] = {
    COBYQA: cobyqa,
    **{name: partial(cobyqa, radius=radius) for name, radius in FROM_START.items()},
    GP: partial(_optuna, partial(optuna.samplers.GPSampler, deterministic_objective=True)),
    TPE: partial(_optuna, optuna.samplers.TPESampler),
    LQ: partial(_cma, cma.fmin_lq_surr2),
    CMA: partial(_cma, cma.fmin2),
}

"""The optimizer's own cost per candidate, in batches of 100 at D=10.

Figures are CPU time less the objective's. The two sides of each ratio take turns, so that a busy
machine slows both alike.
"""

import statistics
import time

import numpy as np
from scipy.optimize import differential_evolution

from benchmarks.pages import markdown
from ude_server.optimizer.base import Problem
from ude_server.optimizer.local import LocalRun
from ude_server.optimizer.records import Floats
from ude_server.optimizer.space import Space

from .trial import BOUND, GENSIZE, SERVED, USHADE, load_function

DIMENSION = 10
FUNCTIONS = 1, 11
"""Of CEC2014. The first is solved early, so most of a long run is spent converged."""
ROUNDS = 5


class TimedRun:
    def __init__(self, function: int, noisy: bool, seed: int) -> None:
        space = Space.box([-BOUND] * DIMENSION, [BOUND] * DIMENSION)
        self._run = LocalRun(SERVED[USHADE], Problem(space, noisy=noisy), seed)
        self._function = load_function("cec2014", function, DIMENSION)

    def advance(self, candidates: int) -> float:
        """The seconds spent in ask and tell."""
        spent = 0.0
        for _ in range(candidates // GENSIZE):
            started = time.process_time()
            batch = self._run.ask(GENSIZE)
            spent += time.process_time() - started
            values = np.array(self._function(batch.points.tolist()))
            started = time.process_time()
            self._run.tell(batch, values)
            spent += time.process_time() - started
        return spent


def scipy_cost(function: int, candidates: int, seed: int) -> float:
    """Seconds per candidate of `differential_evolution`, vectorised, with a population of 100."""
    evaluate = load_function("cec2014", function, DIMENSION)
    in_objective, evaluated = 0.0, 0

    def objective(columns: Floats) -> Floats:
        nonlocal in_objective, evaluated
        started = time.process_time()
        values = np.array(evaluate(columns.T.tolist()))
        evaluated += len(values)
        in_objective += time.process_time() - started
        return values

    started = time.process_time()
    differential_evolution(
        objective,
        [(-BOUND, BOUND)] * DIMENSION,
        popsize=GENSIZE // DIMENSION,
        maxiter=candidates // GENSIZE - 1,
        tol=0,
        polish=False,
        vectorized=True,
        updating="deferred",
        rng=seed,
    )
    return (time.process_time() - started - in_objective) / evaluated


def against_scipy(function: int, noisy: bool, candidates: int) -> tuple[float, float]:
    """Our median seconds per candidate, and SciPy's."""
    rounds = [
        (
            TimedRun(function, noisy, seed).advance(candidates) / candidates,
            scipy_cost(function, candidates, seed),
        )
        for seed in range(1, ROUNDS + 1)
    ]
    ours, theirs = map(statistics.median, zip(*rounds, strict=True))
    return ours, theirs


def growth(function: int, noisy: bool, candidates: int) -> float:
    """The cost of a run's last hundredth over that of its second, taken from two copies of it."""
    window = candidates // 100
    early, late = TimedRun(function, noisy, 1), TimedRun(function, noisy, 1)
    early.advance(window)
    late.advance(candidates - window)
    turns = [(early.advance(GENSIZE), late.advance(GENSIZE)) for _ in range(window // GENSIZE)]
    second, last = map(sum, zip(*turns, strict=True))
    return last / second


def speed_table(candidates: int = 1_000_000) -> str:
    rows = []
    for function in FUNCTIONS:
        for noisy in False, True:
            ours, theirs = against_scipy(function, noisy, candidates // 25)
            costs = f"{ours * 1e6:.1f}", f"{theirs * 1e6:.1f}", f"{ours / theirs:.2f}"
            repeats = "allowed" if noisy else "replaced"
            rows.append(
                [f"F{function}", repeats, *costs, f"{growth(function, noisy, candidates):.2f}"]
            )
    window = f"Last {candidates // 100:,} / second"
    return markdown(["", "Repeats", "Ours, µs", "SciPy, µs", "Ours / SciPy", window], rows)

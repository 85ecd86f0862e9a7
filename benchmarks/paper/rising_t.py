"""Why USHADE's T rises from the start here, where the paper has it fall at first.

Two causes are tested: the Lehmer mean leans upward, and a larger T picks worse parents, which are
easier to improve on. The variants that take them away exist only in this benchmark.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import cast

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.pages import markdown
from ude_server.optimizer.base import Problem
from ude_server.optimizer.control import SuccessHistories
from ude_server.optimizer.local import LocalRun
from ude_server.optimizer.records import Floats, Results
from ude_server.optimizer.space import Space
from ude_server.optimizer.unbounded import UnboundedDE

from .plans import SAMPLE
from .trial import BOUND, GENSIZE, load_function

DIMENSION, BUDGET, SEEDS = 10, 30_000, 3
INITIAL_T = 18 * DIMENSION
T = 2
"""T's column in the success histories."""


class ArithmeticMean(SuccessHistories):
    """M_T takes the weighted arithmetic mean, which is never above the Lehmer mean."""

    def _close_generation(self) -> None:
        slot, (weight, weighted_sum, _) = self.slot, self._gains[0].sums[:, T]
        super()._close_generation()
        if weight:
            self.memory[slot, T] = weighted_sum / weight


class Shuffled(SuccessHistories):
    """Each result is credited to the T of a random offspring, so that no T can do better."""

    def draw(self, rng: np.random.Generator, count: int) -> tuple[Floats, Floats, Floats]:
        self._rng = rng
        return super().draw(rng, count)

    def learn(self, results: Results) -> None:
        made = results.candidates
        if np.isfinite(made.t).any():  # the initial points have no T
            made = replace(made, t=self._rng.permutation(made.t))
        super().learn(replace(results, candidates=made))


class ShuffledArithmeticMean(Shuffled, ArithmeticMean):
    """With neither cause, T can only wander."""


class RoundedDown(SuccessHistories):
    """T and M_T lose their fractions, as they would in a program that keeps them as integers."""

    def draw(self, rng: np.random.Generator, count: int) -> tuple[Floats, Floats, Floats]:
        f, cr, t = super().draw(rng, count)
        return f, cr, np.floor(t)

    def _close_generation(self) -> None:
        super()._close_generation()
        self.memory[:, T] = np.floor(self.memory[:, T])


VARIANTS = {
    "As printed": SuccessHistories,
    "Arithmetic mean in place of Lehmer's": ArithmeticMean,
    "Successes credited to a random offspring's `T`": Shuffled,
    "Both of those changes": ShuffledArithmeticMean,
    "`T` and its history rounded down": RoundedDown,
}


def final_t(variant: type[SuccessHistories], function: int, seed: int, budget: int) -> float:
    """The mean of M_T after `budget` evaluations of a CEC2014 function."""
    evaluate = load_function("cec2014", function, DIMENSION)
    space = Space.box([-BOUND] * DIMENSION, [BOUND] * DIMENSION)
    run = LocalRun({"name": "ushade"}, Problem(space, noisy=True), seed)
    optimizer = cast(UnboundedDE, run.optimizer)
    optimizer.control = variant(optimizer.settings.H, GENSIZE, INITIAL_T)
    for count in [INITIAL_T] + [GENSIZE] * ((budget - INITIAL_T) // GENSIZE):
        batch = run.ask(count)
        run.tell(batch, evaluate(batch.points.tolist()))
    return float(np.mean(optimizer.histories()["T"]))


def rising_t_table(functions: Sequence[int] = SAMPLE, budget: int = BUDGET) -> str:
    # Runs that shared a seed would draw the same T, and so would not be independent.
    runs = [(function, seed) for seed, function in enumerate([*functions] * SEEDS, 1)]
    rows = []
    with threadpool_limits(1):
        for name, variant in VARIANTS.items():
            ends = np.array([final_t(variant, *run, budget) for run in runs])
            lowest, median, highest = np.quantile(ends, [0, 0.5, 1])
            risen = f"{np.count_nonzero(ends > INITIAL_T)} of {len(ends)}"
            rows.append([name, f"{median:.0f}", f"{lowest:.0f} to {highest:.0f}", risen])
    return markdown(["Variant", "Median `T`", "Range", f"Runs that end above {INITIAL_T}"], rows)

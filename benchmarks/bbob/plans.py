"""The cases, and the order of their runs."""

from collections.abc import Sequence
from typing import NamedTuple

from benchmarks.common.fingerprint import fingerprint

from . import models
from .peers import CMA_32, DE, IPOP, LQ, PEERS, TPE
from .problems import FUNCTIONS
from .trial import AUTO, USHADE, WORKERS, Job

REPORTED = range(6, 11)
"""Instances 1 to 5 are for tuning."""


class Case(NamedTuple):
    name: str
    suite: str
    dimension: int
    per_parameter: int
    """The budget, divided by the dimension."""
    pace: int | str
    rivals: tuple[str, ...]
    """The strongest at this budget. They are run before the `others`."""
    others: tuple[str, ...] = ()

    @property
    def budget(self) -> int:
        return self.per_parameter * self.dimension

    @property
    def algorithms(self) -> tuple[str, ...]:
        return AUTO, *self.rivals, *self.others

    def jobs(self, algorithm: str, instance: int, code: str) -> list[Job]:
        budget, pace = self.budget, self.pace
        if self.name == "small" and algorithm in (IPOP, DE, USHADE):
            # They know no budget, so the start of their long runs serves here too.
            budget, pace = 1000 * self.dimension, self.dimension
        ours = () if algorithm in PEERS else (pace, "" if algorithm == USHADE else code)
        return [
            Job(self.suite, self.dimension, budget, function, instance, algorithm, *ours)
            for function in range(1, FUNCTIONS[self.suite] + 1)
        ]


def _without(*parts: str) -> tuple[str, ...]:
    return tuple(f"{AUTO} without {part}" for part in parts)


EARLY_PARTS = "the opening", "screening", "local steps", "trend steps"
CASES = [
    *(Case("small", "bbob", d, 100, 1, (LQ, IPOP), (TPE, DE, USHADE)) for d in (5, 10, 20)),
    *(Case("large", "bbob", d, 1000, d, (IPOP,), (DE, USHADE)) for d in (5, 10, 20)),
    Case("workers", "bbob", 10, 300, WORKERS, (CMA_32,)),
    Case("mixint", "mixint", 10, 100, 1, (TPE,)),
    Case("cec2022", "cec2022", 10, 20_000, 100, (USHADE,)),
    Case("models", "models", models.DIMENSION, 500, 4, (), (LQ, IPOP)),
    Case("ablation", "bbob", 10, 100, 4, (), _without(*EARLY_PARTS)),
    Case("ablation", "bbob", 20, 100, 8, (), _without("widening")),
    Case(
        "ablation", "bbob", 10, 1000, 10, (), _without("the switch to drift", "sweeps", "restarts")
    ),
    Case("ablation", "models", models.DIMENSION, 500, 4, (), _without("the return from drift")),
]


def plan(cases: Sequence[Case], instances: Sequence[int]) -> list[Job]:
    """Instance by instance, and the rivals first, so that a stopped benchmark has whole tables."""
    code = fingerprint()
    return [
        job
        for instance in instances
        for first in (True, False)
        for case in cases
        for algorithm in ((AUTO, *case.rivals) if first else case.others)
        for job in case.jobs(algorithm, instance, code)
    ]

"""Sampling: random points, which give an epoch its first population."""

from dataclasses import dataclass

import numpy as np

from ..records import Candidates, Ints
from .opening.design import NEAR
from .phase import Context, Finding, Phase


@dataclass
class Memory:
    start: int | None = None
    """A point that the user brought before the run had any other. Samples then lie around it."""


class Sampling(Phase[Memory]):
    """One point for each class; and more, while too few of their results are in to breed from."""

    name, memory_type = "sampling", Memory

    @classmethod
    def begin(cls, context: Context) -> "Sampling":
        return cls(context, Memory())

    def review(self, next_id: int) -> Finding:
        return Finding.NOTHING if self._left(next_id) or is_short(self.context) else Finding.DONE

    def propose(self, ids: Ints) -> Candidates:
        context, space = self.context, self.context.space
        ids = ids if is_short(context) else ids[: self._left(int(ids[0]))]
        if self.memory.start is None:
            return context.random(ids)
        start = context.top(1) or context.store.get(np.array([self.memory.start]))
        moves = context.rng.normal(0, NEAR / np.sqrt(space.dimension), (len(ids), space.dimension))
        unit = np.clip(space.to_unit(start.points) + context.extent * moves, 0, 1)
        return context.candidates(ids, space.from_unit(unit), "design")

    def adopt(self, batch: Candidates) -> None:
        if 0 in batch.ids:
            self.memory.start = 0

    def _left(self, next_id: int) -> int:
        return max(self.context.epoch.start + self.context.size - next_id, 0)


def is_short(context: Context) -> bool:
    """Whether the epoch has too few results for a population."""
    return len(context.top(context.size // 2)) < context.size // 2

"""Drift: selection among the latest results alone, for ground that is rugged or noisy.

There the best points are the lucky ones, and their offspring seldom beat them. So offspring start
from the centre of the last generation's better half, and add a random blend of the differences
that recent generations selected, much as in Arabas and Jagodziński's differential evolution
strategy. The state has only ids, because the archive has every point.
"""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ..population import Archive
from ..records import NO_PARENT, Floats, Members, Results
from ..space import Space
from ..variation import repair
from .frame import Frame, level_floor

MOST_IDS = 400
"""In a generation, and in the remembered selections, of which there are at least four."""
MEMORY = 20
"""Selected points remembered for each parameter. With fewer, the blend leans towards the axes."""
RIVAL = 0.4
"""An offspring succeeds by beating this quantile of the last generation, or a better one where
parameters are few. The scale grows while over half succeed, and shrinks otherwise."""


@dataclass
class Trail:
    """All of it is JSON data. Lists of generations have the latest first."""

    size: int
    """The fewest results in a generation."""
    scale: float
    starts: list[int]
    """The first id of this generation and of the last. Older candidates come too late to count."""
    selected: list[list[int]]
    """The better half of each generation, best first."""
    scales: list[float]
    """The scale at which each was drawn."""
    arrived: list[int] = field(default_factory=list)
    trials: int = 0
    successes: int = 0
    push: float = 0.0
    """How far the share of successes has lately been above a half."""


class Drift:
    def __init__(self, space: Space, archive: Archive, trail: Trail) -> None:
        self._space, self._archive, self.trail = space, archive, trail

    def offspring(self, rng: np.random.Generator, count: int) -> tuple[Floats, Members]:
        """Their points, and the member that they have to beat."""
        centre, frame, rival = self._shape
        noise = rng.standard_normal((count, len(centre))) * self.trail.scale / np.sqrt(len(centre))
        return self._space.from_unit(repair(centre + frame.stretch(noise), centre)), rival

    def learn(self, results: Results) -> None:
        trail, made = self.trail, results.candidates
        fresh = made.ids >= trail.starts[1]
        trail.arrived = list(dict.fromkeys(trail.arrived + made.ids[fresh].tolist()))[-MOST_IDS:]
        trail.trials += int((fresh & (made.parents != NO_PARENT)).sum())
        trail.successes += int((fresh & results.successes).sum())

    def is_due(self, flying: int) -> bool:
        """A generation grows with the candidates in flight, or most of them would come too late."""
        return len(self.trail.arrived) >= min(max(self.trail.size, flying), MOST_IDS)

    def advanced(self, start: int) -> "Drift":
        """The next generation, whose first id is `start`."""
        old = self.trail
        members = self._archive.get(np.array(old.arrived))
        members = members.take(members.selectable)
        order = np.lexsort((members.values, members.violations))[: len(old.arrived) // 2]
        selected, scales = old.selected, old.scales
        if len(order):
            kept = max(min(MEMORY * self._space.dimension, MOST_IDS) // (len(old.arrived) // 2), 4)
            selected = [members.ids[order].tolist(), *selected][:kept]
            scales = [old.scale, *scales][:kept]
        push = old.push + 0.3 * ((old.successes + 0.5) / (old.trials + 1) - 0.5 - old.push)
        scale = float(np.clip(old.scale * np.exp(push), 1e-30, 1e30))
        trail = Trail(old.size, scale, [start, old.starts[0]], selected, scales, push=push)
        return Drift(self._space, self._archive, trail)

    @cached_property
    def _shape(self) -> tuple[Floats, Frame, Members]:
        trail, space = self.trail, self._space
        sizes = [len(ids) for ids in trail.selected]
        members = self._archive.get(np.concatenate(trail.selected))
        units = np.split(space.to_unit(members.points), np.cumsum(sizes)[:-1])
        ranked = [np.log((size + 0.5) / np.arange(1, size + 1)) for size in sizes]
        centres = [w @ unit / w.sum() for w, unit in zip(ranked, units, strict=True)]
        # Each from the centre that it was drawn around. The oldest has only its own.
        drawn = zip(units, [*centres[1:], centres[-1]], trail.scales, strict=True)
        differences = np.vstack([0 * centres[0], *((x - c) / scale for x, c, scale in drawn)])
        weights = np.concatenate([[0], *ranked])
        weights /= weights.mean()
        doubt = max(1 - len(weights) / (MEMORY * space.dimension), 0)
        along_axes = np.sqrt(doubt * (weights @ differences**2) / len(weights))
        floor = np.maximum(along_axes, level_floor(space) / trail.scale)
        rival = int(2 * sizes[0] * RIVAL * space.dimension / (space.dimension + 1))
        frame = Frame(differences, (1 - doubt) * weights, floor)
        return centres[0], frame, members.take(slice(rival, rival + 1))

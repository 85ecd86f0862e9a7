"""Drift: selection among the latest results alone, for ground that is rugged or noisy.

There the best points are the lucky ones, and their offspring seldom beat them. So offspring start
from the centre of the last generation's better half, and add a random blend of the differences
that recent generations selected, much as in Arabas and Jagodziński's differential evolution
strategy. The state has only ids, because the store has every point.
"""

from dataclasses import dataclass, field

import numpy as np

from ..records import NO_PARENT, Candidates, Floats, Ints, Members, Results
from ..variation import repair
from .convergence import Progress
from .evolution.fitting import foresight
from .frame import ROTATION_LIMIT, Frame, level_floor
from .phase import Context, Finding, Phase

MOST_IDS = 400
"""In a generation, and in the remembered selections, of which there are at least four."""
MEMORY = 20
"""Selected points remembered for each parameter. With fewer, the blend leans towards the axes."""
RIVAL, WIDE_RIVAL = 0.4, 0.35
"""An offspring succeeds by beating this quantile of the last generation, or a better one where
parameters are few. The scale grows while over half succeed, and shrinks otherwise."""
WIDE_GENERATION, WIDE_SCALE = 14, 3.0
"""With too many parameters to learn how they interact, short generations and steps do best."""
ESCAPE = 3.0
"""In a quick epoch, a drift starts this much wider than the population that it leaves."""
SMOOTH = 0.75
"""The ground is smooth once a model's foresight is this good. At two thirds, chance would often say
so on ground that is still rugged."""
PATIENCE = 4
"""A drift comes to rest many times on its way, so a stall must last this much longer."""


@dataclass
class Trail(Progress):
    """Lists of generations have the latest first."""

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


class Drift(Phase[Trail]):
    name, memory_type = "drift", Trail
    _shape: tuple[Floats, Frame, Members] | None = None

    @classmethod
    def begin(cls, context: Context, next_id: int) -> "Drift":
        best = context.top(context.size).ids.tolist()
        size, scale = 2 * context.size, ESCAPE if context.epoch.growth == 1 else 1.0
        if _is_wide(context):
            # The centre of n random points is about 1 / √n of their spread from the middle.
            size, scale = WIDE_GENERATION * context.epoch.growth, WIDE_SCALE / len(best) ** 0.5
        trail = Trail(size, scale, [next_id] * 2, [best], [1.0])
        return cls(context, trail)

    def review(self, next_id: int) -> Finding:
        context, trail, epoch = self.context, self.memory, self.context.epoch
        if not trail.selected:
            return Finding.DONE
        # A generation grows with the candidates in flight, or most of them would come too late.
        flying = next_id - epoch.start - epoch.told
        if len(trail.arrived) < min(max(trail.size, flying), MOST_IDS):
            return Finding.NOTHING
        found = trail.examine(context, context.top(context.size + 1), PATIENCE)
        if (
            epoch.growth == 1
            and not _is_wide(context)
            and foresight(context, trail.arrived) > SMOOTH
        ):
            found |= Finding.SMOOTH
        self._select(next_id)
        return found

    def propose(self, ids: Ints) -> Candidates:
        """Each offspring's parent is the member that it has to beat."""
        context = self.context
        centre, frame, rival = self._shape = self._shape or self._find_shape()
        noise = context.rng.standard_normal((len(ids), len(centre)))
        unit = centre + frame.stretch(noise * self.memory.scale / np.sqrt(len(centre)))
        points = context.space.from_unit(repair(unit, centre))
        if context.rules:
            points = context.rules.repair_offspring(points, context.space.from_unit(centre[None]))
        return context.candidates(ids, points, "drift", rival)

    def learn(self, results: Results) -> None:
        trail, made = self.memory, results.candidates
        fresh = (made.ids >= trail.starts[1]) & (made.origins != "jump")
        trail.arrived = list(dict.fromkeys(trail.arrived + made.ids[fresh].tolist()))[-MOST_IDS:]
        trail.trials += int((fresh & (made.parents != NO_PARENT)).sum())
        trail.successes += int((fresh & results.successes).sum())

    def forget(self, ids: Ints) -> None:
        """Every selection may have been misled, so the drift is over."""
        self.memory.selected = []

    def _select(self, next_id: int) -> None:
        """Close this generation, and begin the next."""
        trail, half = self.memory, len(self.memory.arrived) // 2
        members = self.context.store.get(np.array(trail.arrived))
        members = members.take(members.selectable)
        order = np.lexsort((members.values, members.violations))[:half]
        if len(order):
            kept = max(min(MEMORY * self.context.space.dimension, MOST_IDS) // half, 4)
            trail.selected = [members.ids[order].tolist(), *trail.selected][:kept]
            trail.scales = [trail.scale, *trail.scales][:kept]
        trail.push += 0.3 * ((trail.successes + 0.5) / (trail.trials + 1) - 0.5 - trail.push)
        trail.scale = float(np.clip(trail.scale * np.exp(trail.push), 1e-30, 1e30))
        trail.starts, trail.arrived = [next_id, trail.starts[0]], []
        trail.trials = trail.successes = 0
        self._shape = None

    def _find_shape(self) -> tuple[Floats, Frame, Members]:
        trail, space = self.memory, self.context.space
        sizes = [len(ids) for ids in trail.selected]
        members = self.context.store.get(np.concatenate(trail.selected))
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
        share = WIDE_RIVAL if _is_wide(self.context) else RIVAL
        rival = int(2 * sizes[0] * share * space.dimension / (space.dimension + 1))
        frame = Frame(differences, (1 - doubt) * weights, floor)
        return centres[0], frame, members.take(slice(rival, rival + 1))


def _is_wide(context: Context) -> bool:
    return context.space.dimension > ROTATION_LIMIT

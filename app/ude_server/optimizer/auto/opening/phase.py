"""The phase itself: when to sample, when to step, how far, and when to hand over."""

import math
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from ...models.features import Features, simulated
from ...models.kernel import LENGTH
from ...models.outputs import Models, kernels
from ...models.region import Region
from ...population import ALL
from ...records import Candidates, Floats, Ints, Members, Results
from ..phase import Context, Finding, Phase
from . import choices, design
from .acquisition import Acquisition
from .neighbours import Neighbours, within

MOST_FEATURES = 100
PER_PARAMETER, AT_LEAST, AT_MOST = 20, 100, 600
"""How many candidates the opening makes."""
NEAR_POINTS = 2
"""How many points around a user's start come before the first model."""
FIRST_RADIUS = 0.25
"""Without a start, as a share of the box's diagonal."""
SHRINK, GROW = 0.84, 1.5
NEARLY_THERE, POLISHING, SETTLED, CONVERGED = 0.1, 0.002, 2e-5, 1e-7
"""Lengths of steps. From `POLISHING` down, some candidates are global, and from `CONVERGED` all
are. From `SETTLED` down, evolution would have nothing to add."""
INTERIOR = 0.3
ROUGH, VERY_ROUGH = 1.15, 1.45
"""Ground with more `roughness` than this has many small basins, and the opening has found one."""
ROUGHNESS_MEMORY = 0.98
HOPELESS = 0.2
"""A later opening ends when its best values spread less than this share of its gap to the run's."""
GLOBAL_SHARE, GLOBAL_REFIT, GLOBAL_PATIENCE = 0.3, 0.3, 25
CHOICES_AFTER, CHOICES_SHARE = 4, 0.4
"""After so many candidates for each parameter, up to this share of them try other choices."""
THINNING = 0.05
"""A global model takes no two results that are closer than this share of its radius."""
REFIT = 0.08
"""The kernels are fitted again when this share of the data is new."""
CAREFUL = 12
"""So many candidates of one ask are chosen with care, and the rest quickly."""
REMEMBERED = 64
"""The most ids of candidates in flight, and of failures."""


@dataclass
class Memory:
    made: int = 0
    seed: int = 0
    """Of the design."""
    designed: int = 0
    start: int | None = None
    """The first point that the user brought, if it came before any other."""
    brought: int = 0
    """How many other points the user brought. The budget counts them."""
    flying: list[int] = field(default_factory=list)
    failures: list[int] = field(default_factory=list)

    centre: int | None = None
    """The best result at the last step."""
    moved_at: int = 0
    """How many results the epoch had when that one became the centre."""
    radius: float = 0.0
    """Of the trust region. It is 0 before the first step."""
    stride: float = 1.0
    """The typical length of the latest local steps."""
    roughness: float = 0.0
    """The logarithm of the data's size over the kernel's length, over the latest steps."""
    global_misses: int = 0
    fitted_at: int = 0
    local_kernels: list[list[float]] = field(default_factory=list)
    global_kernels: list[list[float]] = field(default_factory=list)


class Opening(Phase[Memory]):
    name, memory_type = "opening", Memory

    def __init__(self, context: Context, memory: Memory) -> None:
        super().__init__(context, memory)
        self._features = Features(context.space)
        self._diagonal = math.sqrt(context.space.dimension)

    @staticmethod
    def suits(context: Context) -> bool:
        return 0 < Features(context.space).size <= MOST_FEATURES

    @classmethod
    def begin(cls, context: Context) -> "Opening":
        return cls(context, Memory(seed=int(context.rng.integers(2**31))))

    def review(self, next_id: int) -> Finding:
        memory, spent = self.memory, self.memory.made >= self._limit
        if self.context.problem.noisy:
            return Finding.DONE if spent else Finding.NOTHING
        if self._is_outdone():
            return Finding.CONVERGED | Finding.SMOOTH
        has_time = (self.context.budget or math.inf) > 2 * self._limit
        if has_time and memory.made >= AT_LEAST and self._is_rougher_than(VERY_ROUGH):
            return Finding.RUGGED
        # The first opening must also have looked further afield. Later ones are that look.
        looked = self.context.epoch.number or memory.global_misses >= GLOBAL_PATIENCE
        if not (spent or (looked and memory.stride < CONVERGED)):
            return Finding.NOTHING
        found = Finding.CONVERGED if memory.stride < SETTLED else Finding.DONE
        if self._is_rougher_than(ROUGH):
            return found | Finding.RUGGED
        # Steps far shorter than the radius are the model's own choice, and not forced on it.
        smooth = memory.stride < min(INTERIOR * memory.radius, POLISHING)
        return found | Finding.SMOOTH if smooth else found

    def propose(self, ids: Ints) -> Candidates:
        context, memory = self.context, self.memory
        ids, known = ids[: self._limit - memory.made], context.top(self._limit + REMEMBERED)
        if memory.start in memory.failures and not len(known):
            memory.start = None
        size = self._design_size
        missing = 0 if memory.radius else max(size - len(known) - len(memory.flying), 0)
        if len(known) < max(3, size // 2):
            missing = len(ids)
        batches = [self._design(ids[:missing], known)] if missing else []
        if memory.radius and not missing and len(others := self._other_choices(ids, known)):
            batches, missing = [others], len(others)
        if missing < len(ids):
            designed = batches[0].points if batches else known.points[:0]
            batches.append(self._steps(ids[missing:], known, designed))
        memory.made += len(ids)
        memory.flying = (memory.flying + ids.tolist())[-REMEMBERED:]
        return Candidates.join(batches)

    def adopt(self, batch: Candidates) -> None:
        memory = self.memory
        memory.flying = (memory.flying + batch.ids.tolist())[-REMEMBERED:]
        if memory.start is None and not memory.made and not self.context.epoch.number:
            memory.start = int(batch.ids[0])
        memory.brought += int((batch.ids != memory.start).sum())

    def learn(self, results: Results) -> None:
        memory, made = self.memory, results.candidates
        misses = int(((made.origins == "local") & ~results.successes).sum())
        # Candidates in flight together share one radius, so each says less about it.
        memory.radius *= SHRINK ** (
            2 * misses / self._diagonal / math.sqrt(len(memory.flying) or 1)
        )
        memory.radius = memory.radius and max(memory.radius, 0.1 * CONVERGED)
        for success in results.successes[made.origins == "global"].tolist():
            memory.global_misses = 0 if success else memory.global_misses + 1
        self.forget(made.ids)
        memory.failures = (memory.failures + made.ids[~results.selectable].tolist())[-REMEMBERED:]

    def forget(self, ids: Ints) -> None:
        memory, gone = self.memory, set(ids.tolist())
        memory.flying = [id_ for id_ in memory.flying if id_ not in gone]
        memory.failures = [id_ for id_ in memory.failures if id_ not in gone]

    def _is_rougher_than(self, level: float) -> bool:
        """A user's start says that its basin is a good one, however small."""
        return self.memory.start is None and self.memory.roughness > level

    def _is_outdone(self) -> bool:
        """Whether a later opening is settling on a value that is clearly worse than the run's."""
        context, count = self.context, self.context.space.dimension + 2
        if not context.epoch.number or self.memory.stride > NEARLY_THERE:
            return False
        top, record = context.top(count), context.population.top(ALL, 1)
        if context.epoch.number in record.groups or len(top) < count:
            return False
        if top.violations[-1] > 0:
            return self.memory.stride < SETTLED
        best, last, overall = (float(value) for value in (*top.values[[0, -1]], record.values[0]))
        return last - best < HOPELESS * (best - overall) or self.memory.stride < SETTLED

    @property
    def _limit(self) -> int:
        """A budget that is little longer goes to the opening whole; two thirds, if it is noisy."""
        context = self.context
        limit = min(max(PER_PARAMETER * context.space.dimension, AT_LEAST), AT_MOST)
        if context.budget is None:
            return limit
        if context.problem.noisy:
            return min(limit, max(context.budget - self.memory.brought, 0) * 2 // 3)
        return max(limit, context.budget) if context.budget <= 1.5 * limit else limit

    @property
    def _design_size(self) -> int:
        """A small budget has no room for a point for each parameter."""
        if self.memory.start is not None:
            return 1 + NEAR_POINTS
        return min(self.context.space.dimension + 2, max((self.context.budget or 1000) // 4, 4))

    def _design(self, ids: Ints, known: Members) -> Candidates:
        context, memory, space = self.context, self.memory, self.context.space
        series = memory.seed, memory.designed, len(ids)
        if memory.start is None:
            unit = design.spread_out(*series, self._design_size, space.dimension)
            if context.rules:
                unit = design.within(context.rules, unit, context.rng)
            if not ids[0]:
                unit[0] = design.drawn_in(unit[0], context.rules)
        else:
            start = simulated(space, known.points[:1]) if len(known) else self._at([memory.start])
            unit = design.around(start[0], *series, context.rules)
        memory.designed += len(ids)
        return context.candidates(ids, space.from_unit(unit), "design")

    def _other_choices(self, ids: Ints, known: Members) -> Candidates:
        """Some of the first ids try the best point with another choice, once that point is good."""
        context, memory, space = self.context, self.memory, self.context.space
        unit, ripe = np.empty((0, space.dimension)), memory.made > CHOICES_AFTER * space.dimension
        if space.unordered.any() and (ripe or memory.stride < NEARLY_THERE / 3):
            tried = [simulated(space, known.points), self._at(memory.flying + memory.failures)]
            unit = choices.untried(
                space, tried[0][0], np.concatenate(tried), context.rng, context.rules
            )
            unit = unit[: context.rng.binomial(len(ids), CHOICES_SHARE)]
        best = known.take(slice(1))
        return context.candidates(ids[: len(unit)], space.from_unit(unit), "global", best)

    def _steps(self, ids: Ints, known: Members, designed: Floats) -> Candidates:
        """`designed` are points of this very ask, which the store does not have yet."""
        context, memory = self.context, self.memory
        rng, space = context.rng, context.space
        neighbours = Neighbours(self._features, known)
        self._follow(neighbours)
        local = not self._looks_afar()
        acquisition, region = self._acquisition(neighbours, local)
        if local:
            gap = -memory.local_kernels[0][LENGTH] - memory.roughness
            memory.roughness += (1 - ROUGHNESS_MEMORY ** len(ids)) * gap
        acquisition.expect(np.concatenate([self._at(memory.flying), simulated(space, designed)]))
        chosen: list[Floats] = []
        for _ in ids[:CAREFUL]:
            acquisition.expect(np.array(chosen[-1:]))
            point = acquisition.choose(rng)
            if local and not chosen:
                length = 0 if point is None else region.length(point) * region.radius
                memory.stride = math.sqrt(memory.stride * length)
            chosen.append(rng.random(space.dimension) if point is None else point)
        if len(ids) > CAREFUL:
            chosen.extend(acquisition.choose_quickly(rng, len(ids) - CAREFUL))
        points = space.from_unit(np.array(chosen))
        return context.candidates(ids, points, "local" if local else "global", neighbours.best)

    def _follow(self, neighbours: Neighbours) -> None:
        """Move the trust region to the best result. It grows to cover the way that it came."""
        memory, best = self.memory, int(neighbours.best.ids[0])
        if best == memory.centre:
            return
        if memory.centre not in neighbours.known.ids:  # the first step, or after a withdrawal
            first = FIRST_RADIUS * self._diagonal if memory.start is None else design.NEAR
            memory.radius = memory.stride = first * self.context.extent
        else:
            kernel = kernels(self._features, memory.local_kernels, False)[0]
            moved = neighbours.distance_to(memory.centre, kernel)
            memory.radius = min(max(memory.radius, GROW * moved), self._diagonal / 2)
            memory.stride = max(memory.stride, moved)
        memory.centre, memory.moved_at = best, self.context.epoch.told

    def _looks_afar(self) -> bool:
        """Whether the next candidates look for a better basin, and leave this one as it is."""
        context, memory = self.context, self.memory
        if context.epoch.number:
            return False
        dimension = context.space.dimension
        stalled = context.epoch.told - memory.moved_at > 3 * dimension + 5
        polishing = memory.stride < POLISHING and memory.made > 6 * dimension
        return memory.stride < CONVERGED or (
            (stalled or polishing) and context.rng.random() < GLOBAL_SHARE
        )

    def _acquisition(self, neighbours: Neighbours, local: bool) -> tuple[Acquisition, Region]:
        context, memory, features = self.context, self.memory, self._features
        stored = memory.local_kernels if local else memory.global_kernels
        start = kernels(features, stored, context.problem.noisy)
        widest = self._diagonal * context.extent
        radius = memory.radius if local else widest * 0.1 ** context.rng.random()
        data, reach = neighbours.nearest(start[0], 0 if local else THINNING * radius)
        refit = not stored or context.epoch.told >= memory.fitted_at + REFIT * len(data)
        models = Models(
            features,
            data,
            start,
            refit=refit if local else not stored or context.rng.random() < GLOBAL_REFIT,
            warp=True,
        )
        if local:
            memory.local_kernels = models.hyperparameters
            memory.fitted_at = context.epoch.told if refit else memory.fitted_at
        else:
            memory.global_kernels = models.hyperparameters
        kernel, rounder = models.objective.kernel, bool(models.constraints)
        region = Region(features, models.centre, kernel, radius, rounder, context.rules)
        covered = partial(within, start[0], max(reach, radius))
        return Acquisition(models, region, self._at(memory.failures), covered), region

    def _at(self, ids: list[int]) -> Floats:
        space = self.context.space
        if not ids:
            return np.empty((0, space.dimension))
        return simulated(space, self.context.store.get(np.array(ids)).points)

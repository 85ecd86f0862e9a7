"""Scouts: searches that ignore the front, for a better basin than the one that it lies in.

On rugged ground the front's own offspring never leave its basins. A scout is an evolution strategy
after Hansen's CMA-ES, on one weighted sum of the objectives. It selects among its latest results
alone, and what it finds joins the front like any other result. When it settles, the next begins.
"""

import math
from dataclasses import dataclass, field

import numpy as np

from ..auto.frame import level_floor
from ..population import Store
from ..records import Floats, Ints, Results, State
from .archive import SHRINK
from .survey import Survey

MOST_TURNED = 30
"""With more parameters, a scout learns a width for each and no more."""
WIDE, NARROW = 0.25, 0.02
"""The first step, as a share of each range. A scout starts anywhere, or else on the front."""
MOST_GROWTH, LARGEST = 8.0, 400
"""A generation has up to so many times the usual size; or as many results as are in flight."""
SETTLED, HOPELESS, GENERATIONS = 3e-4, 0.1, 150
"""A scout ends when its better half spreads less than this on the front's scale, or less than this
share of its distance from the front, or after so many generations."""


@dataclass
class Trail:
    """JSON data. Lists in it are replaced and never changed, so a shallow copy is a snapshot."""

    weights: list[float]
    size: int
    mean: list[float]
    step: float
    shape: list[float]
    """The covariance's diagonal, or else all of it, row by row."""
    paths: list[list[float]]
    """Of the mean: for the step, and for the shape."""
    first: int
    """Older candidates are another scout's."""
    made: int = 0
    told: int = 0
    generation: int = 0
    arrived: list[int] = field(default_factory=list)


class Scouts:
    def __init__(self, store: Store, rng: np.random.Generator) -> None:
        self._store, self._rng = store, rng
        self.trail: Trail | None = None

    def propose(self, survey: Survey, ids: Ints) -> Floats:
        """Points of the unit cube."""
        trail = self.trail
        if trail and len(trail.arrived) >= min(max(trail.size, trail.made - trail.told), LARGEST):
            trail = self._selected(survey, trail)
        self.trail = trail = trail or self._begin(survey, int(ids[0]))
        trail.made += len(ids)
        space, (widths, axes) = survey.archive.space, _axes(trail)
        noise = self._rng.standard_normal((len(ids), space.dimension)) * widths
        unit = trail.mean + trail.step * (noise if axes is None else noise @ axes.T)
        if space.discrete.any():
            unit += level_floor(space) * self._rng.standard_normal(unit.shape)
        return np.clip(unit, 0, 1)

    def learn(self, results: Results) -> None:
        """Of candidates that scouts made."""
        if trail := self.trail:
            ids = results.candidates.ids[results.candidates.ids >= trail.first].tolist()
            trail.arrived = list(dict.fromkeys(trail.arrived + ids))[-LARGEST:]
            trail.told += len(ids)

    def state(self) -> State | None:
        return dict(vars(self.trail)) if self.trail else None

    def restore(self, state: State | None) -> None:
        self.trail = Trail(**state) if state else None

    def _begin(self, survey: Survey, first: int) -> Trail:
        rng, archive, dimension = self._rng, survey.archive, survey.archive.space.dimension
        weights = rng.dirichlet(np.full(len(survey.span), 1.5))
        size = int((4 + 3 * math.log(dimension)) * MOST_GROWTH ** (rng.random() ** 2))
        mean, step = rng.uniform(0.1, 0.9, dimension), WIDE * rng.uniform(0.4, 1)
        if len(survey.front) and (rng.random() < 0.4 or dimension > MOST_TURNED):
            best = (survey.scaled(archive.values[survey.front]) @ weights).argmin()
            mean, step = archive.unit[survey.front[best]], NARROW * (WIDE / NARROW) ** rng.random()
            step *= min(1, math.sqrt(MOST_TURNED / dimension))
        shape = np.eye(dimension).ravel() if dimension <= MOST_TURNED else np.ones(dimension)
        paths = [[0.0] * dimension] * 2
        return Trail(weights.tolist(), size, mean.tolist(), step, shape.tolist(), paths, first)

    def _selected(self, survey: Survey, trail: Trail) -> Trail | None:
        """The next generation, unless the scout has settled."""
        members, archive = self._store.get(np.array(trail.arrived)), survey.archive
        members = members.take(members.selectable)
        if len(members) < 2:
            return None
        sums = survey.scaled(members.objectives * SHRINK) @ trail.weights
        sizes = np.sort(abs(members.constraints), axis=0)[len(members) // 2]
        violations = (members.constraints.clip(0) / np.where(sizes > 0, sizes, 1)).sum(axis=1)
        better = np.lexsort((sums, violations))[
            : (min(len(trail.arrived), 2 * len(members)) + 1) // 2
        ]
        _adapt(trail, archive.space.to_unit(members.points[better]))
        trail.generation, trail.arrived = trail.generation + 1, []
        record = (survey.scaled(archive.values[survey.front]) @ trail.weights).min(initial=1e12)
        spread = np.ptp(sums[better]) if len(better) > 1 and trail.generation > 8 else np.inf
        settled = spread < max(SETTLED, HOPELESS * (sums[better[0]] - record))
        return None if settled or trail.generation >= GENERATIONS or trail.step < 1e-9 else trail


def _axes(trail: Trail) -> tuple[Floats, Floats | None]:
    """The covariance's widths, and its axes in columns, unless they are the parameters' own."""
    shape, size = np.array(trail.shape), len(trail.mean)
    spectrum, axes = (
        (shape, None) if len(shape) == size else np.linalg.eigh(shape.reshape(size, size))
    )
    return np.sqrt(np.maximum(spectrum, 1e-14 * spectrum.max() + 1e-100)), axes


def _adapt(trail: Trail, selected: Floats) -> None:
    """Hansen's update, with his constants. `selected` has the best first."""
    (count, n), (widths, axes) = selected.shape, _axes(trail)
    weights = np.log((count + 0.5) / np.arange(1, count + 1))
    weights /= weights.sum()
    mass = 1 / (weights @ weights)
    moves = (selected - trail.mean) / trail.step
    white = moves / widths if axes is None else (moves @ axes / widths) @ axes.T
    # A repair or a late result may lie far out, where no sample would.
    held = np.minimum(1, (math.sqrt(n) + 2) / (np.linalg.norm(white, axis=1) + 1e-100))[:, None]
    moves, white = moves * held, white * held
    rates = np.array([[(mass + 2) / (n + mass + 5)], [(4 + mass / n) / (n + 4 + 2 * mass / n)]])
    shifts = np.array([weights @ white, weights @ moves])
    paths = (1 - rates) * trail.paths + np.sqrt(rates * (2 - rates) * mass) * shifts
    speed = 1 if axes is not None else (n + 2) / 3
    one = speed * 2 / ((n + 1.3) ** 2 + mass)
    many = min(1 - one, speed * 2 * (mass - 1.75 + 1 / mass) / ((n + 2) ** 2 + mass))
    rows, shares = np.vstack([paths[1], moves]), np.append(one, many * weights)
    learnt = shares @ rows**2 if axes is None else ((rows.T * shares) @ rows).ravel()
    damping = 1 + rates[0, 0] + 2 * max(0, math.sqrt((mass - 1) / (n + 1)) - 1)
    push = np.linalg.norm(paths[0]) / (math.sqrt(n) * (1 - 1 / (4 * n) + 1 / (21 * n * n))) - 1
    trail.mean = (trail.mean + trail.step * shifts[1]).tolist()
    trail.step = min(trail.step * math.exp(min(rates[0, 0] / damping * push, 1)), 1.0)
    trail.shape, trail.paths = (
        ((1 - one - many) * np.array(trail.shape) + learnt).tolist(),
        paths.tolist(),
    )

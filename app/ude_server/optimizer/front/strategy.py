"""A scout that is an evolution strategy, after Hansen's CMA-ES.

It selects among its latest results alone, so it sees the trend under a rugged surface. Small
generations from random starts try many basins, and large ones see more of the trend.
"""

import math
from dataclasses import dataclass, field
from typing import Self

import numpy as np

from ..auto.frame import level_floor
from ..records import Floats, Members
from ..space import Space

MOST_TURNED = 30
"""With more parameters, it learns a width for each and no more."""
WIDE, NARROW, ON_THE_FRONT = 0.25, 0.02, 0.4
"""The first step, as a share of each range; and the chance to start on the front, not anywhere."""
MOST_GROWTH, LARGEST = 8.0, 400
"""A generation has up to so many times the usual size; or as many results as are in flight."""
SETTLED, HOPELESS = 3e-4, 0.15
"""It ends when its better half spreads less than this on the front's scale, or less than this share
of its distance from the front."""
FEWEST_GENERATIONS, MOST_GENERATIONS = 8, 150


@dataclass
class Trail:
    """JSON data. Lists in it are replaced and never changed, so a shallow copy is a snapshot."""

    size: int
    mean: list[float]
    step: float
    shape: list[float]
    """The covariance's diagonal, or else all of it, row by row."""
    paths: list[list[float]]
    """Of the mean: for the step, and for the shape."""
    generation: int = 0
    arrived: list[int] = field(default_factory=list)

    @classmethod
    def begin(cls, best: Floats, rng: np.random.Generator) -> Self:
        count = len(best)
        size = int((4 + 3 * math.log(count)) * MOST_GROWTH ** (rng.random() ** 2))
        mean, step = rng.uniform(0.1, 0.9, count), WIDE * rng.uniform(0.4, 1)
        if rng.random() < ON_THE_FRONT or count > MOST_TURNED:
            mean, step = best, NARROW * (WIDE / NARROW) ** rng.random()
        shape = np.eye(count).ravel() if count <= MOST_TURNED else np.ones(count)
        return cls(size, mean.tolist(), step, shape.tolist(), [[0.0] * count] * 2)

    def propose(self, space: Space, rng: np.random.Generator, count: int) -> Floats:
        widths, axes = _axes(self)
        noise = rng.standard_normal((count, space.dimension)) * widths
        unit = self.mean + self.step * (noise if axes is None else noise @ axes.T)
        if space.discrete.any():
            unit += level_floor(space) * rng.standard_normal(unit.shape)
        return np.clip(unit, 0, 1)

    def is_due(self, flying: int) -> bool:
        return len(self.arrived) >= min(max(self.size, flying), LARGEST)

    def select(self, space: Space, members: Members, sums: Floats, record: float) -> bool:
        """Begin the next generation, from those that have not failed. False if it has settled."""
        if not len(members):
            return False
        sizes = np.sort(abs(members.constraints), axis=0)[len(members) // 2]
        violations = (members.constraints.clip(0) / np.where(sizes > 0, sizes, 1)).sum(axis=1)
        better = np.lexsort((sums, violations))[: (len(self.arrived) + 1) // 2]
        _adapt(self, space.to_unit(members.points[better]))
        self.generation, self.arrived = self.generation + 1, []
        settled = np.ptp(sums[better]) < max(SETTLED, HOPELESS * (sums[better[0]] - record))
        return self.generation < (FEWEST_GENERATIONS if settled else MOST_GENERATIONS)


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
    trail.step = float(np.clip(trail.step * np.exp(min(rates[0, 0] / damping * push, 1)), 1e-12, 1))
    trail.shape, trail.paths = (
        ((1 - one - many) * np.array(trail.shape) + learnt).tolist(),
        paths.tolist(),
    )

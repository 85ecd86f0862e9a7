"""A trust region beside an aim's parent, and the trial points in it."""

from functools import partial

import numpy as np

from ..models.features import simulated
from ..records import Floats
from ..rules import Rules
from ..variation import below, hop
from . import fitting
from .archive import Archive
from .descent import descend
from .surfaces import Surfaces
from .survey import Aim

CAUTIONS, OPENING_CAUTIONS = np.array([0, 1.0, 2.0]), np.array([0, 0, 0.5, 1.0, 2.0])
"""For each step of a descent, how many standard deviations it keeps inside the constraints."""
SCATTERED, BRED, JUMPED = 12, 16, 24
"""How many trials there are of each kind. Only a wide region has the last."""
HOPS = 2
"""How many neighbouring combinations of levels get a descent of their own."""
SPREAD = 0.4
"""The standard deviation of the radius's logarithm."""
WIDEST, LOOSE = 3.0, 1.2
"""Against a parameter's range, and how many radii a trial may stray."""
WIDE_REACH = 2.0


class Region:
    """An ellipsoid that is shaped like the results nearby. It leaves choices free.

    Its radius is `reach` times the distance that takes in a result for each parameter. With no
    `reach` it is wide, and takes in all of a model's results.
    """

    def __init__(
        self,
        archive: Archive,
        rules: Rules | None,
        fence: tuple[Floats, Floats],
        rng: np.random.Generator,
        aim: Aim,
        reach: float | None,
    ) -> None:
        self.aim, self._space, self._rules, self._rng = aim, archive.space, rules, rng
        self._fence = fence
        self._wide, self._opening = reach is None, fitting.is_opening(archive)
        space, count = archive.space, fitting.data_size(archive) * (3 if reach is None else 2) // 3
        self._makers = archive.unit[aim.makers]
        self._centre: Floats = self._makers[0]
        self._offsets = (
            archive.unit[fitting.nearest(archive, aim.makers[:1])[:count]] - self._centre
        )
        spreads = (self._offsets**2).mean(axis=0) * ~space.unordered
        widths = np.sqrt(spreads + 0.05 * spreads.mean() + 1e-24)
        edge = self._offsets[
            -1 if reach is None else min(space.dimension + 1, len(self._offsets) - 1)
        ]
        widths *= np.linalg.norm(edge * ~space.unordered / widths) + 1e-2
        self._reach = min((reach or WIDE_REACH) * rng.lognormal(0, SPREAD), WIDEST / widths.min())
        levels = 1.5 * space.discrete / space.levels.clip(1)
        self._widths = np.maximum(np.minimum(widths * self._reach, WIDEST), levels)
        self._scatter = np.diag(self._widths)[~space.unordered]

    def trials(self, surfaces: Surfaces) -> Floats:
        """The models' optimum comes first."""
        self._centre = self._start(surfaces)
        path = self._descents(surfaces)
        parts = [path[::-1], self.scattered(path[-1], SCATTERED), self._bred(BRED)]
        return self.inside(np.concatenate([*parts, self._jumped(JUMPED * self._wide)]))

    def length(self, unit: Floats) -> float:
        """The reach that a point needs."""
        moves = (unit - self._centre) * ~self._space.discrete
        return float(self._reach * np.linalg.norm(moves / self._widths))

    def inside(self, unit: Floats) -> Floats:
        """The points as they would be simulated, pulled into the region unless it is wide."""
        space, unit = self._space, np.where(np.isnan(unit), self._centre, unit).clip(0, 1)
        if not self._wide:
            moves = (unit - self._centre) * ~space.discrete
            lengths = np.linalg.norm(moves / self._widths, axis=1, keepdims=True)
            unit = unit - moves * (1 - LOOSE / np.maximum(lengths, LOOSE))
        unit = np.where(abs(unit - 0.5) > 0.5 - 1e-11, unit.round(), unit)
        return self._rules.inside(unit) if self._rules else simulated(space, space.from_unit(unit))

    def scattered(self, centre: Floats, count: int) -> Floats:
        """On many scales. Coordinates that are on a bound mostly stay there."""
        rng = self._rng
        noise = rng.standard_normal((count, len(self._scatter))) * 0.02 ** rng.random((count, 1))
        stays = (abs(centre - 0.5) > 0.5 - 1e-9) & (rng.random((count, 1)) < 0.8)
        return self._hopped(np.where(stays, centre, centre + noise @ self._scatter), 0.2)

    def _start(self, surfaces: Surfaces) -> Floats:
        """The mean of the makers, if the models put that in the hole; or else the parent."""
        if self._wide and self._rng.random() < 0.5:
            return self.inside(self._jumped(1))[0, :]
        if len(self._makers) > 1:
            middle: Floats = np.where(
                self._space.unordered, self._centre, self._makers.mean(axis=0)
            )
            if (
                surfaces.predict(middle[None])[0][0, : surfaces.objectives] < self.aim.corner
            ).all():
                return middle
        return self._centre

    def _descents(self, surfaces: Surfaces) -> Floats:
        """With discrete parameters, the optimum is rounded, and the others are solved for again."""
        space, cautions = self._space, OPENING_CAUTIONS if self._opening else CAUTIONS
        if space.unordered.all():
            return self._centre[None]
        solve = partial(descend, surfaces, self.aim, self._fence, self._rules)
        path, scatter = solve(self._centre, self._scatter, cautions)
        self._scatter = scatter * (0.05 + np.linalg.norm((path[-1] - self._centre) / self._widths))
        if not space.discrete.any() or space.discrete.all():
            return path[-len(cautions) :]
        starts = np.tile(path[-1], (1 + int(self._rng.integers(HOPS + self._opening)), 1))
        starts[1:] = self._hopped(starts[1:], 1.0)
        basis = np.diag(self._widths)[~space.discrete]
        paths = [solve(each, basis, cautions[-2:])[0] for each in self.inside(starts)[::-1]]
        return np.concatenate([path[1:], *paths])

    def _bred(self, count: int) -> Floats:
        """Differential evolution among the makers and their neighbours."""
        rng, parent = self._rng, self._makers[0]
        a, b = self._offsets[(len(self._offsets) * rng.random((2, count)) ** 2).astype(np.int64)]
        mates = self._makers[below(rng, len(self._makers), count)]
        mutants = parent + rng.random((count, 1)) * (mates - parent)
        mutants += rng.uniform(0.1, 1, (count, 1)) * (a - b)
        mutants = np.where(self._space.unordered, parent + a, mutants)
        crossed = rng.random(mutants.shape) < np.where(rng.random((count, 1)) < 1 / 3, 0.3, 1)
        return self._hopped(np.where(crossed, mutants, parent), 0.2)

    def _jumped(self, count: int) -> Floats:
        """The parent with one parameter anywhere, or at a bound."""
        rng, unit = self._rng, np.tile(self._makers[0], (count, 1))
        unit[np.arange(count), below(rng, unit.shape[1], count)] = rng.uniform(-0.15, 1.15, count)
        return unit

    def _hopped(self, unit: Floats, chance: float) -> Floats:
        space = self._space
        if not space.discrete.any():
            return unit
        points = space.from_unit(np.nan_to_num(unit).clip(0, 1))
        hop(self._rng, space, points, np.flatnonzero(self._rng.random(len(unit)) < chance))
        return space.to_unit(points)

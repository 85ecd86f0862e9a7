"""A run's rules, as the algorithms use them. Points here have all of the run's coordinates."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from ..deferred import cdist
from ..records import Flags, Floats, Ints
from ..space import Space
from .conditions import Condition
from .grid import Scan
from .mending import Mender
from .system import System
from .variables import Variables
from .walking import Walker

RETREATS = 0.3, 0.7, 0.95
"""A point that cannot be mended is tried again from these shares of the way to an anchor."""
DRAWS, STEPS = 12, 8
"""A sample is the first allowed one of so many random points, or else a walk of so many steps."""
STUCK = 0.1
"""A walk that covers less than this share of the anchors' spread is in a thin, curved region."""
DIFFERENCE = 1e-6
PATIENCE = 5
"""A run's scan works this much harder than the one for its first point: it can end the run."""


class Rules:
    """It never changes, and draws only from the generator that it is given."""

    def __init__(
        self, space: Space, names: Sequence[str], conditions: Sequence[Condition], anchors: Floats
    ) -> None:
        """`names` are the free parameters that the conditions' columns stand for.

        `anchors` are allowed points in those coordinates, from `find_anchors`. They are what a
        repair falls back on, so it never fails.
        """
        self.space, self.conditions, self.anchors = space, conditions, anchors
        places = {parameter.name: column for column, parameter in enumerate(space.free)}
        self.columns = np.array([places[name] for name in names], dtype=np.int64)

    def allows(self, points: Floats) -> Flags:
        """Whether each point keeps every rule, in the params that a worker would get."""
        with np.errstate(all="ignore"):
            return self._system.allows(points[:, self.columns])

    def broken(self, points: Floats, tolerance: float) -> dict[int, Condition]:
        """By row, the first condition that a point breaks, if its floats may be off by a share."""
        variables, found = self.variables, dict[int, Condition]()
        with np.errstate(all="ignore"):
            values = variables.values(points[:, self.columns])
            errors = tolerance * abs(values) * ~variables.space.discrete
            for condition, stepped in zip(self.conditions, self._system.stepped, strict=True):
                rows = np.flatnonzero(~condition.holds(values, stepped))
                if len(rows) and tolerance and not stepped:
                    rows = rows[~condition.nearly_holds(values[rows], errors[rows])]
                found = dict.fromkeys(rows.tolist(), condition) | found
        return found

    def repair(self, points: Floats, keep_levels: bool = False) -> Floats:
        """Allowed points stay as they are. Each other one becomes an allowed point nearby.

        With `keep_levels`, discrete parameters change only if the others cannot make up for them.
        """
        points, mender = points.copy(), self._mender
        with np.errstate(all="ignore"):
            ours = points[:, self.columns]
            ours = mender.equalities.completed(np.where(np.isfinite(ours), ours, self.anchors[0]))
            rows = np.flatnonzero(~self._system.allows(ours))
            discrete = mender.space.discrete
            if len(rows) and keep_levels and discrete.any() and not discrete.all():
                solved = mender.solved(mender.space.snap(ours[rows]))
                allowed = self._system.allows(solved)
                ours[rows[allowed]], rows = solved[allowed], rows[~allowed]
            if len(rows):
                ours[rows] = self._mended(ours[rows])
        points[:, self.columns] = ours
        return points

    def inside(self, unit: Floats) -> Floats:
        """Likewise for points of the unit cube, which come back as they would be simulated."""
        space = self.space
        return space.to_unit(space.snap(self.repair(space.from_unit(unit), keep_levels=True)))

    def repair_offspring(self, points: Floats, parents: Floats) -> Floats:
        """As at a bound: across a broken rule, a point goes midway between it and the parent.

        Otherwise a population would soon lie flat against the rule, and could never leave it.
        """
        space, repaired = self.space, self.repair(points)
        unit = space.to_unit(repaired)
        inward = (unit - space.to_unit(points)) * ~space.discrete
        inward -= inward @ self._across @ (self.planes * ~space.discrete)
        squares = (inward * inward).sum(axis=1)
        if len(rows := np.flatnonzero(squares > 1e-26)):
            depths = ((space.to_unit(parents) - unit) * inward).sum(axis=1)[rows].clip(0)
            midway = space.from_unit(
                unit[rows] + (depths / squares[rows] / 2)[:, None] * inward[rows]
            )
            repaired[rows] = self.repair(np.where(inward[rows] != 0, midway, repaired[rows]))
        return repaired

    def sample(self, rng: np.random.Generator, count: int) -> Floats:
        """Random allowed points, spread about evenly over the unit cube's allowed part."""
        points = self.space.from_unit(rng.random((count, self.space.dimension)))
        rows, space = np.arange(count), self.variables.space
        with np.errstate(all="ignore"):
            if not self._system.equal.any():
                drawn = space.from_unit(rng.random((DRAWS * count, space.dimension)))
                drawn = drawn[self._system.allows(drawn)][:count]
                points[: len(drawn), self.columns], rows = drawn, rows[len(drawn) :]
            if len(rows):
                points[rows[:, None], self.columns] = self._walked(rng, len(rows))
        return self.repair(points)

    def slopes(self, unit: Floats) -> tuple[Floats, Floats]:
        """At one point of the unit cube: each condition's excess, and its gradient in a row.

        A condition is met at 0 or below; one that is `equal`, only at 0. Integers and steps count
        as continuous. Where a condition has no value, its excess and its gradient are 0.
        """
        excess, gradients = self._slopes(unit[None])
        return excess[0], gradients[0]

    def walls(self, unit: Floats, basis: Floats) -> tuple[Floats, Floats]:
        """The rules as `normals @ step <= room`, for a step from a point along the rows of `basis`.

        An equality gives two rows. A condition that no such step changes gives a row that is met.
        """
        excess, gradients = self.slopes(unit)
        normals = gradients @ basis.T
        fixed = abs(normals).max(axis=1) <= 1e-10 * abs(gradients).max(axis=1) * abs(basis).max()
        signs, rows = self._sides
        normals = np.where(fixed[rows, None], 0, signs[:, None] * normals[rows])
        return normals, np.where(fixed[rows], 1, -signs * excess[rows])

    def curvature(self, unit: Floats, basis: Floats, forces: Floats) -> Floats:
        """What the `walls` add to the Hessian of a Lagrangian, given their multipliers."""
        signs, rows = self._sides
        weights = np.bincount(rows, signs * np.minimum(forces, 1e100)) * ~self.flat
        if not weights.any():
            return np.zeros((len(basis), len(basis)))
        columns = self.columns[~self.space.unordered[self.columns]]
        steps = DIFFERENCE * self.extent * np.where(unit[columns] < 0.5, 1, -1)
        probes = np.tile(unit, (len(columns) + 1, 1))
        probes[np.arange(1, len(probes)), columns] += steps
        gradients = (weights @ self._slopes(probes)[1])[:, columns]
        hessian = (gradients[1:] - gradients[0]) / steps[:, None]
        along: Floats = basis[:, columns] @ (hessian + hessian.T) @ basis[:, columns].T / 2
        return along

    @property
    def equal(self) -> Flags:
        """Which of the conditions in `slopes` are equalities."""
        return self._system.equal

    @property
    def flat(self) -> Flags:
        """Which of them are linear in unit coordinates."""
        return self._system.flat

    @cached_property
    def planes(self) -> Floats:
        """In rows, the unit normals of the flat equalities. No move along one is allowed."""
        normals = self.slopes(np.full(self.space.dimension, 0.5))[1][self.equal & self.flat]
        normals = normals[normals.any(axis=1)]
        normals /= abs(normals).max(axis=1, keepdims=True, initial=0)
        planes: Floats = normals / np.linalg.norm(normals, axis=1, keepdims=True)
        return planes

    @cached_property
    def extent(self) -> float:
        """How wide the allowed region is, against the whole box, from 1e-6 to 1."""
        variances = self.variables.space.to_unit(self.anchors).var(axis=0)
        others = self.space.dimension - len(variances)
        return float(np.sqrt((12 * variances.sum() + others) / self.space.dimension).clip(1e-6, 1))

    @cached_property
    def middle(self) -> Floats:
        """The centre of the allowed region in the unit cube. It need not be allowed itself."""
        middle = np.full(self.space.dimension, 0.5)
        middle[self.columns] = self.variables.space.to_unit(self.anchors).mean(axis=0)
        return middle

    @property
    def finite(self) -> bool:
        """Whether the allowed points can be counted: no continuous parameter has any freedom."""
        others = np.delete(self.space.discrete, self.columns)
        return bool(others.all()) and self._mender.equalities.finite

    def scan(self, start: list[int]) -> Scan:
        """Through the allowed points, if they are `finite`."""
        return Scan(self.space, self.columns, self._mender, start, PATIENCE)

    @cached_property
    def variables(self) -> Variables:
        return Variables([self.space.free[column] for column in self.columns])

    @cached_property
    def _system(self) -> System:
        with np.errstate(all="ignore"):
            return System(self.variables, self.conditions)

    @cached_property
    def _mender(self) -> Mender:
        return Mender(self._system)

    @cached_property
    def _walker(self) -> Walker:
        return Walker(self._system)

    @cached_property
    def _sides(self) -> tuple[Floats, Ints]:
        """For each of the `walls`, its sign and its condition."""
        count, equalities = len(self.equal), np.flatnonzero(self.equal)
        signs = np.repeat([1.0, -1.0], [count, len(equalities)])
        return signs, np.concatenate([np.arange(count), equalities])

    @cached_property
    def _across(self) -> Floats:
        """Times a move of the continuous parameters, gives its part along each of `planes`."""
        return np.linalg.pinv(self.planes * ~self.space.discrete).astype(float, copy=False)

    def _slopes(self, unit: Floats) -> tuple[Floats, Floats]:
        with np.errstate(all="ignore"):
            points = self.variables.space.from_unit(unit[:, self.columns])
            excess, ours, _ = self._system.slopes(points)
        valued = abs(excess) + abs(ours).sum(axis=2) < 1e150
        gradients = np.zeros((*excess.shape, self.space.dimension))
        gradients[..., self.columns] = np.where(valued[..., None], ours, 0)
        return np.where(valued, excess, 0), gradients

    def _mended(self, points: Floats) -> Floats:
        space = self.variables.space
        mended, allowed = self._mender.mend(points)
        rows = np.flatnonzero(~allowed)
        if not len(rows):
            return mended
        unit, anchors = np.nan_to_num(space.to_unit(points)), space.to_unit(self.anchors)
        nearest = np.zeros(len(points), dtype=np.int64)
        nearest[rows] = cdist(unit[rows], anchors).argmin(axis=1)
        for share in RETREATS:
            closer = unit[rows] + share * (anchors[nearest[rows]] - unit[rows])
            mended[rows], allowed = self._mender.mend(space.from_unit(closer))
            if not len(rows := rows[~allowed]):
                break
        mended[rows] = self.anchors[nearest[rows]]
        return mended

    def _walked(self, rng: np.random.Generator, count: int) -> Floats:
        space, anchors = self.variables.space, self.anchors
        points = starts = anchors[rng.integers(len(anchors), size=count)]
        for _ in range(STEPS):
            points = self._walker.step(rng, points, anchors)
        unit, spread = space.to_unit(points), space.to_unit(anchors).std(axis=0)
        covered = np.linalg.norm(unit - space.to_unit(starts), axis=1)
        stuck = covered <= STUCK * np.linalg.norm(spread)
        leaps = unit[stuck] + 0.5 * spread * rng.standard_normal(unit[stuck].shape)
        points[stuck] = space.from_unit(leaps)  # the caller repairs them
        return points


def random_points(
    space: Space, rules: Rules | None, rng: np.random.Generator, count: int
) -> Floats:
    """Spread evenly over the box, or over the part of it that the rules allow."""
    if rules and count:
        return rules.sample(rng, count)
    return space.from_unit(rng.random((count, space.dimension)))

"""Conditions taken together: whether they hold, how far a point is from that, and which way."""

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..records import Flags, Floats
from .conditions import Condition
from .expressions import CONSTANT
from .operations import LARGEST
from .variables import Variables

MOST_DOMAINS = 20


class Slopes(NamedTuple):
    """A row for each point, and a column for each of `System.guides`."""

    excess: Floats
    """NaN where it has no value."""
    gradients: Floats
    """By unit coordinates, along a third axis."""
    sizes: Floats
    """What the rounding error of the excess is a share of."""


class System:
    def __init__(self, variables: Variables, conditions: Sequence[Condition]) -> None:
        self.variables, self.conditions = variables, list(conditions)
        space = variables.space
        self.stepped = [bool(space.discrete[each.excess.columns].all()) for each in conditions]
        domains = [
            domain
            for each in conditions
            for domain in each.domains()
            if not domain.excess.bounds(*variables.box)[1][0] <= 0
        ]
        self.guides = [*conditions, *domains[:MOST_DOMAINS]]
        """What a search steers by: the conditions, and the edges of where they have a value."""
        self.equal = np.array([each.relation == "==" for each in self.guides], dtype=bool)
        self.strict = np.array([each.relation == "<" for each in self.guides], dtype=bool)
        self.linear = np.array([each.excess.linear is not None for each in self.guides], dtype=bool)
        whole = np.array([variables.stepped[g.excess.columns].all() for g in self.guides], bool)
        self.open: Flags = self.strict & ~(self.linear & whole)
        """Strict, and not already tightened to the next step."""
        self.matrix = np.zeros((len(self.guides), space.dimension))
        self.constants = np.zeros(len(self.guides))
        """The excess of a linear guide is `matrix @ values + constants`."""
        for row in np.flatnonzero(self.linear):
            form = dict(self.guides[row].excess.linear or {})
            self.constants[row] = form.pop(CONSTANT) + self._tightening(self.guides[row])
            self.matrix[row, list(form)] = list(form.values())
        self._others = [(row, self.guides[row].excess) for row in np.flatnonzero(~self.linear)]
        bent = [bool(variables.logs[each.excess.columns].any()) for each in self.guides]
        self.flat: Flags = self.linear & ~np.array(bent, dtype=bool)
        """Linear in unit coordinates too."""

    def allows(self, points: Floats) -> Flags:
        """The one judge of candidates. All else in this package only makes suggestions."""
        space, values = self.variables.space, self.variables.values(points)
        outside = abs(points - points.clip(space.first, space.last))
        allowed: Flags = (outside <= space.discrete / 2).all(axis=1)
        for condition, stepped in zip(self.conditions, self.stepped, strict=True):
            allowed &= condition.holds(values, stepped)
        return allowed

    def may_allow(self, low: Floats, high: Floats) -> Flags:
        """False for each box of points in which some condition is proved to hold nowhere."""
        ranges, possible = self.variables.ranges(low, high), np.ones(len(low), dtype=bool)
        for condition in self.conditions:
            possible &= condition.may_hold(*ranges)
        return possible

    def excess(self, points: Floats) -> Floats:
        values = self.variables.relaxed(points)
        excess = values @ self.matrix.T + self.constants
        for row, expression in self._others:
            excess[:, row] = expression.trace(values)[-1]
        return excess

    def slopes(self, points: Floats) -> Slopes:
        values = self.variables.relaxed(points)
        excess = values @ self.matrix.T + self.constants
        sizes = abs(values) @ abs(self.matrix.T) + abs(self.constants)
        gradients = np.repeat(self.matrix[None], len(points), axis=0)
        for row, expression in self._others:
            excess[:, row], gradients[:, row], sizes[:, row] = expression.slopes(values)
        gradients *= self.variables.rates(points)[:, None]
        excess[~np.isfinite(excess + sizes + gradients.sum(axis=2))] = np.nan
        return Slopes(excess, gradients, sizes)

    def violations(self, excess: Floats) -> Floats:
        """One figure for each point, whatever the units of the conditions."""
        broken = np.where(self.equal, abs(excess), np.maximum(excess, 0)) / self._scales
        broken += 1e-6 * (self.open & (excess >= 0))
        total: Floats = np.where(broken < 1e100, broken, 1e100).sum(axis=1)
        return total

    @cached_property
    def cost(self) -> int:
        """Of judging a batch, in steps."""
        return sum(len(each.excess.steps) for each in self.guides)

    @cached_property
    def _scales(self) -> Floats:
        """The typical size of each excess in the box."""
        space = self.variables.space
        points = space.from_unit(np.random.default_rng(0).random((33, space.dimension)))
        sizes = np.nan_to_num(abs(self.excess(points)), nan=1.0, posinf=LARGEST)
        typical: Floats = np.sort(sizes, axis=0)[24]
        return np.where(typical > 0, typical, 1.0)

    def _tightening(self, condition: Condition) -> Fraction:
        """On steps, an excess takes only some values: `a < b` means `a + 1 <= b` for integers."""
        columns, form = condition.excess.columns, condition.excess.linear or {}
        if condition.relation == "==" or not self.variables.stepped[columns].all():
            return Fraction(0)
        form = self.variables.on_positions(form)
        constant, scale = form.pop(CONSTANT), math.lcm(*(v.denominator for v in form.values()))
        spacing = Fraction(math.gcd(*(int(v * scale) for v in form.values())), scale)
        if not spacing:
            return Fraction(0)
        return -constant % spacing or spacing * (condition.relation == "<")

"""The free parameters that rules name, and their values at a point.

In this package, apart from the methods of `Rules`, a point has these coordinates and no others.
"""

from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property

import numpy as np

from ..records import Floats
from ..space import Parameter, Space
from .expressions import CONSTANT, Linear
from .operations import LARGEST

NEGLIGIBLE = 1e-24
"""A value this small against its range becomes 0, which an equality may need it to be."""


class Variables:
    def __init__(self, parameters: Sequence[Parameter]) -> None:
        self.space = space = Space(parameters)
        self.stepped = space.discrete & ~space.unordered
        self.logs = np.array([p.log for p in parameters], dtype=bool)
        self.steps = np.where(self.stepped, [p.step or 1.0 for p in parameters], 1.0)
        self._zeros = self.stepped * ([p.low for p in parameters] - space.first * self.steps)
        self._choices = {
            column: np.array([float(choice) for choice in parameter.choices])
            for column, parameter in enumerate(parameters)
            if parameter.type == "choice"
        }
        self._decimals = np.flatnonzero(self.stepped & [p.type == "float" for p in parameters])
        low, high = space.first - space.discrete / 2, space.last + space.discrete / 2
        with np.errstate(all="ignore"):
            widths = np.where(self.logs, np.log(high) - np.log(low), high - low)
        self._widths = np.minimum(widths, LARGEST)
        self._negligible = NEGLIGIBLE * self._widths * ~(self.logs | space.discrete)

    def values(self, points: Floats) -> Floats:
        """As the worker gets them."""
        snapped = self.space.snap(points)
        values = self.relaxed(snapped)
        for column in self._decimals:
            levels, rows = np.unique(snapped[:, column], return_inverse=True)
            level = self.space.free[column].level
            values[:, column] = np.array([level(int(each)) for each in levels])[rows]
        return values

    def relaxed(self, points: Floats) -> Floats:
        """The same to within rounding, and with the values between the steps too."""
        values: Floats = self._zeros + self.steps * points
        for column, choices in self._choices.items():
            values[:, column] = choices.take(np.rint(points[:, column]).astype(int), mode="clip")
        return values

    def ranges(self, low: Floats, high: Floats) -> tuple[Floats, Floats]:
        """The least and greatest values in boxes of points."""
        least, most = self.values(low), self.values(high)
        for column, choices in self._choices.items():
            several = low[:, column] < high[:, column]
            least[several, column], most[several, column] = choices.min(), choices.max()
        return least, most

    @cached_property
    def box(self) -> tuple[Floats, Floats]:
        """The `ranges` of the whole space, in one row."""
        return self.ranges(self.space.first[None], self.space.last[None])

    def rates(self, points: Floats) -> Floats:
        """The derivative of each value by its unit coordinate. A choice has none."""
        widths: Floats = self._widths * self.steps * ~self.space.unordered
        return np.where(self.logs, points, 1.0) * widths

    def room(self, points: Floats) -> tuple[Floats, Floats]:
        """The moves, in unit coordinates, that lead to the first and to the last values."""
        low, high = (
            np.where(self.logs, np.log(end / points), end - points) / self._widths
            for end in (self.space.first, self.space.last)
        )
        return low, high

    def moved(self, points: Floats, moves: Floats) -> Floats:
        """Without a trip through the unit cube, which would cost small values their digits."""
        change = moves * self._widths
        moved: Floats = np.where(self.logs, points * np.exp(change), points + change)
        moved[abs(moved) < self._negligible] = 0
        return moved.clip(self.space.first, self.space.last)

    def on_positions(self, form: Linear) -> Linear:
        """A linear form of values as one of a point's coordinates. It must name no choice."""
        result = {CONSTANT: form[CONSTANT]}
        for column in sorted(form.keys() - {CONSTANT}):
            parameter, step = self.space.free[column], Fraction(1)
            if self.stepped[column]:
                step = Fraction(repr(parameter.step or 1))
                zero = Fraction(repr(parameter.low)) - Fraction(parameter.first) * step
                result[CONSTANT] += form[column] * zero
            result[column] = form[column] * step
        return result

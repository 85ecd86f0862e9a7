"""Rising functions of the outputs and the parameters, which can make an output easy to model.

An output's are Box and Cox's powers of its height above the least value, or of its depth below the
greatest. Those of `models.warps` have no inverse, which a hypervolume needs.
"""

from copy import copy
from typing import Self

import numpy as np

from ..models.features import Features
from ..records import Floats, Ints

LOG = 1e-9
"""A power that stands for the logarithm."""
FAMILY = np.array(
    [
        (1, 1.0, 1),
        *((LOG, shift, 1) for shift in (0.03, 0.1, 0.3, 1.0, 3.0)),
        *((0.5, shift, 1) for shift in (0.01, 0.2)),
        *((2, shift, 1) for shift in (0.3, 1.5)),
        *((-1, shift, 1) for shift in (0.5, 2.0)),
        *((LOG, shift, -1) for shift in (0.3, 1.5)),
        *((power, np.nan, 1) for power in (LOG, -1)),
    ]
).T
"""The power; how far its pole is from the data, against their typical height; and -1 if it is of
the depth. The last two have the pole at the output's own zero."""
FARTHEST = 1e12
EDGE = 0.1
"""A warp goes on as a straight line from this share of the way between its pole and the data."""
SHARPEST = 300.0
"""A parameter that starts at 0 is bent as if its bounds had about this ratio."""


class Warps:
    """At first it has every warp of every column, along a first axis. `chosen` leaves one each."""

    def __init__(self, told: Floats, zeros: Floats) -> None:
        self._low = told.min(axis=0)
        heights = np.sort(told - self._low, axis=0)
        typical = np.where(heights[len(told) // 2] > 0, heights[len(told) // 2], heights[-1])
        self._unit = np.where(typical > 0, typical, abs(self._low) + (self._low == 0))
        top = np.minimum(heights[-1] / self._unit, FARTHEST)
        power, shift, sign = FAMILY[:, :, None, None] * np.ones(told.shape[1])
        above = (self._low - zeros) / self._unit
        distance = np.maximum(above, -above - top)
        shift[-2:] = np.where((distance > 1e-3) & (distance < 1e3), distance, 10)
        sign[-2:] = np.where(above < -top, -1, 1)
        origin = shift + top * (sign < 0)
        self._shape = np.array([power, sign, origin, EDGE * shift, top + shift])

    def chosen(self, choices: Ints) -> Self:
        warps = copy(self)
        warps._shape = self._shape[:, choices, 0, np.arange(len(choices))]
        return warps

    def forward(self, values: Floats) -> tuple[Floats, Floats]:
        """The warped values, and the logarithms of the slopes, but for each column's unit."""
        power, sign, origin, least, most = self._shape
        base = origin + sign * np.clip((values - self._low) / self._unit, -FARTHEST, FARTHEST)
        inside = np.minimum(np.maximum(base, least), most)
        logs = np.log(inside)
        rise = np.expm1(power * logs)
        return sign * (rise / power + (base - inside) * (1 + rise) / inside), (power - 1) * logs

    def back(self, warped: Floats) -> tuple[Floats, Floats]:
        """The values, and their derivatives by the warped ones."""
        power, sign, origin = self._shape[:3]
        ends = np.expm1(power * np.log(self._shape[3:])) / power
        inside = np.minimum(np.maximum(sign * warped, ends[0]), ends[1])
        logs = np.log1p(power * inside) / power
        slopes = np.exp((1 - power) * logs)
        base = np.exp(logs) + (sign * warped - inside) * slopes
        return self._low + self._unit * sign * (base - origin), self._unit * slopes


class Bends:
    """The logarithms of the parameters that are never negative, each scaled to run from 0 to 1.

    With the logarithm of an output they make a plane of a power law, such as a mass or a stress.
    """

    def __init__(self, features: Features) -> None:
        self.ratios = np.zeros(features.size)
        """A parameter's range over its lower bound. It is 0 for a feature that stays as it is."""
        for place, column in enumerate(features.ordered):
            parameter = features.space.free[column]
            half = (parameter.step or 1) / 2 if parameter.levels else 0
            if parameter.low >= 0 and not parameter.log:
                low, width = parameter.low - half, parameter.high - parameter.low + 2 * half
                self.ratios[place] = width / low if low > width / SHARPEST else SHARPEST
        self._sizes = np.log1p(self.ratios) + (self.ratios == 0)

    def of(self, places: Floats) -> Floats:
        logs = np.log1p(self.ratios * places.clip(0)) / self._sizes
        return np.where(self.ratios > 0, logs, places)

    def derivatives(self, place: Floats) -> tuple[Floats, Floats]:
        """The first and the second, of each coordinate."""
        rate = self.ratios / (1 + self.ratios * place.clip(0))
        return rate / self._sizes + (self.ratios == 0), -rate * rate / self._sizes

"""Parameters, and the three forms of a point.

- *Params* are what a user sees: names with floats, integers and choices.
- A *point* is what is stored: one double per free parameter. A continuous parameter keeps its very
  value, so nothing is rounded. A discrete one keeps a real position among its levels, which is
  rounded only on the way out, so that differences between points stay informative.
- *Unit* coordinates, in [0, 1], are what the operators work on.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from typing import Literal

import numpy as np

from .records import Floats, pack

Value = bool | int | float | str

STEP_TOLERANCE = 1e-6
"""How far from a level, in steps, a number may be and still count as that level."""


@dataclass(frozen=True)
class Parameter:
    name: str
    low: float = 0.0
    high: float = 0.0
    type: Literal["float", "int", "choice"] = "float"
    log: bool = False
    step: float | None = None
    choices: Sequence[Value] = ()

    @cached_property
    def levels(self) -> int | None:
        """How many values it can take; None if it is continuous."""
        if self.type == "choice":
            return len(self.choices)
        if self.low == self.high:
            return 1
        if self.type == "float" and self.step is None:
            return None
        return round(self.steps_to(self.high)) + 1

    @property
    def first(self) -> float:
        """The position of the lowest level. A log scale needs it to be the value itself."""
        return self.low if self.log else 0

    def steps_to(self, value: float) -> Decimal:
        """How many steps `value` is above `low`, in decimal arithmetic."""
        return (Decimal(repr(value)) - Decimal(repr(self.low))) / Decimal(repr(self.step or 1))

    def level(self, index: int) -> Value:
        """The value of a level, as a person would write it: 0.3, not 0.30000000000000004."""
        if self.type == "choice":
            return self.choices[index]
        if self.type == "int":
            return int(self.low) + index * int(self.step or 1)
        if index + 1 == self.levels:
            return float(self.high)
        return float(Decimal(repr(self.low)) + index * Decimal(repr(self.step)))

    def position(self, value: object) -> float:
        """The stored coordinate of a user's value, or a ValueError that says why not."""
        if self.type == "choice":
            for index, choice in enumerate(self.choices):
                if choice == value and isinstance(choice, bool) == isinstance(value, bool):
                    return index
            raise ValueError(f"{_show(value)} is not one of {_show(list(self.choices))}")
        if isinstance(value, bool) or not isinstance(value, int | float):
            raise ValueError(f"{_show(value)} is not a number")
        if not self.low <= value <= self.high:
            raise ValueError(f"{_show(value)} is outside the bounds {self.low} to {self.high}")
        if self.levels is None:
            return value
        steps = self.steps_to(value)
        if abs(steps - round(steps)) > (0 if self.type == "int" else STEP_TOLERANCE):
            raise ValueError(f"{value} is not {self.low} plus whole steps of {self.step or 1}")
        return self.first + round(steps)


class Space:
    """The parameters of a run. Fixed ones take no coordinate."""

    def __init__(self, parameters: Sequence[Parameter]) -> None:
        self.parameters = tuple(parameters)
        self.names = [p.name for p in parameters]
        self.free = [p for p in parameters if p.levels != 1]
        self.dimension = len(self.free)
        self.levels = np.array([p.levels or 0 for p in self.free], dtype=np.int64)
        """Per coordinate; 0 where it is continuous."""
        self.discrete = self.levels > 0
        self.unordered = np.array([p.type == "choice" for p in self.free], dtype=bool)
        self.size = math.prod(self.levels.tolist()) or None
        """How many different points there are; None if any parameter is continuous."""

        self._any_discrete = bool(self.discrete.any())
        self.first = np.array([p.first if p.levels else p.low for p in self.free], dtype=float)
        self.last = np.array(
            [p.first + p.levels - 1 if p.levels else p.high for p in self.free], dtype=float
        )
        # Half a level beyond each end gives the end levels as much room as the others.
        self._low: Floats = self.first - self.discrete / 2
        self._high: Floats = self.last + self.discrete / 2
        self._logs = np.flatnonzero([p.log for p in self.free])
        # Halving keeps the width of the very widest ranges finite.
        self._scale = np.where(np.maximum(abs(self._low), abs(self._high)) > 1e300, 0.5, 1.0)
        self._scale[self._logs] = 1.0
        self._plain = not self._logs.size and bool((self._scale == 1).all())
        self._origin = self._straighten(self._low)
        width = self._straighten(self._high) - self._origin
        self._width = np.maximum(width, np.finfo(float).smallest_subnormal)

    @classmethod
    def box(cls, low: Sequence[float], high: Sequence[float]) -> "Space":
        """Continuous parameters named x0, x1..."""
        bounds = enumerate(zip(low, high, strict=True))
        return cls([Parameter(f"x{i}", float(a), float(b)) for i, (a, b) in bounds])

    def to_unit(self, points: Floats) -> Floats:
        return (self._straighten(points) - self._origin) / self._width

    def from_unit(self, unit: Floats) -> Floats:
        if self._plain:
            points: Floats = self._origin + unit * self._width
        else:
            with np.errstate(over="ignore"):  # rounding past the largest double is clipped below
                points = (self._origin + unit * self._width) / self._scale
                points[..., self._logs] = np.exp(points[..., self._logs])
        return np.minimum(np.maximum(points, self._low, out=points), self._high, out=points)

    def _straighten(self, points: Floats) -> Floats:
        if self._plain:
            return points
        straight = points * self._scale
        straight[..., self._logs] = np.log(points[..., self._logs])
        return straight

    def snap(self, points: Floats) -> Floats:
        """Move discrete coordinates onto their levels: the points as they are simulated."""
        if not self._any_discrete:
            return points
        rounded: Floats = np.where(self.discrete, np.rint(points), points)
        np.minimum(np.maximum(rounded, self.first), self.last, out=rounded)
        return rounded

    def keys(self, points: Floats) -> list[bytes]:
        """Equal exactly when the params are equal."""
        return pack(self.snap(points) + 0.0)  # adding zero turns -0.0 into 0.0

    def grid(self, start: int, stop: int) -> Floats:
        """Points number `start` to `stop` of a space that has a `size`."""
        rest = np.arange(start, stop)
        points = np.empty((len(rest), self.dimension))
        for axis, levels in enumerate(self.levels):
            rest, points[:, axis] = np.divmod(rest, levels)
        points += self.first
        return points

    def to_params(self, points: Floats) -> list[dict[str, Value]]:
        snapped = self.snap(points)
        if not self._any_discrete and self.dimension == len(self.names):
            return [dict(zip(self.names, row, strict=True)) for row in snapped.tolist()]
        free = iter(snapped.T.tolist())
        columns = [
            [p.level(0)] * len(points) if p.levels == 1 else _values(p, next(free))
            for p in self.parameters
        ]
        return [dict(zip(self.names, row, strict=True)) for row in zip(*columns, strict=True)]

    def to_point(self, params: Mapping[str, object]) -> list[float]:
        """Raises ValueError, naming the parameter. Fixed parameters may be left out."""
        if unknown := sorted(params.keys() - set(self.names)):
            raise ValueError(f"{_show(unknown[0])} is not a parameter of this run")
        point = []
        for parameter in self.parameters:
            if parameter.name not in params:
                if parameter.levels == 1:
                    continue
                raise ValueError(f"{parameter.name} is missing")
            try:
                position = parameter.position(params[parameter.name])
            except ValueError as error:
                raise ValueError(f"{parameter.name}: {error}") from None
            if parameter.levels != 1:
                point.append(float(position))
        return point


def _values(parameter: Parameter, positions: list[float]) -> Sequence[Value]:
    if parameter.levels is None:
        return positions
    values = {at: parameter.level(int(at - parameter.first)) for at in set(positions)}
    return [values[at] for at in positions]


def _show(value: object) -> str:
    text = repr(value)
    return text if len(text) <= 120 else text[:117] + "..."

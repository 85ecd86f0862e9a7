"""The outputs that a run names: its objectives, and the limits on its constraints.

A result stores them as one row of doubles: the objectives, then the other constraints. A run of
release 0.1.0 or 0.2.0 is the case of one unnamed objective, and of limits that are all `max: 0`.
"""

import math
import sys
from collections.abc import Mapping, Sequence
from typing import Any, Literal

import numpy as np
from typing_extensions import TypedDict

from ..optimizer.records import Floats, unpack

Direction = Literal["minimize", "maximize"]

_LARGEST, _SMALLEST = sys.float_info.max, math.ulp(0.0)


class Objective(TypedDict):
    name: str
    direction: Direction


class Limit(TypedDict):
    """In the output's own units. A value on the limit meets it."""

    min: float | None
    max: float | None


class Outputs:
    def __init__(self, fields: Mapping[str, Any]) -> None:
        """`fields` are those of a run's definition."""
        constraints: list[str] = fields["constraints"]
        given: dict[str, Limit] = fields.get("limits") or {}
        self.limits = {name: given.get(name) or Limit(min=None, max=0.0) for name in constraints}
        self.named = bool(fields.get("objectives"))
        """Whether the user chose the objective's name."""
        self.objectives: list[Objective] = fields.get("objectives") or [
            Objective(name=_default_name(constraints), direction=fields["direction"])
        ]
        self.objective_names = [each["name"] for each in self.objectives]
        self.several = len(self.objectives) > 1
        self.names = list(dict.fromkeys([*self.objective_names, *constraints]))
        """In the order of the stored row."""
        self.places = {name: at for at, name in enumerate(self.names)}
        origin = fields.get("forked_from") or {}
        self.moved: list[str] = origin.get("moved", [])
        """In a fork, those whose place was another output's in a run that it comes from."""
        self.once_limited = frozenset(origin.get("limited", ()))
        """Workers that were written for such a run still report these as constraints."""
        self.signs = np.array(
            [1.0 if each["direction"] == "minimize" else -1.0 for each in self.objectives]
        )
        """Times the objectives gives their scores, which are always minimised."""
        self.blank = np.full(len(self.names), np.nan, "<f8").tobytes()
        """In place of the row of a candidate that has none."""

        sides = [
            (self.places[name], sign, bound, _size(bound, limit))
            for name, limit in self.limits.items()
            for sign, bound in ((-1.0, limit["min"]), (1.0, limit["max"]))
            if bound is not None
        ]
        self.sides = len(sides)
        """The optimizer has a constraint for each side of each limit."""
        places, self._outward, self._bounds, sizes = np.array(sides).reshape(-1, 4).T
        self._limited = places.astype(int)
        self.sizes: Floats | None = sizes if self.named or given else None
        """What each side's excess is divided by, so that units change nothing. It is NaN for a
        lone limit of zero, until `sized_by` has seen a result. A run with bare names alone has
        none: its user has scaled the constraints."""

    def rows(self, stored: Sequence[bytes | None]) -> Floats:
        return unpack([each or self.blank for each in stored], len(self.names))

    def scores(self, rows: Floats) -> Floats:
        """A column for each objective."""
        scores: Floats = rows[:, : len(self.signs)] * self.signs
        return scores

    def excesses(self, rows: Floats, sizes: Floats | None) -> Floats:
        """A column for each side, above zero exactly where the limit is broken."""
        if sizes is None:
            return rows[:, 1:]
        with np.errstate(over="ignore"):
            beyond = (rows[:, self._limited] - self._bounds) * self._outward
            scaled = np.clip(beyond / np.where(np.isnan(sizes), 1.0, sizes), -_LARGEST, _LARGEST)
        excesses: Floats = np.where(beyond > 0, np.maximum(scaled, _SMALLEST), scaled)
        return excesses

    def sized_by(self, rows: Floats, sizes: Floats) -> Floats:
        """`sizes`, where each NaN has become the size of its output's first value but zero.

        Every earlier value was zero, so no stored violation changes.
        """
        sizes = sizes.copy()
        for side in np.isnan(sizes).nonzero()[0]:
            values = np.abs(rows[:, self._limited[side]])
            sizes[side] = next(iter(values[values > 0]), np.nan)
        return sizes

    def margins(self, outputs: Mapping[str, float | None]) -> dict[str, float | None]:
        """How far each constraint is inside its nearer limit. It is negative outside."""
        return {name: margin(outputs.get(name), limit) for name, limit in self.limits.items()}


def margin(value: float | None, limit: Limit) -> float | None:
    if value is None:
        return None
    low, high = limit["min"], limit["max"]
    room = min(math.inf if low is None else value - low, math.inf if high is None else high - value)
    return max(-_LARGEST, min(room, _LARGEST)) + 0.0


def _default_name(constraints: Sequence[str]) -> str:
    name = "value"
    while name in constraints:
        name = f"objective {name}"
    return name


def _size(bound: float, limit: Limit) -> float:
    return abs(bound or limit["min"] or limit["max"] or math.nan)

"""Hypervolumes on each problem's fixed scale, and their gap to the best known."""

import json
import zlib
from functools import cache
from pathlib import Path
from typing import NamedTuple

import moocore
import numpy as np

from ude_server.optimizer.records import Floats

BEST = Path(__file__).with_name("best.json")
REFERENCE = 1.1
FLOOR = 1e-5
"""A smaller gap counts as this much, so that one solved problem cannot decide a mean."""


class Best(NamedTuple):
    """Runs record hypervolumes, so `volume` can rise later. `ideal` and `nadir` must stay."""

    ideal: list[float]
    nadir: list[float]
    volume: float = 0.0
    exact: bool = False

    @property
    def scale(self) -> str:
        """A hash of the scale, which makes runs that were scored on another one stale."""
        return f"{zlib.crc32(json.dumps([self.ideal, self.nadir]).encode()):08x}"

    def normalise(self, values: Floats) -> Floats:
        return (values - self.ideal) / np.subtract(self.nadir, self.ideal)

    def hypervolume(self, values: Floats) -> float:
        unit = self.normalise(values)
        unit = unit[(unit < REFERENCE).all(axis=1)]
        return float(moocore.hypervolume(unit, ref=REFERENCE)) if len(unit) else 0.0

    def gap(self, volume: float) -> float:
        return max(self.volume - volume, FLOOR)


@cache
def known() -> dict[str, Best]:
    return {name: Best(**row) for name, row in json.loads(BEST.read_text("utf-8")).items()}


def front(values: Floats) -> Floats:
    return values[moocore.is_nondominated(values)] if len(values) else values

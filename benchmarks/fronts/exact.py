"""The hypervolumes of the fronts that have a formula: those of ZDT and DTLZ."""

import math

import numpy as np

from ude_server.optimizer.records import Floats

from .score import REFERENCE, Best

GRID = np.linspace(0, 1, 2_000_001)
CURVES = {
    "zdt2": lambda x: 1 - x**2,
    "zdt3": lambda x: 1 - np.sqrt(x) - x * np.sin(10 * np.pi * x),
    "zdt4": lambda x: 1 - np.sqrt(x),
}


def exact(name: str) -> Best | None:
    family, _, size = name.partition("-")
    if name in CURVES:
        return _separable(CURVES[name](GRID), 1)
    if not family.startswith("dtlz"):
        return None
    count = int(size)
    if family == "dtlz7":
        return _separable(
            2 * count / (count - 1) - GRID * (1 + np.sin(3 * np.pi * GRID)), count - 1
        )
    simplex = 0.5, 1 / math.factorial(count)
    ball = 1.0, (math.pi / 4) ** (count / 2) / math.gamma(count / 2 + 1)
    nadir, below = {"dtlz1": simplex, "dtlz2": ball}[family]
    return Best([0.0] * count, [nadir] * count, REFERENCE**count - below, exact=True)


def _separable(curve: Floats, axes: int) -> Best:
    """A front whose last objective is the sum of one curve of each of the `axes` others."""
    end, low, high = float(GRID[curve.argmin()]), float(curve.min()), float(curve[0])
    steps = (np.minimum.accumulate(curve[: curve.argmin() + 1]) - low) / (high - low)
    height = float(np.trapezoid(steps)) / (len(steps) - 1) / REFERENCE
    ideal, nadir = [0.0] * axes + [axes * low], [end] * axes + [axes * high]
    return Best(ideal, nadir, REFERENCE**axes * (REFERENCE - height), exact=True)

"""Six small models from physics and curve fitting, with nine parameters each.

Unlike BBOB's functions they have poles, plateaus, symmetric optima and lopsided bounds.
Chebyquad and Broyden's system are from Moré, Garbow and Hillstrom's test set of 1981.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import pdist

from ude.cli import _lennard_jones
from ude_server.optimizer.records import Floats

DIMENSION = 9
TIMES = np.linspace(0, 10, 60)


class Model(NamedTuple):
    value: Callable[[Floats], float]
    low: list[float]
    high: list[float]
    optimum: float = 0.0


def cluster(x: Floats) -> float:
    """The demo's five atoms."""
    params = dict(zip(_lennard_jones.COORDINATES, x.tolist(), strict=True))
    return min(_lennard_jones.energy(params), 1e300)


def charges(x: Floats) -> float:
    """Thomson's problem for six charges on a sphere. They come to rest on an octahedron."""
    polar, around = np.r_[0, x[0], x[1::2]], np.r_[0, 0, x[2::2]]
    ring = np.sin(polar)
    places = np.column_stack([ring * np.cos(around), ring * np.sin(around), np.cos(polar)])
    return float((1 / np.maximum(pdist(places), 1e-15)).sum())


def peaks(x: Floats) -> Floats:
    height, centre, width = x.reshape(3, 3).T
    return np.exp(-(((TIMES[:, None] - centre) / width) ** 2)) @ height


def ringing(x: Floats) -> Floats:
    size, decay, frequency, phase = x[:8].reshape(2, 4).T
    waves = np.exp(-np.outer(TIMES, decay)) * np.cos(np.outer(TIMES, frequency) + phase)
    return waves @ size + x[8]


def fit(curve: Callable[[Floats], Floats], truth: list[float]) -> Callable[[Floats], float]:
    measured = curve(np.array(truth))
    return lambda x: float(((curve(x) - measured) ** 2).sum())


def chebyquad(x: Floats) -> float:
    degrees = np.arange(1, len(x) + 1)
    residuals = np.cos(np.outer(degrees, np.arccos(np.clip(2 * x - 1, -1, 1)))).mean(axis=1)
    residuals[1::2] += 1 / (degrees[1::2] ** 2 - 1)
    return float(residuals @ residuals)


def broyden(x: Floats) -> float:
    padded = np.r_[0, x, 0]
    residuals = (3 - 2 * x) * x - padded[:-2] - 2 * padded[2:] + 1
    return float(residuals @ residuals)


MODELS = [
    Model(cluster, [-2] * 9, [2] * 9, -9.103852415708),
    Model(charges, [0] * 9, [3.15, *[3.15, 7] * 4], 12 / 2**0.5 + 3 / 2),
    Model(fit(peaks, [2, 2.5, 0.8, 1, 5, 1.2, 3, 7.5, 0.6]), [0, 0, 0.1] * 3, [5, 10, 3] * 3),
    Model(
        fit(ringing, [2, 0.3, 2.2, 0.7, 1, 0.1, 4.1, -1, 0.5]),
        [*[0, 0, 0, -3.2] * 2, -3],
        [*[5, 2, 6, 3.2] * 2, 3],
    ),
    Model(chebyquad, [0] * 9, [1] * 9),
    Model(broyden, [-3] * 9, [1] * 9),
]

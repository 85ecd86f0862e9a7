"""Rising functions of an output, one of which makes it easier to model.

A logarithm flattens steep walls, such as a stress near zero thickness, and a square turns the tip
of a cone into a bowl.
"""

import numpy as np

from ..records import Floats

LOGARITHMS = np.array([0.1, 0.3, 1.0, 3.0])
SQUARES = np.array([0.3, 1.5])
"""Where each one bends, against the typical height above the least value."""
MIRRORED = np.array([0.3, 1.5])
"""Logarithms that bend near the greatest value, for a narrow well in a plain."""
FARTHEST = 1e12


def middle(values: Floats) -> float:
    """The upper median, at a tenth of the cost of numpy's."""
    return float(np.sort(values)[len(values) // 2])


def warped(values: Floats, limit: float | None = None) -> tuple[Floats, Floats, Floats]:
    """Every warp of the values, in columns; the same of `limit`; and each one's log Jacobian.

    The first value becomes 0 in all of them.
    """
    halves = np.append(values, values[0] if limit is None else limit) / 2  # cannot overflow
    heights = halves - halves[:-1].min()
    typical = middle(heights[:-1]) or heights[:-1].max() or abs(heights[-1]) or 1.0
    with np.errstate(over="ignore"):
        y = np.clip(heights / typical, -FARTHEST, FARTHEST)[:, None]
    top = y[:-1].max()
    inside = np.clip(y, 0, top)
    a, b, c = inside + LOGARITHMS, inside + SQUARES, top - inside + MIRRORED
    curves = np.hstack([inside, np.log(a), b**2, -np.log(c)])
    slopes = np.hstack([np.ones_like(y), 1 / a, 2 * b, 1 / c])
    curves += slopes * (y - inside)  # a limit beyond the data is reached along the tangent
    curves -= curves[0]
    return curves[:-1], curves[-1], np.log(slopes[:-1]).sum(axis=0)

"""The nearest point that meets linear conditions."""

import numpy as np

from ..deferred import nnls
from ..records import Floats

SLACK = 1e-6
"""Conditions give way by this much for each unit of force, so contradictory ones compromise."""


def nearest(y: Floats, normals: Floats, room: Floats) -> tuple[Floats, Floats]:
    """The nearest point to y with `normals @ point <= room`, and the multipliers.

    This is Lawson and Hanson's least-distance problem, solved by non-negative least squares.
    """
    excess = normals @ y - room
    if not (excess > 0).any():
        return y, np.zeros(len(room))
    sizes = np.linalg.norm(normals, axis=1) + 1e-100
    normals, excess = normals / sizes[:, None], excess / sizes
    unit = excess.max()
    excess = np.maximum(excess / unit, -1e6)
    system = np.vstack([normals.T, SLACK * np.eye(len(room)), excess])
    target = np.zeros(len(system))
    target[-1] = 1
    try:
        shares, residual = nnls(system, target)
    except RuntimeError:  # it gave up
        return y, np.zeros(len(room))
    forces = shares * unit / max(residual**2, 1e-300)
    return y - forces @ normals, forces / sizes

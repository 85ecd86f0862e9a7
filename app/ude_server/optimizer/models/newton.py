"""The optimum of the models within a trust region, by sequential quadratic programming."""

import numpy as np
from scipy.optimize import nnls

from ..records import Floats
from .outputs import Models
from .region import Region

SLACK = 1e-6
"""Conditions give way by this much for each unit of force, so contradictory ones compromise."""
SEARCHES = 7
STEPS, CONSTRAINED_STEPS = 2, 4
CAUTION = 1.0
"""The later steps keep this many of the models' standard deviations inside each constraint."""
HOPS = 3
"""How many neighbouring combinations of levels are tried."""


def optima(models: Models, region: Region, rng: np.random.Generator) -> Floats:
    """Points on the way to the models' optimum.

    With discrete parameters, that optimum is rounded, and the continuous ones are then solved for
    again: on its levels, on the centre's, and on a few levels nearby.
    """
    path, discrete = _descend(models, region.centre, region.basis), region.space.discrete
    if not discrete.any():
        return path
    starts = np.array([region.centre, *[path[-1]] * (1 + HOPS)])
    starts[2:] = region.hopped(rng, starts[2:], 1.0)
    starts = np.unique(np.where(discrete, region.on_levels(starts), region.centre), axis=0)
    basis = region.section(~discrete)
    return np.concatenate([_descend(models, start, basis) for start in starts])


def _descend(models: Models, start: Floats, basis: Floats) -> Floats:
    """Newton steps on the means along the rows of `basis`, within the bounds and constraints."""
    if not len(basis):
        return start[None]
    constraints, along = models.constraints, models.features.of_moves(basis)
    reached = np.linalg.norm(basis, axis=0)
    lower, upper = start < reached, 1 - start < reached
    walls = np.concatenate([basis.T[upper], -basis.T[lower]])
    wall_room = np.concatenate([1 - start[upper], start[lower]])
    path, offset = [start], models.offsets(start[None])[0]
    at, forces = np.zeros(len(basis)), np.zeros(len(constraints.limits) if constraints else 0)
    for turn in range(CONSTRAINED_STEPS if constraints else STEPS):
        here, normals, room = offset + at @ along, walls, wall_room
        gradients, hessian = models.objective.derivatives(here, along, np.ones(1))
        if constraints:
            slopes, bends = constraints.derivatives(here, along, forces)
            means, doubts = constraints.predict(here[None])
            excess = (means + CAUTION * (turn > 1) * doubts)[0] - constraints.limits
            normals, hessian = np.concatenate([slopes, walls]), hessian + bends
            room = np.concatenate([slopes @ at - excess, wall_room])
        at, multipliers = step_within_ball(at, gradients[0], hessian, normals, room)
        forces = np.minimum(multipliers[: len(forces)], 1e6)
        path.append(np.clip(start + at @ basis, 0, 1))
    return np.array(path)


def step_within_ball(
    at: Floats, gradient: Floats, hessian: Floats, normals: Floats, room: Floats
) -> tuple[Floats, Floats]:
    """The least point of a quadratic with `normals @ point <= room`, about within the unit ball.

    The quadratic is given by its derivatives at `at`. Returns the point and the multipliers.
    """
    curvatures, axes = np.linalg.eigh(hessian)
    curvatures, normals = abs(curvatures), normals @ axes
    slopes = gradient @ axes - curvatures * (at @ axes)  # at the centre of the ball
    steep = float(np.linalg.norm(slopes)) + 1e-6 * curvatures.max() + 1e-100

    def solve(damping: float) -> tuple[Floats, Floats]:
        roots = np.sqrt(curvatures / steep + damping)
        y, forces = nearest(-slopes / steep / roots, normals / roots, room)
        return y / roots, forces * steep

    low, high = 1e-5, 10.0
    best = solve(low)
    if best[0] @ best[0] > 1:
        for _ in range(SEARCHES):
            middle = np.sqrt(low * high)
            best = solve(middle)
            square = best[0] @ best[0]
            if 0.9 < square < 1.15:
                break
            low, high = (middle, high) if square > 1 else (low, middle)
    return axes @ best[0] / max(1.0, float(np.linalg.norm(best[0]))), best[1]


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

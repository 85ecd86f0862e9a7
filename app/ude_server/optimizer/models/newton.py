"""The optimum of the models within a trust region, by sequential quadratic programming."""

import numpy as np

from ..records import Floats
from ..rules import Rules
from .nearest import nearest
from .outputs import Models
from .region import Region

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
    rules, discrete = region.rules, region.space.discrete
    path = _descend(models, region.centre, region.basis, rules)
    if not discrete.any():
        return path
    starts = np.array([region.centre, *[path[-1]] * (1 + HOPS)])
    starts[2:] = region.hopped(rng, starts[2:], 1.0)
    starts = np.unique(np.where(discrete, region.on_levels(starts), region.centre), axis=0)
    starts, basis = rules.inside(starts) if rules else starts, region.section(~discrete)
    return np.concatenate([_descend(models, start, basis, rules) for start in starts])


def _descend(models: Models, start: Floats, basis: Floats, rules: Rules | None) -> Floats:
    """Newton steps on the means along the rows of `basis`, within all that limits them."""
    if not len(basis):
        return start[None]
    constraints, along = models.constraints, models.features.of_moves(basis)
    reached = np.linalg.norm(basis, axis=0)
    lower, upper = start < reached, 1 - start < reached
    walls = np.concatenate([basis.T[upper], -basis.T[lower]])
    wall_room = np.concatenate([1 - start[upper], start[lower]])
    path, offset = [start], models.offsets(start[None])[0]
    at, forces = np.zeros(len(basis)), np.zeros(len(constraints.limits) if constraints else 0)
    pressures, bent = np.zeros(0), bool(rules and not rules.flat.all())
    for turn in range(CONSTRAINED_STEPS if constraints or bent else STEPS):
        here, normals, room = offset + at @ along, walls, wall_room
        gradients, hessian = models.objective.derivatives(here, along, np.ones(1))
        if constraints:
            slopes, bends = constraints.derivatives(here, along, forces)
            means, doubts = constraints.predict(here[None])
            excess = (means + CAUTION * (turn > 1) * doubts)[0] - constraints.limits
            normals, hessian = np.concatenate([slopes, walls]), hessian + bends
            room = np.concatenate([slopes @ at - excess, wall_room])
        others = len(room)
        if rules:
            slopes, left = rules.walls(path[-1], basis)
            normals, room = np.concatenate([normals, slopes]), np.append(room, slopes @ at + left)
            if turn:
                hessian = hessian + rules.curvature(path[-1], basis, pressures)
        at, multipliers = step_within_ball(at, gradients[0], hessian, normals, room)
        forces, pressures = np.minimum(multipliers[: len(forces)], 1e6), multipliers[others:]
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

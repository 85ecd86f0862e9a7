"""The point that the models expect to span the largest box below a corner.

It is sequential quadratic programming on the sum of the logarithms of the box's sides. The sides
are variables of their own, so the start need not lie below the corner.
"""

import numpy as np

from ..models.newton import step_within_ball
from ..records import Floats
from ..rules import Rules
from .surfaces import Surfaces
from .survey import Aim

LEAST_SIDE = 0.25
"""One step shrinks a side to no less than this share."""


def descend(
    surfaces: Surfaces,
    aim: Aim,
    fence: tuple[Floats, Floats],
    rules: Rules | None,
    start: Floats,
    basis: Floats,
    cautions: Floats,
) -> tuple[Floats, Floats]:
    """The points on the way, within the ball that the rows of `basis` span, and a scatter matrix.

    There is a step for each of `cautions`, which keeps so many standard deviations inside each
    constraint. The matrix turns round noise into moves that cost about alike.
    """
    count, reached = surfaces.objectives, np.linalg.norm(basis, axis=0)
    lower, upper = start < reached, 1 - start < reached
    walls = np.concatenate([basis.T[upper], -basis.T[lower], fence[0] @ basis.T])
    wall_room = np.concatenate([1 - start[upper], start[lower], fence[1] - fence[0] @ start])
    path, at, sides, unit = [start], np.zeros(len(basis)), aim.sides, aim.sides.min()
    forces, pressures = np.zeros(surfaces.constraints), np.zeros(0)
    for caution in cautions:
        mix = np.concatenate([unit / sides, forces])
        values, doubts, gradients, hessian = surfaces.expand(path[-1], basis, mix)
        spans, slopes = aim.corner - values[:count], gradients[:count]
        sides = np.maximum(sides, spans)
        bent = slopes / sides[:, None]
        gradient, hessian = unit * (2 - spans / sides) @ bent, hessian + unit * bent.T @ bent
        excess = values[count:] + caution * doubts
        normals = np.concatenate([gradients[count:], walls])
        room = np.concatenate([gradients[count:] @ at - excess, wall_room])
        others = len(room)
        if rules:
            ruled, left = rules.walls(path[-1], basis)
            normals, room = np.concatenate([normals, ruled]), np.append(room, ruled @ at + left)
            if len(pressures):
                hessian = hessian + rules.curvature(path[-1], basis, pressures)
        if not np.isfinite(
            np.concatenate([hessian.ravel(), normals.ravel(), gradient, room])
        ).all():
            return np.array(path), basis
        before, (at, multipliers) = at, step_within_ball(at, gradient, hessian, normals, room)
        sides = np.maximum(spans - slopes @ (at - before), LEAST_SIDE * sides)
        forces, pressures = np.minimum(multipliers[: len(forces)], 1e6), multipliers[others:]
        path.append(np.clip(start + at @ basis, 0, 1))
    curvatures, axes = np.linalg.eigh(hessian)
    widths = 1 / np.sqrt(abs(curvatures) + 0.1 * np.linalg.norm(gradient) + 1e-3 * unit)
    return np.array(path), (axes * widths / np.linalg.norm(widths)).T @ basis

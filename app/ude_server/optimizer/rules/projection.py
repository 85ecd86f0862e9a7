"""Moves points the least distance, in the unit cube, that makes the conditions hold.

Integers and steps count as continuous here. Each round solves the conditions as if they were
linear, for all points at once. That is exact for linear ones, and Newton's method for the rest.
"""

import numpy as np

from ..models.nearest import nearest
from ..records import Flags, Floats
from .system import System

ROUNDS, PATIENCE = 60, 4
"""A point is given up after so many rounds, or so many that bring it no closer."""
MARGIN, PRECISION = 1e-13, 1e-15
"""A point goes inside an inequality by the first share of its size, so that rounding cannot break
it. An equality is solved to the second."""
STRICT_MARGIN, STRICT_GAP = 4e-9, 1e-12
"""A strict inequality takes this share of its size, so that it still holds in a file with ten
digits, and this share of the box."""
GUESSES = 10
"""Rounds of guessing which conditions bind, before the remaining points are solved one by one."""
MOST_NUMBERS = 1_000_000


def project(system: System, points: Floats, movable: Flags) -> Floats:
    """Only the `movable` coordinates change. A point that cannot be mended comes back broken."""
    space, guides = system.variables.space, len(system.guides)
    points = points.clip(space.first, space.last)
    if movable.any() and guides:
        size = max(MOST_NUMBERS // (guides * max(guides, space.dimension)), 1)
        for start in range(0, len(points), size):
            _converge(system, points[start : start + size], movable)
    return points


def _converge(system: System, points: Floats, movable: Flags) -> None:
    variables, rows = system.variables, np.arange(len(points))
    records, waited = np.full(len(points), np.inf), np.zeros(len(points))
    for _ in range(ROUNDS):
        excess, gradients, sizes = system.slopes(points[rows])
        violations = system.violations(excess)
        waited[rows] = np.where(violations < 0.9 * records[rows], 0, waited[rows] + 1)
        records[rows] = np.minimum(records[rows], violations)

        gradients *= movable
        lengths = np.sqrt((gradients * gradients).sum(axis=2))
        strict = (STRICT_MARGIN * sizes + STRICT_GAP * lengths) * system.open
        margins = MARGIN * sizes * ~system.equal + strict
        usable = (lengths > 0) & np.isfinite(excess + lengths)
        unmet = np.where(system.equal, abs(excess) > PRECISION * sizes, excess > -margins / 4)
        going = (unmet & usable).any(axis=1) & (waited[rows] < PATIENCE)
        if not going.any():
            return
        normals = np.where(usable[..., None], gradients / lengths[..., None], 0)[going]
        distances = np.where(usable, (excess + margins) / lengths, 0).clip(-1e3, 1e3)[going]
        rows = rows[going]
        low, high = variables.room(points[rows])
        moves = _shortest(normals, distances, system.equal, low, high)
        moved = variables.moved(points[rows], moves)
        moved = np.where(moves <= low, variables.space.first, moved)
        moved = np.where(moves >= high, variables.space.last, moved)
        points[rows] = np.where((moves != 0) & np.isfinite(moved), moved, points[rows])


def _shortest(normals: Floats, excess: Floats, equal: Flags, low: Floats, high: Floats) -> Floats:
    """For each point, the shortest move within its bounds with `normals @ move + excess <= 0`.

    This is the primal-dual active-set method, which is quick but may go round in circles.
    """
    result, rows = np.zeros(low.shape), np.arange(len(low))
    active, free, moves = equal | (excess > 0), np.ones(low.shape, dtype=bool), np.zeros(low.shape)
    slack = 1e-9 * abs(excess * active).max(axis=1, keepdims=True)
    identity = np.eye(len(equal))
    for _ in range(GUESSES):
        binding = normals * active[:, :, None] * free[:, None, :]
        gram = binding @ binding.swapaxes(1, 2) + identity * (1e-14 + ~active[:, None, :])
        wanted = (excess + (normals @ (moves * ~free)[..., None])[..., 0]) * active
        try:
            forces = np.linalg.solve(gram, wanted[..., None])[..., 0]
        except np.linalg.LinAlgError:
            break
        unbounded = -(forces[:, None, :] @ normals)[:, 0]
        result[rows] = moves = unbounded.clip(low, high)
        left = excess + (normals @ moves[..., None])[..., 0]
        wrong = (np.where(active, abs(left), left) > slack) | ((forces < 0) & ~equal)
        active, free = equal | np.where(active, forces > 0, left > slack), moves == unbounded
        going = wrong.any(axis=1)
        if not going.any():
            return result
        rows, normals, excess, slack = rows[going], normals[going], excess[going], slack[going]
        low, high, active, free, moves = (x[going] for x in (low, high, active, free, moves))
    for row, *problem in zip(rows, normals, excess, low, high, strict=True):
        result[row] = _shortest_surely(equal, *problem)
    return result


def _shortest_surely(
    equal: Flags, normals: Floats, excess: Floats, low: Floats, high: Floats
) -> Floats:
    walls = np.eye(len(low))
    normals = np.concatenate([normals, -normals[equal], walls, -walls])
    room = np.concatenate([-excess, excess[equal], high, -low]).clip(-1e3, 1e3)
    move: Floats = nearest(np.zeros(len(low)), normals, room)[0].clip(low, high)
    return move

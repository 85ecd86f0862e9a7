"""Candidates at and around a model's optimum, within the box, the rules and the constraints."""

import numpy as np

from ...models.features import simulated
from ...records import Flags, Floats
from ...rules import Rules
from .surrogate import Model

DAMPINGS = np.concatenate([[1e-9, 1e-6, 1e-4], np.logspace(-3, 0, 28)])
WIDEST = 10
"""Where the model is flat, a unit of scatter is cut to this many radii of the cloud."""
MARGIN = 0.03
"""How far inside the modelled constraints a candidate aims, per unit of its scatter."""


class Descent:
    """Damped Newton steps on a model, from the best point, over no more than about `radius`.

    Each step is worked out in coordinates y in which the damped Hessian is the identity. There the
    best step that meets linear conditions is the nearest one to the best step of all.
    """

    def __init__(
        self, model: Model, radius: float, iterations: int, rules: Rules | None = None
    ) -> None:
        self._frame, self._space = model.data.frame, model.data.space
        dimension, constraints = self._space.dimension, len(model.data.limits)
        z, multipliers = np.zeros(dimension), np.zeros(constraints)
        pressures = np.zeros(0)
        for _ in range(iterations):
            gradients, hessian = model.derivatives(z, multipliers)
            self._start = self._frame.origin + self._frame.stretch(z)
            if rules and pressures.any():
                along = self._frame.stretch(np.eye(dimension))
                hessian = hessian + rules.curvature(self._start, along, pressures)
            curvatures, axes = np.linalg.eigh(hessian)
            slopes = gradients @ axes
            roots = np.sqrt(_damped(curvatures, slopes[0], radius / iterations + 1e-6))
            self._basis = self._frame.stretch((axes / roots).T)
            excess = np.zeros(0)
            if constraints:
                excess = model.predict(self._start[None])[0, 1:]
            # Conditions `normals @ y <= room`: the constraints, the upper bounds, the lower bounds.
            self._normals = np.concatenate([slopes[1:] / roots, self._basis.T, -self._basis.T])
            self._room = np.concatenate([-excess, 1 - self._start, self._start])
            others = len(self._room)
            if rules:
                normals, room = rules.walls(self._start, self._basis)
                self._normals = np.concatenate([self._normals, normals])
                self._room = np.concatenate([self._room, room])
            self._y, forces = nearest(-slopes[0] / roots, self._normals, self._room)
            z, multipliers = z + axes @ (self._y / roots), forces[:constraints]
            pressures = forces[others:]
        self._constraints = constraints
        self._widths = np.minimum(WIDEST * roots, 1) / np.sqrt(dimension)
        self.length = float(np.linalg.norm(z @ axes * roots))
        """From the best point to the optimum, in units of y."""

    def around(self, rng: np.random.Generator, scatters: Floats) -> Floats:
        """Unit points, each about its scatter away from the optimum, in units of y."""
        dimension = len(self._y)
        noise = rng.standard_normal((len(scatters), dimension)) * self._widths
        ys = self._y + scatters[:, None] * noise
        rooms = np.tile(self._room, (len(ys), 1))
        rooms[:, : self._constraints] -= MARGIN * scatters[:, None]
        for row in np.flatnonzero((ys @ self._normals.T > rooms).any(axis=1)):
            ys[row] = nearest(ys[row], self._normals, rooms[row])[0]
        if 0 < self._space.discrete.sum() < dimension:
            ys = np.array([self._on_levels(y, room) for y, room in zip(ys, rooms, strict=True)])
        unit: Floats = np.clip(self._start + ys @ self._basis, 0, 1)
        return unit

    def _on_levels(self, y: Floats, room: Floats) -> Floats:
        """Round the discrete coordinates, and let the continuous ones make up for it."""
        space = self._space
        points = space.from_unit(np.clip(self._start + y @ self._basis, 0, 1))
        fixed = np.zeros(len(room), dtype=bool)
        rows = self._constraints + np.flatnonzero(space.discrete)
        fixed[rows] = True
        room[rows] = (simulated(space, points) - self._start)[space.discrete]
        return nearest(y, self._normals, room, fixed)[0]


def nearest(
    y: Floats, normals: Floats, room: Floats, fixed: Flags | None = None
) -> tuple[Floats, Floats]:
    """The nearest point with `normals @ point <= room`, equal where `fixed`, and the multipliers.

    A few rounds of an active-set method: nearly always exact, and a compromise where the
    conditions contradict each other.
    """
    excess, forces = normals @ y - room, np.zeros(len(room))
    fixed = np.zeros(len(room), dtype=bool) if fixed is None else fixed
    active, moved = fixed | (excess > 0), y
    if not active.any():
        return y, forces
    sizes = np.linalg.norm(normals, axis=1) + 1e-100
    normals, excess = normals / sizes[:, None], excess / sizes
    for _ in range(6):
        rows = normals[active]
        forces = np.zeros(len(room))
        forces[active] = np.linalg.solve(rows @ rows.T + 1e-10 * np.eye(len(rows)), excess[active])
        moved = y - forces @ normals
        needed = fixed | np.where(active, forces > 0, excess + normals @ (moved - y) > 1e-9)
        if (needed == active).all():
            break
        active = needed
    return moved, np.maximum(forces, 0) / sizes


def _damped(curvatures: Floats, slopes: Floats, radius: float) -> Floats:
    """Curvatures made positive, and raised just enough to keep the Newton step within `radius`."""
    positive = abs(curvatures) + 1e-12 * (1 + abs(curvatures).max())
    choices = positive + (np.linalg.norm(slopes) / radius * DAMPINGS)[:, None]
    damped: Floats = choices[np.argmax(((slopes / choices) ** 2).sum(axis=1) <= 1.001 * radius**2)]
    return damped

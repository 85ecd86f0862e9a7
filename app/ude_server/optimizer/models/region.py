"""A trust region: the ellipsoid around the models' centre within which they are believed."""

import numpy as np

from ..deferred import null_space
from ..records import Flags, Floats
from ..rules import Rules
from ..variation import hop
from .features import Features, simulated
from .kernel import Kernel

ASPECT = 3.0
"""The logarithm of the most by which the region is longer or shorter than its radius."""


class Region:
    """Its shape is the kernel's metric. It limits ordered parameters, and leaves choices free."""

    def __init__(
        self,
        features: Features,
        centre: Floats,
        kernel: Kernel,
        radius: float,
        rounder: bool,
        rules: Rules | None = None,
    ) -> None:
        """With constraints, which the objective's metric knows nothing of, make it `rounder`."""
        self.rules = rules
        """It lies within their equalities, and `inside` keeps the others."""
        self.space, self.centre, self.radius = features.space, centre, radius
        self._ordered = features.ordered
        axes = (np.eye(kernel.size) if kernel.axes is None else kernel.axes)[: len(self._ordered)]
        logs = np.clip(kernel.logs, -2 * ASPECT, 2 * ASPECT) / (1 + rounder)
        self._metric = (axes * np.exp(logs)) @ axes.T
        self.basis = self.section(~self.space.unordered)
        self._inverse = self.basis.T / (self.basis**2).sum(axis=1)

    def section(self, moving: Flags) -> Floats:
        """In rows, the half-axes of its section along some of the ordered parameters."""
        among = moving[self._ordered]
        metric = self._metric[np.ix_(among, among)]
        if self.rules and (planes := self.rules.planes[:, moving]).any():
            along = null_space(planes)
            spectrum, axes = np.linalg.eigh(along.T @ metric @ along)
            axes = along @ axes
        else:
            spectrum, axes = np.linalg.eigh(metric)
        basis = np.zeros((len(spectrum), self.space.dimension))
        basis[:, moving] = (axes * self.radius / np.sqrt(spectrum)).T
        return basis

    def length(self, unit: Floats) -> float:
        """A point's distance from the centre, in radii."""
        return float(np.linalg.norm((unit - self.centre) @ self._inverse))

    def moves(self, rng: np.random.Generator, lengths: Floats) -> Floats:
        """In random directions, of about these lengths in radii."""
        noise = rng.standard_normal((len(lengths), len(self.basis)))
        moves: Floats = (noise * lengths[:, None] / np.sqrt(len(self.basis) or 1)) @ self.basis
        return moves

    def hopped(self, rng: np.random.Generator, unit: Floats, chance: float) -> Floats:
        """Some rows move one discrete parameter to the next level, or to any other choice."""
        space = self.space
        if not space.discrete.any():
            return unit
        points = space.from_unit(np.clip(unit, 0, 1))
        hop(rng, space, points, np.flatnonzero(rng.random(len(unit)) < chance))
        return space.to_unit(points)

    def inside(self, unit: Floats) -> Floats:
        """The points as simulated, pulled into the region. A change of level may leave it."""
        moves, discrete = unit.clip(0, 1) - self.centre, self.space.discrete
        spans = (moves * ~discrete) @ self._inverse
        lengths = np.sqrt((spans * spans).sum(axis=1, keepdims=True))
        unit = self.centre + moves / np.where(discrete, 1, np.maximum(lengths, 1))
        return self.rules.inside(unit) if self.rules else self.on_levels(unit)

    def on_levels(self, unit: Floats) -> Floats:
        space = self.space
        return simulated(space, space.from_unit(unit)) if space.discrete.any() else unit

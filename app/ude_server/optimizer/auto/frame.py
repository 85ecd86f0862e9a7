"""Coordinates in which the best points form a round cloud of radius about 1 at the origin."""

import numpy as np

from ..records import Floats
from ..space import Space

ROTATION_LIMIT = 100
"""With more parameters than this, nothing of size D × D is formed."""
SMALLEST_VARIANCE = 1e-36
LEVEL_SPREAD = 0.2


def level_floor(space: Space) -> Floats:
    """The least spread along each parameter: for a discrete one, a part of a level."""
    floor: Floats = space.discrete * LEVEL_SPREAD / np.maximum(space.levels, 1)
    return floor


class Frame:
    def __init__(self, points: Floats, weights: Floats, floor: Floats) -> None:
        """The first point is the origin. `floor` is added to the spread of each coordinate."""
        count, dimension = points.shape
        self.origin = points[0]
        offsets = (points - self.origin) * np.sqrt(weights / count)[:, None]
        variances = (offsets * offsets).sum(axis=0)
        # A few points say little about shape, so the cloud is taken as a ball at first.
        doubt = max(0.0, 1 - count / (5 * min(dimension, ROTATION_LIMIT // 2)))
        extra = (doubt + 1e-14) * variances.mean() + floor**2 + SMALLEST_VARIANCE
        self.widths: Floats = np.sqrt(dimension * ((1 - doubt) * variances + extra))
        """The cloud's size along each parameter."""
        self.lengths = self.widths
        """Its size along each principal axis."""
        self.axes: Floats | None = None
        """The principal axes, in columns. None stands for the parameters' own."""
        if dimension <= ROTATION_LIMIT:
            spectrum, self.axes = np.linalg.eigh((1 - doubt) * offsets.T @ offsets + np.diag(extra))
            self.lengths = np.sqrt(dimension * np.maximum(spectrum, 1e-15 * spectrum[-1]))

    def rotate(self, vectors: Floats) -> Floats:
        return vectors if self.axes is None else vectors @ self.axes

    def rotate_back(self, vectors: Floats) -> Floats:
        return vectors if self.axes is None else vectors @ self.axes.T

    def whiten(self, unit: Floats) -> Floats:
        whitened: Floats = self.rotate(unit - self.origin) / self.lengths
        return whitened

    def stretch(self, whitened: Floats) -> Floats:
        """A displacement in whitened coordinates, as one in the unit cube."""
        return self.rotate_back(whitened * self.lengths)

"""Points as the models see them: ordered parameters as they are, and choices as codes."""

import numpy as np

from ..deferred import helmert
from ..records import Floats
from ..space import Space

CHOICE_DISTANCE = 0.6
"""Between any two choices of a parameter, where an ordered parameter's range is 1."""
LONGEST_CODE = 7


class Features:
    """The ordered parameters come first, so a step along them is a step in the first columns."""

    def __init__(self, space: Space) -> None:
        self.space = space
        self.ordered = np.flatnonzero(~space.unordered)
        self._codes = {
            int(column): _codes(int(space.levels[column]))
            for column in np.flatnonzero(space.unordered)
        }
        self.size = len(self.ordered) + sum(codes.shape[1] for codes in self._codes.values())

    def of(self, unit: Floats) -> Floats:
        if not self._codes:
            return unit
        parts = [unit[:, self.ordered]]
        for column, codes in self._codes.items():
            levels = (unit[:, column] * len(codes)).astype(np.int64)
            parts.append(codes[np.minimum(levels, len(codes) - 1)])
        return np.hstack(parts)

    def of_moves(self, moves: Floats) -> Floats:
        """The change in the features that each move along the ordered parameters makes."""
        changes = np.zeros((len(moves), self.size))
        changes[:, : len(self.ordered)] = moves[:, self.ordered]
        return changes


def simulated(space: Space, points: Floats) -> Floats:
    """The unit coordinates of points as they are simulated, which is how models take them."""
    return space.to_unit(space.snap(points))


def _codes(count: int) -> Floats:
    """The corners of a regular simplex; or, for many choices, points scattered over a sphere."""
    if count <= LONGEST_CODE + 1:
        codes: Floats = helmert(count).T
    else:
        codes = np.cos(np.outer(np.arange(1, count + 1) ** 2, np.sqrt([2, 3, 5, 7, 11, 13, 17])))
        codes /= np.linalg.norm(codes, axis=1, keepdims=True)
    scaled: Floats = codes * CHOICE_DISTANCE / np.sqrt(2)
    return scaled

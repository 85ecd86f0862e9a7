"""The best point with one choice changed.

A model learns little about a choice that it has seen only at poor points, and may never return to
it. So each choice is tried once more where the other parameters are good.
"""

import numpy as np

from ...deferred import cdist
from ...records import Floats
from ...rules import Rules
from ...space import Space

TRIED_WITHIN = 0.1
"""A result with the same choices serves if it is this near, where each parameter's range is 1."""
MOST = 200


def untried(
    space: Space,
    centre: Floats,
    tried: Floats,
    rng: np.random.Generator,
    rules: Rules | None = None,
) -> Floats:
    """Unit points as they are simulated, in random order."""
    columns = np.repeat(np.arange(space.dimension), space.levels * space.unordered)
    levels = np.concatenate([np.arange(count) for count in space.levels[space.unordered]])
    some = rng.permutation(len(columns))[:MOST]
    columns, points = columns[some], np.tile(centre, (len(some), 1))
    points[np.arange(len(some)), columns] = (levels[some] + 0.5) / space.levels[columns]
    if rules:  # where they forbid a choice, this leads back to a point that was tried
        points = rules.inside(points)
    scale = np.where(space.unordered, space.levels, 1)
    new: Floats = points[cdist(points * scale, tried * scale).min(axis=1) > TRIED_WITHIN]
    return new

"""A rough estimate of which parameters matter: their main effects, by forward selection.

The model is a sum of one curve for each parameter. Parameters join it one at a time, the strongest
first, for as long as the next explains more than chance would. Effects that parameters have only
in combination are not seen.
"""

import math

import numpy as np

from ..optimizer.records import Floats
from ..optimizer.space import Space

FEWEST_RESULTS = 20
MOST_PARAMETERS = 24
MOST_CHOICES = 12
"""Choices beyond the commonest ones count as one."""


def main_effects(space: Space, points: Floats, scores: Floats) -> Floats | None:
    """Each free parameter's share of the variation; None if there is too little to go on.

    The results come in their order of arrival. The shares add up to what the model explains.
    """
    count = len(scores)
    if count < FEWEST_RESULTS or not space.dimension:
        return None
    # A value is replaced by its rank among the earliest ones. So no outlier dominates, and the
    # points that a search heaps up near its best all count as about equally good.
    early = max(FEWEST_RESULTS, count // 4)
    ladder = np.sort(scores[:early])
    ranks = np.searchsorted(ladder, scores, "left") + np.searchsorted(ladder, scores, "right")
    target = ranks - ranks.mean()
    if not target.any():
        return None
    unit = space.to_unit(space.snap(points))
    bases = [_basis(*each) for each in zip(unit.T, space.unordered, strict=True)]
    curves = _fit(bases, target)
    shares = np.zeros(space.dimension)
    for axis, curve in curves.items():
        shares[axis] = curve[:early].var()
    if shares.any():
        residual = target - sum(curves.values())
        freedom = count - 1 - sum(bases[axis].shape[1] for axis in curves)
        explained = 1 - (residual @ residual / freedom) / (target @ target / (count - 1))
        shares *= max(explained, 0.0) / shares.sum()
    return shares


def _basis(unit: Floats, unordered: bool) -> Floats:
    """Orthonormal columns of mean zero: cubics, or a level for each choice."""
    if unordered:
        choices, counts = np.unique(unit, return_counts=True)
        columns = unit[:, None] == choices[np.argsort(-counts)[:MOST_CHOICES]]
    else:
        columns = np.vander(2 * unit - 1, 4)[:, :3]
    vectors, sizes, _ = np.linalg.svd(columns - columns.mean(axis=0), full_matrices=False)
    basis: Floats = vectors[:, sizes > 1e-8]
    return basis


def _fit(bases: list[Floats], target: Floats) -> dict[int, Floats]:
    """The fitted curve of each parameter that was selected."""
    widths = np.array([basis.shape[1] for basis in bases])
    owners = np.repeat(np.arange(len(bases)), widths)
    columns = np.hstack(bases)
    # Laurent and Massart's bound on a chi-squared variable: chance passes it, for any of the
    # parameters, in under one fit in ten.
    odds = math.log(10 * len(bases))
    chance = widths + 2 * np.sqrt(widths * odds) + 2 * odds
    chosen: list[int] = []
    residual, used = target, np.zeros(len(owners), bool)
    weights: Floats = np.empty(0)
    while len(chosen) < MOST_PARAMETERS and residual @ residual > 1e-9 * (target @ target):
        gains = np.bincount(owners, (residual @ columns) ** 2, len(bases))
        axis = int(np.argmax(gains / chance))
        freedom = len(target) - 1 - used.sum() - widths[axis]
        noise = (residual @ residual - gains[axis]) / max(freedom, 1)
        if freedom < len(target) // 3 or gains[axis] <= chance[axis] * max(noise, 0.0):
            break
        chosen.append(axis)
        used |= owners == axis
        weights = np.linalg.lstsq(columns[:, used], target)[0].astype(float)
        residual = target - columns[:, used] @ weights
    return {axis: bases[axis] @ weights[owners[used] == axis] for axis in chosen}

"""Figures of a front: its compromise, an even choice of its members, and its hypervolume."""

import numpy as np

from ...optimizer.records import Floats
from .members import Front, Scale

REFERENCE = 1.1
"""A hypervolume is measured up to this, where each objective spans 0 to 1 over the front."""
FEWEST_SAMPLED = 4000

Rank = tuple[float, ...]


def ranks(members: Floats, scale: Scale, weights: Floats) -> Floats:
    """Rows to sort by, in turn: the largest weighted shortfall, two sums of them, and the id."""
    shortfalls = scale(members[:-1])
    weighted = (shortfalls * weights[:, None])[weights > 0]
    # Rounded, so that a change of units cannot decide a tie.
    figures = np.array([weighted.max(axis=0), sum(weighted), sum(shortfalls)]).round(12)
    return np.vstack([figures, members])


def least(ranked: Floats) -> Rank:
    """The first column in that order. It ends with the member's scores and id."""
    close = ranked[:, ranked[0] == ranked[0].min()]
    keys = [close[-1], *close[2::-1]]
    return tuple(close[:, np.lexsort(keys)[0]].tolist())


def order(rank: Rank) -> Rank:
    return (*rank[:3], rank[-1])


def compromise(
    front: Front, weights: Floats | None = None, highest: Floats | None = None
) -> Rank | None:
    """The member whose largest shortfall is least, of those with no score above `highest`.

    A shortfall is the way from the front's best in one objective, as a share of the way to its
    worst. No member of a block ranks before the block's low corner, so most blocks are not read.
    """
    if not front.size:
        return None
    scale = Scale(front.low, front.high)
    weights = np.ones(len(front.low)) if weights is None else weights
    bounds = ranks(front.lows, scale, weights)
    best = None
    for at in np.lexsort([bounds[-1], *bounds[2::-1]]).tolist():
        if best is not None and order(tuple(bounds[:, at])) > order(best):
            break
        members = front.blocks[at].members
        if highest is not None:
            members = members[:, (members[:-1] <= highest[:, None]).all(axis=0)]
        if members.size:
            found = least(ranks(members, scale, weights))
            best = found if best is None else min(best, found, key=order)
    return best


def spread(front: Front, count: int) -> list[int]:
    """The ids of all members, or of `count` that lie evenly, with the best in each objective.

    They are in the order of the first objective.
    """
    members = front.members() if front.size <= count else _far_apart(front, count)
    return [int(each) for each in members[-1, np.lexsort(members[::-1])]]


def _far_apart(front: Front, count: int) -> Floats:
    ends = [compromise(front, weights) or () for weights in np.eye(len(front.low))]
    ends = list(dict.fromkeys(end[3:] for end in ends))
    sample = front.members(every=max(front.size // max(2 * count, FEWEST_SAMPLED), 1))
    sample = np.hstack([np.array(ends).T, sample[:, ~np.isin(sample[-1], np.array(ends)[:, -1])]])
    points = Scale(front.low, front.high)(sample[:-1]).astype(np.float32)
    distances, chosen = np.full(points.shape[1], np.inf, np.float32), []
    for step in range(count):
        chosen.append(at := step if step < len(ends) else int(distances.argmax()))
        np.minimum(distances, np.square(points - points[:, at, None]).sum(axis=0), out=distances)
        distances[at] = -1
    return sample[:, chosen]


def hypervolume(scaled: Floats) -> float:
    """The share of the box from 0 to `REFERENCE` that these columns dominate."""
    import moocore  # a run with one objective starts sooner without it

    inside = np.maximum(scaled[:, (scaled < REFERENCE).all(axis=0)], 0).T / REFERENCE
    if not inside.size:
        return 0.0
    return float(moocore.hypervolume(inside[moocore.is_nondominated(inside)], ref=1.0))


def gain(front: Front, scores: Floats) -> float:
    """The hypervolume that a result adds, on the scale of the front together with it."""
    scale = Scale(np.minimum(front.low, scores), np.maximum(front.high, scores))
    point, lows = scale(scores[:, None]), scale(front.lows[:-1])
    # A member that is worse in one objective alone ends the result's own region along that one.
    near = scale(front.members((lows > point).sum(axis=0) <= 1)[:-1])
    worse = near > point
    if not worse.any(axis=0).all():
        return 0.0
    ends = np.where(worse & (worse.sum(axis=0) == 1), near, REFERENCE)
    corner = ends.min(axis=1, initial=REFERENCE)[:, None]
    others = scale(front.members((lows < corner).all(axis=0))[:-1])
    others = np.maximum(others[:, (others < corner).all(axis=0)], point)
    covered = hypervolume((others - point) / (corner - point) * REFERENCE)
    return float(np.prod((corner - point) / REFERENCE)) * (1 - covered)

"""Which results the quick models are made from, and how well they then predict."""

import numpy as np

from ...records import Members
from ..phase import Context
from .surrogate import Surrogate

FEWEST_FITTED, MOST_FITTED, MOST_RECENT = 16, 400, 64


def best_fitted(dimension: int) -> int:
    """How many of the best results a fit takes."""
    coefficients = (dimension + 1) * (dimension + 2) // 2
    return min(max(3 * coefficients // 2, 8 * dimension, FEWEST_FITTED), MOST_FITTED)


def latest_fitted(dimension: int) -> int:
    """How many of the latest it takes besides."""
    return min(2 * dimension + 2, MOST_RECENT)


def gather(context: Context, recent: list[int]) -> tuple[Members, Members]:
    """The results to fit, best first, and those of the `recent` ids that failed."""
    top = context.top(best_fitted(context.space.dimension))
    ids = np.array(sorted(set(recent) - set(top.ids.tolist())), dtype=np.int64)
    others = context.store.get(ids) if len(ids) else top.take(slice(0))
    members = Members(np.concatenate([top.rows, others.rows[others.selectable]]), top.dimension)
    return members, others.take(~others.selectable)


def foresight(context: Context, latest: list[int]) -> float:
    """The share of pairs of the latest results that a model made without them puts in order."""
    size = best_fitted(context.space.dimension)
    top = context.top(max(size, 4 * context.size))
    known = top.take(~np.isin(top.ids, latest)).take(slice(size))
    tested = context.store.get(np.array(latest))
    tested = tested.take(tested.selectable)
    if min(len(known), len(tested)) < FEWEST_FITTED:
        return 0.0
    model = Surrogate(context.space, known, known.points[:0]).local
    expected = tested.take(np.lexsort(model.keys(tested.points)))
    values, violations = expected.values, expected.violations
    better = np.where(
        violations[:, None] == violations,
        values[:, None] < values,
        violations[:, None] < violations,
    )
    return float(better[np.triu_indices(len(tested), 1)].mean())

"""Which results the opening's models are made from."""

import numpy as np

from ...deferred import cdist
from ...models.features import Features, simulated
from ...models.kernel import Kernel
from ...records import Flags, Floats, Ints, Members

PER_PARAMETER, FEWEST, MOST = 8, 30, 200


class Neighbours:
    """The results, as seen from the best of them."""

    def __init__(self, features: Features, known: Members) -> None:
        if known.violations[0] > 0:
            known = known.take(_by_scaled_violation(known.constraints))
        self.known, self.best = known, known.take(slice(1))
        places = features.of(simulated(features.space, known.points))
        self._offsets = places - places[0]
        self._most = min(max(PER_PARAMETER * features.space.dimension, FEWEST), MOST)

    def distance_to(self, id_: int | None, kernel: Kernel) -> float:
        offsets = self._offsets[self.known.ids == id_]
        return float(np.linalg.norm(kernel.measure(offsets), axis=1).max(initial=0))

    def nearest(self, kernel: Kernel, spacing: float) -> tuple[Members, float]:
        """The data, best point first, and the distance beyond which results were left out.

        With a `spacing`, clusters are thinned out to it, so that the data reaches further.
        """
        rows = _thinned(self._offsets, spacing) if spacing else np.arange(len(self.known))
        most = min(2 * self._most, MOST) if spacing else self._most
        distances = np.linalg.norm(kernel.measure(self._offsets[rows]), axis=1)
        order = distances.argsort(kind="stable")
        reach = distances[order[most - 1]] if len(rows) > most else np.inf
        return self.known.take(rows[order[:most]]), float(reach)


def within(kernel: Kernel, reach: float, offsets: Floats) -> Flags:
    inside: Flags = np.linalg.norm(kernel.measure(offsets), axis=1) <= reach
    return inside


def _by_scaled_violation(constraints: Floats) -> Ints:
    """An order of infeasible results that does not depend on the constraints' units."""
    sizes = np.sort(abs(constraints), axis=0)[len(constraints) // 2] + 1e-300
    with np.errstate(over="ignore"):
        order: Ints = (np.maximum(constraints, 0) / sizes).sum(axis=1).argsort(kind="stable")
    return order


def _thinned(offsets: Floats, spacing: float) -> Ints:
    """The rows that have no better row, among those kept, within `spacing`."""
    apart = cdist(offsets, offsets) >= spacing
    kept, free = [], np.ones(len(offsets), dtype=bool)
    for row in range(len(offsets)):
        if free[row]:
            kept.append(row)
            free &= apart[row]
    return np.array(kept)

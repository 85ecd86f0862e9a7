"""The models of a run's objective and constraints around one point."""

from collections.abc import Sequence

import numpy as np

from ..records import Floats, Members
from .features import Features, simulated
from .kernel import Kernel
from .process import Process

MOST_CONSTRAINTS = 40
"""Of more than this, only those that come nearest to being broken are modelled."""

Hyperparameters = Sequence[Sequence[float]]
"""The objective's kernel, then the one that the constraints share. Empty before the first fit."""


def kernels(features: Features, stored: Hyperparameters, noisy: bool) -> list[Kernel]:
    if not stored:
        return [Kernel.plain(features.size, noisy)] * 2
    return [Kernel(np.array(each), features.size, noisy) for each in stored]


class Models:
    def __init__(
        self, features: Features, data: Members, start: Sequence[Kernel], *, refit: bool, warp: bool
    ) -> None:
        """The first of `data` is the centre. A `refit` improves on the kernels in `start`."""
        self.features, self.space, self.data = features, features.space, data
        self.unit = simulated(self.space, data.points)
        self.centre: Floats = self.unit[0]
        self._origin = features.of(self.unit[:1])[0]
        known = self.offsets(self.unit)
        self.objective = Process(start[0], known, data.values[:, None], refit=refit, warp=warp)
        self.constraints: Process | None = None
        if data.constraints.size:
            tight = _tightest(data.constraints)
            self.constraints = Process(start[1], known, tight, refit=refit, warp=warp, limit=0.0)

    @property
    def hyperparameters(self) -> list[list[float]]:
        return [each.kernel.hyper.tolist() for each in (self.objective, self.constraints) if each]

    def offsets(self, unit: Floats) -> Floats:
        """Points of the unit cube, as the processes take them."""
        offsets: Floats = self.features.of(unit) - self._origin
        return offsets

    def violations(self, offsets: Floats, caution: float) -> Floats:
        """The total by which the constraints are broken, if each is so many deviations too high."""
        if self.constraints is None:
            return np.zeros(len(offsets))
        means, doubts = self.constraints.predict(offsets)
        totals: Floats = np.maximum(means + caution * doubts - self.constraints.limits, 0).sum(1)
        return totals


def _tightest(constraints: Floats) -> Floats:
    if constraints.shape[1] <= MOST_CONSTRAINTS:
        return constraints
    halves = constraints / 2
    with np.errstate(all="ignore"):
        nearness = np.nan_to_num(halves[0] / np.ptp(halves, axis=0), nan=-np.inf)
    return constraints[:, np.sort(nearness.argsort(kind="stable")[-MOST_CONSTRAINTS:])]

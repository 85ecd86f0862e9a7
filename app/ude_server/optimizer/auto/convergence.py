"""When an epoch's population has converged or stalled."""

from dataclasses import dataclass

import numpy as np

from ..population import ALL
from ..records import Members
from .phase import Context, Finding

STALL_GENERATIONS = 8
STALL_GAIN = 0.03
"""An epoch has stalled if its top gains less than this much of its own spread in that time."""
RESOLUTION = 1e-13
HOPELESS_SPREAD = 1e-3
"""An epoch is given up when its spread is this small against its distance from the run's best."""
NARROW = 0.003
"""As a share of each parameter's range."""


@dataclass(kw_only=True)
class Progress:
    """The part of a phase's memory that shows whether its population still improves."""

    mark: list[float] | None = None
    """The violation and value of the last of the top, when the epoch had `marked_at` results."""
    marked_at: int = 0

    def examine(self, context: Context, top: Members, patience: int) -> Finding:
        """`top` is the epoch's best. `patience` multiplies the time that a stall must last."""
        narrow = Finding.NARROW if context.spread() < NARROW else Finding.NOTHING
        return narrow | Finding.CONVERGED if self._is_over(context, top, patience) else narrow

    def _is_over(self, context: Context, top: Members, patience: int) -> bool:
        size, told = context.size, context.epoch.told
        if told < 4 * size:
            return False
        rank = min(size, len(top) - 1)
        # As Python's floats, which overflow in silence.
        best, last, overall = (
            [float(members.violations[row]), float(members.values[row])]
            for members, row in ((top, 0), (top, rank), (context.population.top(ALL, 1), 0))
        )
        key = 0 if last[0] > 0 else 1
        spread = last[key] - best[key]
        if (
            spread <= RESOLUTION * abs(best[key])
            or spread < HOPELESS_SPREAD * (best[key] - overall[key])
            or np.allclose(top.points[rank] / 2, top.points[0] / 2, rtol=RESOLUTION, atol=0)
        ):
            return True
        # On rugged ground, large epochs come to rest many times on their way.
        patience = min(max(context.epoch.growth**2, patience), 16)
        if told < self.marked_at + STALL_GENERATIONS * size * patience:
            return False
        mark, self.mark, self.marked_at = self.mark, last, told
        if mark is None or (mark[0] > 0) != (last[0] > 0):
            return False
        return mark[key] - last[key] < STALL_GAIN * spread

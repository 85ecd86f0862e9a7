"""How many workers a run has. Each of a crowd asks as it starts, and counting reads them all."""

import time

from ..storage import activity
from .run import ReadRun

CROWD = 1000
"""A smaller number is always counted afresh."""
KEPT_SECONDS = 1.0
MOST_RUNS = 64

_counted: dict[str, tuple[int, float]] = {}
"""By the run's id, with the time until which the number will do."""


def active_workers(run: ReadRun) -> int:
    count, until = _counted.get(run.id, (0, 0.0))
    if time.monotonic() >= until:
        count = activity.active_workers(run.tx, run.key, run.now.wall)
        if count >= CROWD:
            if len(_counted) >= MOST_RUNS:
                _counted.clear()
            _counted[run.id] = count, time.monotonic() + KEPT_SECONDS
    return count

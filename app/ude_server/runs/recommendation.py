"""Works out a noisy run's recommendation anew, from its stored results."""

import numpy as np

from ..optimizer.base import Optimizer
from ..optimizer.recommending import WINDOW
from ..storage import candidates
from ..storage.runs import RunState
from ..storage.statements import Transaction
from .sql_store import as_batch


def is_missing(optimizer: Optimizer, state: RunState) -> bool:
    """Release 0.1.0 stored results, and made no recommendation of them."""
    recommender = optimizer.recommender
    return recommender is not None and state.done > 0 and not recommender.memory.told


def is_out_of_view(optimizer: Optimizer, state: RunState) -> bool:
    """The model takes only the latest results, and the search may have left its best basin."""
    return optimizer.recommender is not None and (state.best_id or 0) < state.created - WINDOW


def rebuild(tx: Transaction, run: int, optimizer: Optimizer, state: RunState) -> None:
    """From the results around the best one, and then the latest. It never reads the whole run."""
    if (recommender := optimizer.recommender) is None:
        return
    recommender.restore({})
    end = min(max((state.best_id or 0) + WINDOW // 2, WINDOW), state.created)
    around_best = range(max(end - WINDOW, 0), end)
    latest = range(max(end, state.created - WINDOW), state.created)
    for ids in filter(None, (around_best, latest)):
        rows = [row for row in candidates.by_id(tx, run, ids).values() if row.state == "done"]
        if rows:
            batch = as_batch(rows, optimizer.space.dimension)
            told = optimizer.population.store.get(np.array([row.id for row in rows]))
            recommender.learn(optimizer.judge(batch, told.values, told.constraints))

"""Other seeds for the tests of the search, to show that none of them needs one lucky path.

With `SEED=7` in the environment, every optimizer and every `default_rng` gets another seed.
"""

import os
from itertools import count

import numpy as np
import pytest
from threadpoolctl import threadpool_limits

from ude_server.optimizer.base import Optimizer


@pytest.fixture(autouse=True, scope="module")
def reseeded():
    shift = int(os.environ.get("SEED", "0"))
    make_rng, initialise = np.random.default_rng, Optimizer.__init__

    def shifted_rng(seed=None):
        return make_rng([shift, *np.ravel(seed)] if isinstance(seed, int | list) else seed)

    def shifted_optimizer(self, problem, store, seed):
        initialise(self, problem, store, seed + 1_000_003 * shift)

    with pytest.MonkeyPatch.context() as patch, threadpool_limits(1):
        if shift:
            patch.setattr(np.random, "default_rng", shifted_rng)
            patch.setattr(Optimizer, "__init__", shifted_optimizer)
        yield


def mostly(holds):
    """Whether `holds(seed)` as a rule: it tries seeds until successes lead by 3, or failures by 6.

    What holds for four seeds in five is refused once in 4,000 times. What holds for one in five
    passes once in 64.
    """
    lead, seeds = 0, count(1)
    while -6 < lead < 3:
        lead += 1 if holds(next(seeds)) else -1
    return lead > 0

"""Known results for a noisy run."""

import numpy as np

from ude_server.problem.user_points import read_user_point
from ude_server.runs.results import adding

LINE = [{"name": "x", "low": -2, "high": 2}]
NOISE = 0.1


def measured(sign=1, lucky=True):
    """Of 1 + x², with noise. Candidate 0 is far from the optimum, and far too good."""
    rng = np.random.default_rng(1)
    pairs = [(x, 1 + x * x + rng.normal(0, NOISE)) for x in np.linspace(-1, 1, 41)]
    pairs = [(0.5, 0.6)] * lucky + pairs
    return [{"params": {"x": x}, "value": sign * value} for x, value in pairs]


def add_known(service, name, known):
    with service.open(name) as run:
        items = [read_user_point(run.definition, k["params"], float(k["value"])) for k in known]
        for first in range(0, len(items), run.definition.piece):
            adding.add(run, items[first : first + run.definition.piece])

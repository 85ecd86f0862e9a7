"""The search for a front, through the server's own layers and both databases."""

import numpy as np
import pytest

from tests.support.databases import KINDS
from tests.support.inprocess import Service
from ude_server.optimizer.front import fitting, search, shares
from ude_server.runs.results import withdrawal

PARAMETERS = [
    {"name": "width", "low": 1.0, "high": 9.0},
    {"name": "height", "low": 1.0, "high": 9.0},
    {"name": "ribs", "type": "int", "low": 1, "high": 6},
]
OBJECTIVES = [
    {"name": "mass", "direction": "minimize"},
    {"name": "stiffness", "direction": "maximize"},
]


def simulate(candidate, unit):
    width, height, ribs = candidate["params"].values()
    if candidate["id"] % 9 == 8:
        return {"id": candidate["id"], "error": "no mesh"}
    outputs = {"mass": unit * (width * height + ribs), "stiffness": ribs * width * height**3 / unit}
    return {"id": candidate["id"], "outputs": outputs}


def handed_out(serve, name, unit):
    """`serve` gives the server for each request."""
    limit = {"name": "mass", "max": 40 * unit}
    serve().new(name, PARAMETERS, objectives=OBJECTIVES, constraints=[limit])
    flying, asked = [], []
    for turn in range(14):
        asked += (batch := serve().ask(name, 4))
        flying = batch[1:] + flying + batch[:1]
        serve().tell(name, [simulate(each, unit) for each in flying[:-1]])
        flying = flying[-1:]
        if turn == 5:
            serve().do(name, withdrawal.withdraw, 13)
    return [each["params"] for each in asked]


@pytest.mark.parametrize("kind", KINDS)
def test_restarts_replicas_and_units_change_no_candidate(kind, new_database, monkeypatch):
    monkeypatch.setattr(search, "MOST_FITS", 1)
    for module, name in (fitting, "OPENING"), (fitting, "FEWEST"), (shares, "SCOUTS_FROM"):
        monkeypatch.setattr(module, name, 25)
    monkeypatch.setattr(shares, "SCOUTS_BY", 40)
    address, rng = new_database(kind), np.random.default_rng(1)
    with Service(address) as first, Service(address, migrate=False) as second:
        steady = handed_out(lambda: first, "steady", 1.0)

        def either():
            server = [first, second][rng.integers(2)]
            if rng.random() < 0.2:
                server.cache = type(server.cache)()
            return server

        assert handed_out(either, "shaken", 1024.0) == steady
        masses = [each["outputs"]["mass"] for each in first.candidates("steady", "done")]
    assert np.mean(np.array(masses[8:25]) <= 40) > 0.6

import math
import random
import uuid

import pytest

from tests.support.inprocess import Service
from tests.support.seeds import mostly, reseeded  # noqa: F401
from ude_server.optimizer.space import Parameter
from ude_server.reports.bounds import bounds, wider

X, Y = {"name": "x", "low": 0.05, "high": 2}, {"name": "y", "low": 1, "high": 5}
N = {"name": "x", "type": "int", "low": 2, "high": 9}
NOISE = random.Random(1)


def bowl(at):
    return lambda x, y: {"value": (x - at) ** 2 + 0.3 * (y - 2 - x) ** 2}


def beam(x, y):
    """A higher beam is heavier, and yet it pays: it can be narrower."""
    return {"value": x * y, "stress": 30 / (x * y * y)}


# The outputs, the run's fields, and the bounds that hold it back.
CASES = {
    "inside": (bowl(1), {}, []),
    "near": (bowl(0.061), {}, []),
    "near, and steep": (lambda x, y: {"value": math.log(x / 0.061) ** 2 + (y - 2) ** 2}, {}, []),
    "on it": (bowl(0.05), {}, []),
    "below": (bowl(-0.3), {}, ["x low"]),
    "above": (bowl(2.4), {}, ["x high"]),
    "maximised": (lambda x, y: {"value": y - x}, {"direction": "maximize"}, ["x low", "y high"]),
    "no effect": (lambda x, y: {"value": (y - 2) ** 2}, {"start": {"x": 2, "y": 2}}, []),
    "for a limit's sake": (beam, {"constraints": [{"name": "stress", "max": 2}]}, ["y high"]),
    "nothing feasible": (
        beam,
        {"constraints": [{"name": "stress", "max": 0.3}]},
        ["x high", "y high"],
    ),
    "a rule bars the way": (bowl(2.4), {"rules": ["x <= 2"]}, []),
    "a rule gives way": (bowl(3.5), {"rules": ["x + 2.5 <= y"]}, ["x high"]),
    "the last level is best": (bowl(2.1), {"parameters": [N, Y]}, []),
    "the next level is better": (bowl(-1), {"parameters": [N, Y]}, ["x low"]),
    "noisy, near": (
        lambda x, y: {"value": bowl(0.061)(x, y)["value"] + NOISE.gauss(0, 0.02)},
        {"noisy": True},
        [],
    ),
    "noisy, beyond": (
        lambda x, y: {"value": bowl(-1)(x, y)["value"] + NOISE.gauss(0, 0.02)},
        {"noisy": True},
        ["x low"],
    ),
}


def holding(service, case, seed, asks=10, count=3, **more):
    function, fields, _ = CASES[case]
    name = uuid.uuid4().hex
    service.new(name, **{"parameters": [X, Y], "seed": seed, **fields, **more})
    for _ in range(asks):
        offers = service.ask(name, count)
        service.tell(name, [{"id": o["id"], "outputs": function(**o["params"])} for o in offers])
    with service.read(name) as run:
        return [f"{each['name']} {each['side']}" for each in bounds(run)["holding"]]


@pytest.fixture(scope="module")
def service(tmp_path_factory):
    with Service(str(tmp_path_factory.mktemp("bounds") / "ude.db")) as opened:
        yield opened


@pytest.mark.parametrize("case", CASES)
def test_a_bound_is_named_only_if_it_holds_the_search_back(service, case):
    assert mostly(lambda seed: holding(service, case, seed) == CASES[case][2])


@pytest.mark.parametrize("case", ["near", "below"])
def test_so_it_is_after_a_long_evolution_that_never_quite_reaches_a_bound(service, case):
    long = {"asks": 12, "count": 40, "algorithm": {"gensize": 10}}
    assert mostly(lambda seed: holding(service, case, seed, **long) == CASES[case][2])


def test_the_route_offers_a_bound_that_a_fork_takes(api, name):
    run = api.create(name, [X, Y])
    assert run.get("/bounds") == {"holding": []}
    points = [{"x": x, "y": y} for x in (0.05, 0.3, 1, 2) for y in (1, 2, 3, 5)]
    run.add([{"params": p, "value": p["x"] + 0.1 * (p["y"] - 3) ** 2} for p in points])
    [bound] = run.get("/bounds")["holding"]
    assert bound == {"name": "x", "side": "low", "bound": 0.05, "wider": 0.025}
    body = {"name": f"{name}-2", "parameters": [X | {"low": bound["wider"]}, Y]}
    assert run.post("/fork", body, expect=201)["report"]["added"] == 16


@pytest.mark.parametrize(
    ("parameter", "low", "high"),
    [
        (Parameter("p", 8, 14), 5, 17),
        (Parameter("p", -2, -1), -2.5, -0.5),
        (Parameter("p", 1e-4, 1e-2, log=True), 1e-5, 0.1),
        (Parameter("p", 0.8, 2.0, step=0.1), 0.4, 2.5),
        (Parameter("p", 1, 64, "int", log=True), 1, 512),
        (Parameter("p", -1.7e308, 1.7e308), -1.7e308, 1.7e308),
    ],
)
def test_a_wider_bound_suits_its_parameter(parameter, low, high):
    assert (wider(parameter, "low"), wider(parameter, "high")) == (low, high)

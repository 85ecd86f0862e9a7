import math
import random
import uuid
from itertools import product

import numpy as np
import pytest

from tests.support.inprocess import Service
from tests.support.seeds import mostly, reseeded  # noqa: F401
from ude_server.optimizer.space import Parameter
from ude_server.problem.user_points import read_user_point
from ude_server.reports.bounds import bounds, wider
from ude_server.runs.results import adding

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
    "below": (bowl(-0.3), {}, ["x low"]),
    "no effect": (lambda x, y: {"value": (y - 2) ** 2}, {"start": {"x": 2, "y": 2}}, []),
    "for a limit's sake": (beam, {"constraints": [{"name": "stress", "max": 2}]}, ["y high"]),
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


def holding(service, case, seed, asks=8, count=3, **more):
    function, fields, _ = CASES[case]
    name = uuid.uuid4().hex
    service.new(name, **{"parameters": [X, Y], "seed": seed, **fields, **more})
    for _ in range(asks):
        offers = service.ask(name, count)
        service.tell(name, [{"id": o["id"], "outputs": function(**o["params"])} for o in offers])
    with service.read(name) as run:
        return named(run)


def named(run):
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
    long = {"asks": 8, "count": 40, "algorithm": {"gensize": 10}}
    assert mostly(lambda seed: holding(service, case, seed, **long) == CASES[case][2])


BOTH = {"objectives": [{"name": "a"}, {"name": "b"}]}
CHOICE = {"name": "y", "choices": [1, 2, 3]}
ON_A_GRID = {
    "maximised": (lambda x, y: {"value": y - x}, {"direction": "maximize"}, ["x low", "y high"]),
    "nothing feasible": (
        lambda x, y: {"value": x, "gap": 9 - x + (y - 3) ** 2},
        {"constraints": ["gap"]},
        ["x high"],
    ),
    "a rule bars the way": (lambda x, y: {"value": -x - y}, {"rules": ["x <= 2"]}, ["y high"]),
    "a rule gives way": (lambda x, y: {"value": y - 2 * x}, {"rules": ["x + 1 <= y"]}, ["x high"]),
    "the last level is best": (bowl(2.1), {"parameters": [N, Y]}, []),
    "the next level is better": (bowl(-1), {"parameters": [N, N | {"name": "y"}]}, ["x low"]),
    "huge": (lambda x, y: {"value": 1e307 * (x + y)}, {"parameters": [X, CHOICE]}, ["x low"]),
    "tiny": (
        lambda x, y: {"value": 1e-300 * (math.log(x) + (y - 3) ** 2)},
        {"parameters": [X | {"log": True}, Y]},
        ["x low"],
    ),
    "flat": (lambda x, y: {"value": 7}, {}, []),
    "a front along y": (lambda x, y: {"a": x + y, "b": x - y}, BOTH, ["x low"]),
    "a front along x": (lambda x, y: {"a": y + x, "b": y - x}, BOTH, ["y low"]),
    "no range": (lambda x, y: {"value": y}, {"parameters": [X | {"low": 2}, CHOICE]}, []),
}


@pytest.mark.parametrize("case", ON_A_GRID)
def test_so_it_is_for_known_results_in_every_kind_of_run(service, name, case):
    def levels(each):
        if "choices" in each:
            return each["choices"]
        return np.linspace(each["low"], each["high"], 8 if "type" in each else 5).tolist()

    function, fields, expected = ON_A_GRID[case]
    fields = {"parameters": [X, Y], **fields}
    points = [{"x": x, "y": y} for x, y in product(*map(levels, fields["parameters"]))]
    service.new(name, **fields)
    with service.open(name) as run:
        told = [read_user_point(run.definition, p, None, outputs=function(**p)) for p in points]
        adding.add(run, told)
        assert named(run) == expected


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

"""One seed and one sequence of requests give the same candidates, whatever serves them."""

import random
from contextlib import ExitStack

import numpy as np
import pytest

from tests.support.api import Api, Run, results
from tests.support.databases import KINDS
from tests.support.inprocess import Service
from ude_server.optimizer import selection
from ude_server.optimizer.base import Problem
from ude_server.optimizer.local import LocalRun
from ude_server.optimizer.space import Space
from ude_server.problem.user_points import read_user_point
from ude_server.runs.cache import Cache
from ude_server.runs.results import adding, withdrawal
from ude_server.runs.work.leases import Ask
from ude_server.runs.work.telling import ToldResult
from ude_server.runs.work.worker_request import WorkerRequest

SMALL = {"gensize": 8, "initial_size": 12}
VARIANTS = [
    {"name": "auto"},
    {"name": "ushade", **SMALL},
    {"name": "ushade", "selection": "tournament", "discard_failed": True, **SMALL},
    {"name": "ushade", "selection": "uniform", "H": 2, "p": 0.5, **SMALL},
    {"name": "ude", "mutation": "rand/1", "discard_failed": True, **SMALL},
    {"name": "ude", "selection": "tournament", "F": 0.7, "CR": 0.9, "T": 40, **SMALL},
]
PARAMETERS = [
    {"name": "x", "low": -5, "high": 5},
    {"name": "y", "low": 0.01, "high": 10, "log": True},
    {"name": "n", "type": "int", "low": -3, "high": 3},
]


def simulate(offer):
    x, y, n = offer["params"].values()
    if x > 4:
        return {"id": offer["id"], "error": "no mesh"}
    value = -round((x - 1) ** 2 + y + n * n, 3)  # rounded, so that there are ties
    return {"id": offer["id"], "value": value, "constraints": {"g": 0.5 - x * y}}


def drive(serving, name, algorithm):
    """`serving()` picks the server for each request."""
    serving().new(name, PARAMETERS, algorithm=algorithm, direction="maximize", constraints=["g"])
    rng, in_flight, seen = random.Random(3), [], []
    for step in range(24):
        offers = serving().ask(name, rng.randint(1, 15))
        seen += [(each["id"], each["params"]) for each in offers]
        in_flight += offers
        rng.shuffle(in_flight)
        serving().tell(name, [simulate(in_flight.pop()) for _ in range(len(in_flight) * 2 // 3)])
        if step == 8:
            with serving().open(name) as run:
                point = {"x": 1.0, "y": 0.6, "n": 0}
                adding.add(run, [read_user_point(run.definition, point, -0.6, {"g": -0.1})])
        if step == 14:
            serving().do(name, withdrawal.withdraw, serving().status(name)["best"]["id"])
    return seen, serving().status(name)["histories"]


@pytest.fixture(scope="module")
def addresses(new_database):
    return {kind: new_database(kind) for kind in KINDS}


@pytest.mark.parametrize("algorithm", VARIANTS, ids=lambda each: "-".join(map(str, each.values())))
def test_restarts_replicas_and_databases_change_no_candidate(
    addresses, name, algorithm, monkeypatch
):
    monkeypatch.setattr(selection, "RANKED_UNIFORM_LIMIT", 50)  # so that both ways are taken
    with ExitStack() as stack:
        sqlite, *replicas = (
            stack.enter_context(Service(addresses[kind]))
            for kind in ("sqlite", "postgresql", "postgresql")
        )
        unbroken = drive(lambda: sqlite, name, algorithm)
        assert len(unbroken[0]) > 150

        def restarted():
            sqlite.cache = Cache()
            return sqlite

        rng = random.Random(4)
        assert drive(restarted, f"{name}-restarted", algorithm) == unbroken
        assert drive(lambda: rng.choice(replicas), name, algorithm) == unbroken


def test_a_server_killed_in_mid_generation_goes_on_as_an_unbroken_one(start_server, database_url):
    server = start_server(database_url)

    def first_half(run):
        run.step(100)
        asked = run.ask(130)
        run.tell(results(asked[:115]))
        return asked[115:]

    def second_half(run, late):
        run.tell(results(late))
        return [each["params"] for _ in range(3) for each in run.step(60)]

    with Api(server.url) as api:
        unbroken, broken = api.create("unbroken"), api.create("broken")
        expected, late = second_half(unbroken, first_half(unbroken)), first_half(broken)
    server.kill()
    with Api(server.start().url) as api:
        assert second_half(Run(api, broken.id), late) == expected


@pytest.mark.parametrize("algorithm", ["ushade", "auto"])
def test_the_server_and_the_benchmarks_drive_the_same_search(addresses, name, algorithm):
    local = LocalRun({"name": algorithm}, Problem(Space.box([-5, -5], [5, 5])), seed=1)
    with Service(addresses["sqlite"]) as service:
        service.new(name, algorithm={"name": algorithm})
        for _ in range(8):
            offers, batch = service.ask(name, 40), local.ask(40)
            assert [list(each["params"].values()) for each in offers] == batch.points.tolist()
            told = results(offers)
            service.tell(name, told)
            local.tell(batch, np.array([each["value"] for each in told]))


def test_a_rollback_leaves_no_trace_in_memory(database_url):
    with Service(database_url) as service:
        for name in ("a", "b"):
            service.new(name, algorithm=SMALL)
            service.tell(name, results(service.ask(name, 30))[1:])

        def tell_and_fail(run):
            WorkerRequest(Ask(5, "worker"), [ToldResult(0, -1e9)]).serve(run)
            raise OSError("no space left")

        with pytest.raises(Exception, match="no space left"):
            service.do("a", tell_and_fail)
        a, b = ([each["params"] for each in service.ask(name, 40)] for name in ("a", "b"))
        assert a == b


@pytest.mark.parametrize("bound", [{"most_runs": 3}, {"most_bytes": 20_000}])
def test_the_cache_is_bounded_over_many_runs(addresses, name, bound):
    with Service(addresses["sqlite"], Cache(**bound)) as service:
        for number in range(12):
            service.new(f"{name}-{number}", algorithm=SMALL)
            for _ in range(2):
                service.tell(f"{name}-{number}", results(service.ask(f"{name}-{number}", 20)))
        assert 1 <= len(service.cache) <= bound.get("most_runs", 11)
        assert service.cache.bytes_held <= bound.get("most_bytes", 10**6)

"""The stored recommendation of a noisy run, through restarts, long runs and upgrades."""

import json

import numpy as np
import pytest
import sqlalchemy as sa

from tests.support.inprocess import Service
from tests.support.noise import LINE, NOISE, add_known, measured
from ude_server.optimizer.recommending import WINDOW
from ude_server.runs.results import withdrawal
from ude_server.storage import tables


def leave_the_best_basin(service, name):
    """As after a restart of the search: none of the latest results is near the optimum."""
    service.new(name, LINE, noisy=True)
    add_known(service, name, measured(lucky=False))
    far = np.linspace(1.5, 2, 2 * WINDOW)
    values = 1 + far**2 + np.random.default_rng(2).normal(0, NOISE, len(far))
    known = [{"params": {"x": x}, "value": value} for x, value in zip(far, values, strict=True)]
    add_known(service, name, known)


def assert_is_the_optimum(point):
    assert abs(point["params"]["x"]) < 0.3
    assert point["estimate"] == pytest.approx(1, abs=NOISE)


def test_restarts_change_no_recommendation(database_url):
    known = measured()[::3]
    with Service(database_url) as steady:
        for name in ("steady", "restarted"):
            steady.new(name, LINE, noisy=True)
        for each in known:
            add_known(steady, "steady", [each])
            with Service(database_url, migrate=False) as restarted:
                restarted.complete_recommendations()
                add_known(restarted, "restarted", [each])
            point = steady.status("steady")["recommended"]
            assert steady.status("restarted")["recommended"] == point
    assert point is not None


def test_a_withdrawal_does_not_lose_an_optimum_that_the_search_has_left(database_url):
    with Service(database_url) as service:
        leave_the_best_basin(service, "run")
        before = service.status("run")["recommended"]
        service.do("run", withdrawal.withdraw, before["id"])
        after = service.status("run")["recommended"]
    assert after["id"] != before["id"]
    assert_is_the_optimum(after)


def test_a_long_run_from_before_recommendations_gets_the_optimum_that_it_has_left(database_url):
    with Service(database_url) as service:
        leave_the_best_basin(service, "run")
        with service.database.for_migration() as connection:
            state = json.loads(connection.scalar(sa.select(tables.run_states.c.optimizer)))
            del state["recommender"]
            old = {"optimizer": json.dumps(state), "recommended_id": None, "state": "finished"}
            connection.execute(sa.update(tables.run_states).values(**old, stop_reason="stopped"))
    with Service(database_url) as service:
        assert service.status("run")["recommended"] is None
        service.complete_recommendations()
        assert_is_the_optimum(service.status("run")["recommended"])

"""Outages, in service time that is skipped and not waited for."""

import pytest

from tests.support.inprocess import Service
from ude._models import Candidate
from ude._worker.evaluator import Evaluation, Exposure
from ude._worker.failures import FailureLimit
from ude._worker.spool import PendingResult
from ude_server.runs.work import delays, retrying
from ude_server.runs.work.leases import Ask
from ude_server.runs.work.telling import ToldResult
from ude_server.runs.work.worker_request import WorkerRequest

NO_LICENCE = {"error": "no licence", "retry": True}


@pytest.fixture
def service(tmp_path):
    with Service(str(tmp_path / "ude.db")) as service:
        yield service


def new_run(service, budget=None):
    stop = {"max_evaluations": budget, "max_consecutive_failures": 3}
    service.new("run", algorithm={"name": "ushade"}, stop=stop)


def ask(service, worker, count=1):
    offers = service.do("run", WorkerRequest(Ask(count, worker)).serve)["candidates"]
    return [each["id"] for each in offers]


def tell(service, worker, id_, **result):
    told = [ToldResult(id_, **{"value": None, **result})]
    service.do("run", WorkerRequest(None, told, worker).serve)


def suffer(service, limits, seconds):
    """Each worker fails whatever it gets, until its own limit stops it."""
    for now in range(0, seconds, 20):
        for name, limit in limits.items():
            while not limit.reached and (ids := ask(service, name)):
                result = PendingResult({"id": ids[0], **NO_LICENCE}, {})
                limit.admit(Evaluation(Candidate(ids[0], {}), 0.1, now, Exposure.NONE, result))
                tell(service, name, ids[0], **NO_LICENCE)
        service.skip_time(20)


@pytest.mark.parametrize(("workers", "budget"), [(1, 60), (4, None), (4, 2)])
def test_an_outage_of_ten_minutes_costs_no_candidate_and_no_worker(service, workers, budget):
    new_run(service, budget)
    limits = {f"w{n}": FailureLimit(None, budget, retries_wait=True) for n in range(workers)}
    suffer(service, limits, 620)
    status = service.status("run")
    assert (status["state"], status["evaluations"]) == ("running", 0)
    assert status["retrying_until"]
    assert (drawn := status["counts"]["pending"]) <= workers + 4
    assert not any(limit.reached for limit in limits.values())

    service.skip_time(300)
    assert service.status("run")["retrying_until"] is None
    assert sorted(ask(service, "w0", drawn)) == list(range(drawn))


def test_a_worker_that_never_gets_a_licence_stops_before_it_has_cost_a_candidate(service):
    new_run(service, 60)
    limit = FailureLimit(None, 60, retries_wait=True)
    suffer(service, {"w": limit}, 1200)
    assert limit.reached
    assert service.status("run")["counts"]["failed"] == 0


def test_the_delay_grows_until_a_candidate_that_never_runs_ends_its_run(database_url):
    with Service(database_url) as service:
        new_run(service, 1)
        assert ask(service, "w") == [0]
        tell(service, "w", 0, **NO_LICENCE)
        service.skip_time(1)
        for delay in (4, 15, 60, 120, 240, 300, 300):
            assert ask(service, "w") == [0]
            tell(service, "w", 0, **NO_LICENCE)
            service.skip_time(delay // 4)
            assert ask(service, "other") == []
            service.skip_time(delay - delay // 4)
        assert ask(service, "w") == [0]
        tell(service, "w", 0, **NO_LICENCE)
        assert service.status("run")["state"] == "finished"
        assert service.candidates("run")[0]["error"] == "no licence"

        service.do("run", retrying.Retry(retrying.Selection()).queue)
        assert ask(service, "w") == [0]
        tell(service, "w", 0, **NO_LICENCE)
        assert service.status("run")["counts"]["pending"] == 1


def test_only_failing_workers_go_without_new_candidates_and_only_until_a_result(database_url):
    with Service(database_url) as service:
        new_run(service)
        [sound], failing = ask(service, "sound"), ask(service, "failing", 5)
        for _ in range(4):  # until the delays are too long to pass during this test
            service.skip_time(16)
            for id_ in ask(service, "failing", 5) if _ else failing:
                tell(service, "failing", id_, **NO_LICENCE)
        assert ask(service, "failing", 2) == []
        assert ask(service, "sound", 2) == [6, 7]
        tell(service, "sound", sound, value=1.0)
        assert ask(service, "failing", 2) == [8, 9]


def test_slow_failures_get_three_attempts(service, monkeypatch):
    monkeypatch.setattr(delays, "QUICK_SECONDS", 0)
    new_run(service, 1)
    for _ in range(3):
        assert ask(service, "w") == [0]
        tell(service, "w", 0, **NO_LICENCE)
        service.skip_time(1)
    assert service.status("run")["counts"]["failed"] == 1


def test_retries_leave_a_candidate_all_its_leases(service):
    new_run(service, 1)
    for attempt in range(7):
        assert ask(service, "w") == [0]
        if attempt < 4:
            tell(service, "w", 0, **NO_LICENCE)
        service.skip_time(4000)
    assert ask(service, "w") == []
    assert service.candidates("run")[0]["error"].startswith("lost")

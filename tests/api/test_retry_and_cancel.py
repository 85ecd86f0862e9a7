from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.support.api import results

ERRORS = {
    0: ("node1", "Licence server 27000 is down"),
    1: ("node2", "Licence server 27001 is down"),
    2: ("node2", "mesh failed at 100% of_step 3"),
    3: ("node1", "Killed"),
}


@pytest.fixture
def spent(api, name):
    """A finished run, with four failures and two results."""
    run = api.create(name, stop={"max_evaluations": 6})
    run.offers = run.ask(6, worker="node1")
    for id_, (worker, error) in ERRORS.items():
        run.tell([{"id": id_, "error": error}], worker=worker)
    run.tell(results(run.offers[4:]))
    return run


def test_failures_are_counted_by_message_kind_worker_and_id_with_no_change(spent):
    before = spent.get(), spent.candidates()
    for choice, count in [
        ({}, 4),
        ({"message": "LICENCE"}, 2),
        ({"message": "%"}, 1),
        ({"message": "l_cence"}, 0),
        ({"like": "Licence server 5 is down"}, 2),
        ({"like": "Licence"}, 0),
        ({"worker": "node2"}, 2),
        ({"worker": "node2", "message": "licence"}, 1),
        ({"ids": [3, 3, 4, 99]}, 1),
        ({"ids": []}, 0),
    ]:
        assert spent.post("/retry", {**choice, "dry_run": True})["count"] == count, choice
    spent.post("/retry", {"message": ""}, expect=422)
    assert (spent.get(), spent.candidates()) == before


def test_a_retry_reopens_a_spent_budget_for_just_those_candidates(spent):
    reply = spent.post("/retry", {"message": "licence"})
    assert reply == {"count": 2, "state": "running", "stop_reason": None}
    assert (spent.get()["evaluations"], spent.get()["evaluations_since_improvement"]) == (4, 0)
    queued = spent.get("/candidates/0")
    assert (queued["state"], queued["error"], queued["worker"]) == ("pending", None, None)
    assert spent.tell([{"id": 0, "error": ERRORS[0][1]}]) == ["duplicate"]  # an old request's copy

    again = spent.ask(6)
    assert [(o["id"], o["check"], o["attempt"]) for o in again] == [
        (o["id"], o["check"], 1) for o in spent.offers[:2]
    ]
    assert (
        spent.tell([{"id": 0, "value": -1}, {"id": 1, "error": ERRORS[1][1]}]) == ["recorded"] * 2
    )
    status = spent.get()
    assert (status["stop_reason"], status["evaluations"]) == ("max_evaluations", 6)
    assert (status["best"]["id"], status["counts"]["failed"]) == (0, 3)


@pytest.mark.parametrize(
    ("stop", "then", "state"),
    [
        ({"max_consecutive_failures": 3}, None, "running"),
        ({"patience": 2}, None, "running"),
        ({}, "paused", "paused"),
        ({}, "finished", "finished"),
        ({"target": 1}, None, "finished"),
    ],
)
def test_a_retry_reopens_only_what_the_failures_finished(api, name, stop, then, state):
    run = api.create(name, stop=stop)
    run.ask(4)
    run.tell([{"id": 0, "value": 1}, *({"id": id_, "error": "disk full"} for id_ in (1, 2, 3))])
    if then:
        run.change(state=then)
    assert run.get()["state"] != "running"
    assert run.post("/retry", {"ids": [1]})["state"] == state
    assert [each["id"] for each in run.ask()] == ([1] if state == "running" else [])


def test_a_repeated_retry_queues_nothing_twice_however_many_have_failed(api, name):
    run = api.create(name, stop={"max_consecutive_failures": None})
    run.tell([{"id": each["id"], "error": "down"} for each in run.ask(600)])
    assert run.post("/retry", {"dry_run": True})["count"] == 600
    key = {"Idempotency-Key": "once"}
    assert run.post("/retry", headers=key)["count"] == 600
    run.tell([{"id": each["id"], "error": "down"} for each in run.ask(2)])
    assert run.post("/retry", headers=key)["count"] == 600
    assert run.get()["counts"] == {"pending": 598, "done": 0, "failed": 2, "withdrawn": 0}
    run.post("/retry", {"worker": "x"}, headers=key, expect=422)


def test_a_cancelled_candidate_costs_nothing_and_its_late_result_is_kept(api, name):
    run = api.create(name, stop={"max_evaluations": 2})
    first, second = run.ask(2)
    with ThreadPoolExecutor(1) as pool:
        waiting = pool.submit(run.ask, wait=60)
        for _ in range(2):
            assert run.post("/candidates/0/cancel")["state"] == "cancelled"
        [third] = waiting.result()
    assert third["id"] == 2
    assert run.post("/heartbeat", {"ids": [0]})["leases"][0]["lease_expires_at"] is None
    assert run.post("/release", {"ids": [0]})["released"] == []
    assert run.tell([{"id": 0, "error": "Killed", "retry": True}]) == ["duplicate"]
    run.post("/candidates/0/withdraw", expect=409)
    run.tell(results([second, third]))
    status = run.get()
    assert (status["state"], status["evaluations"], status["cancelled"]) == ("finished", 2, 1)
    assert [each["id"] for each in run.candidates(state="cancelled")] == [0]
    assert len(api.get(f"{run.path}/export").text.splitlines()) == 4

    late = {"id": 0, "check": first["check"], "value": -1}
    assert run.tell([late, late]) == ["recorded", "duplicate"]
    status = run.get()
    assert (status["best"]["id"], status["evaluations"]) == (0, 2)
    assert (status["cancelled"], status["imported"], status["counts"]["done"]) == (0, 1, 3)
    assert "withdraw it" in run.post("/candidates/0/cancel", expect=409)["detail"]
    run.post("/candidates/9/cancel", expect=404)


def test_a_cancelled_point_comes_again_only_if_a_user_brings_it(api, name):
    run = api.create(name, [{"name": "n", "type": "int", "low": 0, "high": 2}])
    run.add([{"params": {"n": n}} for n in (0, 1)])
    for id_ in (0, 1):
        run.post(f"/candidates/{id_}/cancel")
    assert [each["params"] for each in run.step(3)] == [{"n": 2}]
    assert run.get()["stop_reason"] == "exhausted"
    assert run.add([{"params": {"n": 0}, "value": 5}, {"params": {"n": 1}}]) == ["recorded"] * 2
    assert run.add([{"params": {"n": 1}, "value": v} for v in (6, 7)], 409)[1] == "conflict"
    assert [each["value"] for each in run.candidates()] == [5, None, 4, 6]

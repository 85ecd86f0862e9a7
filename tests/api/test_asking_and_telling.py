import math
import random
import struct
import threading
from concurrent.futures import ThreadPoolExecutor, as_completed

import pytest

from tests.support.api import Api, Run, results


def bits(number):
    return struct.pack("<d", number)


def test_a_worker_needs_no_body_and_no_content_type(api, name):
    api.create(name)
    form = {"Content-Type": "application/x-www-form-urlencoded"}  # what `curl -d` sends
    (candidate,) = api.post(f"/v1/runs/{name}/ask").json()["candidates"]
    told = api.post(f"/v1/runs/{name}/tell", content=b'{"id": 0, "value": 2}', headers=form)

    assert told.json()["results"] == [{"id": 0, "outcome": "recorded"}]
    best = api.call("GET", f"/v1/runs/{name}")["best"]
    assert (best["id"], best["params"], best["value"]) == (0, candidate["params"], 2)


@pytest.mark.parametrize("algorithm", ["ushade", "auto"])
def test_500_asks_before_any_tell_are_served_and_results_come_in_any_order(api, name, algorithm):
    run = api.create(name, algorithm={"name": algorithm})
    candidates = [each for count in [1] * 50 + [45] * 10 for each in run.ask(count)]
    assert [each["id"] for each in candidates] == list(range(500))

    told = results(candidates)
    random.Random(1).shuffle(told)
    for start in range(0, 500, 70):
        assert set(run.tell(told[start : start + 70])) == {"recorded"}
    assert run.get()["best"]["value"] == min(each["value"] for each in told)
    assert run.get(f"/candidates/{run.ask()[0]['id']}")["origin"] != "random"


@pytest.mark.parametrize("algorithm", ["ushade", "auto"])
def test_32_workers_reach_exactly_the_budget_with_no_point_twice(server, api, name, algorithm):
    run = api.create(name, algorithm={"name": algorithm}, stop={"max_evaluations": 503})
    finished = threading.Event()

    def work(number):
        with Api(server.url) as own:
            mine, seen = Run(own, run.id), []
            ask = {"count": 1 + number % 3, "wait": 30, "worker": f"w{number}"}
            reply = mine.post("/ask", ask)
            while reply["state"] != "finished" and not finished.is_set():
                seen += reply["candidates"]
                reply = mine.post("/tell", {"results": results(reply["candidates"]), "ask": ask})
            return seen

    def watch():
        totals = []
        while not finished.wait(0.02):
            totals.append(sum(run.get()["counts"].values()))
        return totals

    with ThreadPoolExecutor(33) as pool:
        watching = pool.submit(watch)
        try:
            workers = [pool.submit(work, number) for number in range(32)]
            seen = [each for worker in as_completed(workers) for each in worker.result()]
        finally:
            finished.set()

    assert max(watching.result()) <= 503
    assert sorted(each["id"] for each in seen) == list(range(503))
    assert len({tuple(each["params"].values()) for each in seen}) == 503
    status = run.get()
    assert status["counts"] == {"pending": 0, "done": 503, "failed": 0, "withdrawn": 0}
    assert (status["state"], status["stop_reason"]) == ("finished", "max_evaluations")


@pytest.mark.parametrize("direction", ["minimize", "maximize"])
def test_floats_survive_bit_for_bit(api, name, direction):
    rng = random.Random(2)
    values = [
        -0.0,
        0.0,
        5e-324,
        -1.7976931348623157e308,
        1.7976931348623157e308,
        0.1 + 0.2,
        2.0**53,
    ]
    drawn = (struct.unpack("<d", rng.randbytes(8))[0] for _ in range(200))
    values += [value for value in drawn if math.isfinite(value)]
    parameters = [
        {"name": "wide", "low": -1.7e308, "high": 1.7e308},
        {"name": "tiny", "low": 1e-320, "high": 1e-300, "log": True},
    ]
    run = api.create(name, parameters, direction=direction, constraints=["g"])
    for _ in range(2):  # the second round breeds from these values
        candidates = run.ask(len(values))
        pairs = list(zip(candidates, values, strict=True))
        run.tell([{"id": c["id"], "value": v, "constraints": {"g": v}} for c, v in pairs])

    for stored, (candidate, value) in zip(run.candidates()[len(values) :], pairs, strict=True):
        assert bits(stored["value"]) == bits(stored["constraints"]["g"]) == bits(value)
        assert stored["params"] == candidate["params"]


def test_maximising_climbs(api, name):
    run = api.create(name, direction="maximize", algorithm={"gensize": 10, "initial_size": 20})
    for _ in range(40):  # by then the worst of 30 seeds is within 0.011
        run.step(10, lambda p: -((p["x"] - 1) ** 2) - (p["y"] + 2) ** 2)
    assert run.get()["best"]["params"] == pytest.approx({"x": 1, "y": -2}, abs=0.1)


def test_one_bad_item_never_discards_its_batch(api, name):
    run = api.create(name)
    run.ask(6)
    run.tell([{"id": 0, "value": 1}, {"id": 1, "value": 1}])
    told = [
        {"id": 0, "value": 1},
        {"id": 1, "value": 2},
        {"id": 99, "value": 1},
        {"id": 2, "value": "fast"},
        {"id": 3},
        "nonsense",
        {"id": 4, "value": 4},
        {"id": 4, "value": 5},
    ]
    reply = run.post("/tell", {"results": told, "ask": {}}, expect=409)

    assert [(each["id"], each["outcome"]) for each in reply["results"]] == [
        (0, "duplicate"),
        (1, "conflict"),
        (99, "unknown"),
        (2, "invalid"),
        (3, "invalid"),
        (None, "invalid"),
        (4, "recorded"),
        (4, "conflict"),
    ]
    assert reply["code"] == "results_refused"
    assert reply["results"][3]["detail"].startswith("value:")
    assert len(reply["candidates"]) == 1
    assert [each["value"] for each in run.candidates(state="done")] == [1, 1, 4]


@pytest.mark.parametrize(
    ("result", "error"),
    [
        ({"error": "mesh failed"}, "mesh failed"),
        ({"value": None}, "the value is null"),
        ({"value": math.nan}, "the value is NaN"),
        ({"value": -math.inf}, "the value is infinite"),
        ({"value": "nan"}, "the value is NaN"),
        ({"value": -1, "error": "diverged"}, "diverged"),
    ],
)
def test_a_failed_result_is_stored_and_spends_budget(api, name, result, error):
    run = api.create(name, stop={"max_evaluations": 1})
    run.ask()
    assert run.tell([{"id": 0, **result}] * 2) == ["recorded", "duplicate"]
    status, stored = run.get(), run.get("/candidates/0")
    assert (stored["state"], stored["error"]) == ("failed", error)
    assert (status["state"], status["best"], status["counts"]["failed"]) == ("finished", None, 1)


def test_a_failed_candidate_is_never_a_parent(api, name):
    run = api.create(name)
    run.tell([{"id": c["id"], "value": None if c["id"] % 2 else 1.0} for c in run.ask(100)])
    run.ask(300)
    assert {each["parent"] % 2 for each in run.candidates(state="pending")} == {0}


def test_a_value_replaces_a_failure_and_not_the_other_way(api, name):
    run = api.create(name)
    run.ask()
    run.tell([{"id": 0, "error": "node fell over"}])
    assert run.tell([{"id": 0, "value": 3}]) == ["recorded"]
    assert run.tell([{"id": 0, "error": "node fell over"}], expect=409) == ["conflict"]
    assert run.get()["counts"] == {"pending": 0, "done": 1, "failed": 0, "withdrawn": 0}


def test_info_is_kept_as_told_and_a_long_error_keeps_both_ends(api, name):
    run = api.create(name)
    run.ask(2)
    info = {"z": 1, "a": [1.0, 10**30, {"é": "<b>"}], "bad": math.inf}
    run.tell([{"id": 0, "value": 1, "info": info}, {"id": 1, "error": f"first{'.' * 10**5}last"}])

    first, second = run.candidates()
    assert repr(first["info"]) == repr({**info, "bad": "Infinity"})
    assert (second["error"][:5], second["error"][-4:], len(second["error"])) == (
        "first",
        "last",
        4000,
    )


def test_a_repeated_key_returns_the_same_candidates(api, name):
    run = api.create(name)
    first, second = {"Idempotency-Key": "a"}, {"Idempotency-Key": "b"}
    asked = run.post("/ask", {"count": 2}, headers=first)
    assert run.post("/ask", {"count": 2}, headers=first) == asked

    body = {"results": results(asked["candidates"]), "ask": {"count": 3}}
    told, again = (run.post("/tell", body, headers=second) for _ in range(2))
    assert again["candidates"] == told["candidates"]
    assert {each["outcome"] for each in again["results"]} == {"duplicate"}
    assert run.get()["counts"]["pending"] == 3
    assert "Idempotency-Key" in run.post("/ask", {"count": 5}, headers=first, expect=422)["detail"]


def test_one_key_with_another_body_is_refused_and_changes_nothing(api, name):
    run, keyed = api.create(name), {"headers": {"Idempotency-Key": "k"}}
    run.ask()
    body = {"id": 0, "value": 1, "outputs": {"a": 1, "b": 2}, "ask": {"worker": "w"}}
    first = run.post("/tell", body, **keyed)
    asks = [{"worker": "other"}, {"worker": "w", "lease_seconds": 9}, {"worker": "w", "wait": 1}]
    others = [
        {"value": 2},
        {"value": 0},
        {"outputs": {"a": 1}},
        {"info": {"a": 1}},
        {"worker": "x"},
    ]
    for change in [*others, *({"ask": ask} for ask in asks)]:
        assert "Idempotency-Key" in run.post("/tell", body | change, expect=422, **keyed)["detail"]
    assert [each["value"] for each in run.candidates()] == [1, None]

    respelt = {"ask": {"count": 1, "worker": "w"}, "outputs": {"b": 2, "a": 1.0}, "value": 1.0}
    assert run.post("/tell", respelt | {"id": 0}, **keyed)["candidates"] == first["candidates"]


def test_a_request_may_be_repeated_from_another_address(api, name):
    run = api.create(name)
    first, again = (
        run.post("/ask", headers={"Idempotency-Key": "k", "X-Forwarded-For": address})
        for address in ("127.0.0.2", "127.0.0.3")
    )
    assert (again, run.get("/candidates/0")["worker"]) == (first, "127.0.0.2")


def test_one_key_sent_many_times_at_once_makes_one_candidate(api, name):
    run = api.create(name)
    with ThreadPoolExecutor(8) as pool:
        replies = list(
            pool.map(lambda _: run.post("/ask", headers={"Idempotency-Key": "k"}), range(8))
        )
    assert {reply["candidates"][0]["id"] for reply in replies} == {0}


def test_the_largest_batch_and_the_widest_run_are_served(api, name):
    run = api.create(name, [{"name": f"x{i}", "low": 0, "high": 1} for i in range(10)])
    assert set(run.tell(results(run.ask(10_000)))) == {"recorded"}

    wide = api.create(f"{name}-wide", [{"name": f"x{i}", "low": 0, "high": 1} for i in range(2000)])
    assert len(wide.step(2)[0]["params"]) == 2000
    assert "at most 250" in wide.post("/ask", {"count": 251}, expect=422)["detail"]


def test_a_request_served_in_pieces_is_one_request_to_its_sender(api, name):
    run = api.create(name, stop={"max_evaluations": 1700})
    asked = run.ask(1100, lease_seconds=0.05)
    assert [each["id"] for each in asked] == list(range(1100))

    body, key = {"results": results(asked), "ask": {"count": 900}}, {"Idempotency-Key": "k"}
    told, again = (run.post("/tell", body, headers=key) for _ in range(2))
    assert [each["id"] for each in told["results"]] == list(range(1100))
    assert [each["id"] for each in told["candidates"]] == list(range(1100, 1700))
    assert again["candidates"] == told["candidates"]

    known = [{"params": {"x": i / 1000, "y": 0}, "value": i} for i in range(600)]
    assert run.add([*known, known[0]]) == ["recorded"] * 600 + ["duplicate"]

"""An offer's check, and results that come back with another."""

import re

import pytest

from tests.support.api import BOX


def test_a_check_is_the_same_for_the_same_point_everywhere_and_in_every_release(api, name):
    run = api.create(name)
    run.add([{"params": {"x": 1, "y": -0.5}}])
    assert run.ask()[0]["check"] == "kb5720dd0bfd7"


def test_a_candidate_keeps_its_check_which_is_no_number(api, name):
    run = api.create(name, [*BOX, {"name": "n", "type": "int", "low": 1, "high": 9}])
    keyed = {"headers": {"Idempotency-Key": "first"}}
    first = run.post("/ask", {"count": 50}, **keyed)["candidates"]
    checks = [each["check"] for each in first]
    assert len(set(checks)) == 50
    assert all(re.fullmatch("k[0-9a-f]{12}", check) for check in checks)
    repeated = run.post("/ask", {"count": 50}, **keyed)["candidates"]
    run.post("/release", {"ids": list(range(50))})
    for later in (repeated, run.ask(50)):
        assert [each["check"] for each in later] == checks


@pytest.mark.parametrize(
    "result",
    [{"value": 1}, {"value": -9}, {"error": "no mesh"}, {"error": "no licence", "retry": True}],
    ids=["the standing value", "another value", "failure", "retry"],
)
def test_a_mismatch_changes_nothing_in_any_state(api, name, result):
    run = api.create(name)
    *offers, other = run.ask(5)
    run.tell([{"id": 1, "value": 1}, {"id": 2, "error": "no mesh"}, {"id": 3, "value": 1}])
    run.post("/candidates/3/withdraw")

    def stored():
        return run.candidates(), run.get()["counts"], run.get("/failures")

    before = stored()
    assert [each["state"] for each in before[0][:4]] == ["pending", "done", "failed", "withdrawn"]
    told = [{"id": each["id"], "check": other["check"], **result} for each in offers]
    assert run.tell(told, expect=409) == ["mismatch"] * 4
    assert stored() == before


def test_a_mismatch_spares_its_batch_and_its_ask_however_often_it_is_sent(api, name):
    run = api.create(name)
    first, second, _, _ = run.ask(4)
    told = [
        {"id": 0, "check": second["check"], "value": -9},
        {"id": 0, "check": first["check"], "value": 1},
        {"id": 2, "value": 2},
        {"id": 3, "check": None, "value": 3},
    ]
    body, keyed = {"results": told, "ask": {}}, {"headers": {"Idempotency-Key": "once"}}
    for good in ("recorded", "duplicate"):
        reply = run.post("/tell", body, expect=409, **keyed)
        assert [each["outcome"] for each in reply["results"]] == ["mismatch", good, good, good]
        assert [each["id"] for each in reply["candidates"]] == [4]
    assert [each["value"] for each in run.candidates()] == [1, None, 2, 3, None]
    told[0]["check"] = first["check"]
    assert "Idempotency-Key" in run.post("/tell", body, expect=422, **keyed)["detail"]


def test_a_lone_result_is_refused_with_the_cause_and_the_remedy(api, name):
    run = api.create(name)
    [offer] = run.ask()
    for wrong in ("", offer["check"][:-1], "k000000000000"):
        reply = run.post("/tell", {"id": 0, "check": wrong, "value": 1}, expect=409)
        assert (reply["code"], reply["results"][0]["outcome"]) == ("results_refused", "mismatch")
        assert re.search("other params.*restore.*known result", reply["detail"])
    assert "check" in run.post("/tell", {"id": 0, "check": 7, "value": 1}, expect=422)["detail"]
    run.post("/tell", {"id": 0, "check": offer["check"], "value": 1})

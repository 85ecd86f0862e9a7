import pytest

from tests.support.api import BOX, results

PARAMETERS = [
    {"name": "span", "low": 8, "high": 14},
    {"name": "ribs", "type": "int", "low": 4, "high": 20, "log": True},
    {"name": "skin", "low": 0.8, "high": 1.2, "step": 0.1},
    {"name": "alloy", "choices": ["2024", 1, True]},
    {"name": "g", "low": 9.81, "high": 9.81},
]
START = {"span": 10.1, "ribs": 7, "skin": 1.1, "alloy": True}


@pytest.mark.parametrize("algorithm", ["auto", "ude", "ushade"])
def test_the_start_is_the_first_candidate_and_counts_against_the_budget(api, name, algorithm):
    fields = {"algorithm": {"name": algorithm}, "stop": {"max_evaluations": 3}}
    run = api.create(name, PARAMETERS, start=START, **fields)
    offers = run.ask(5)
    assert [each["id"] for each in offers] == [0, 1, 2]
    assert repr(offers[0]["params"]) == repr(run.get()["start"]) == repr({**START, "g": 9.81})
    run.tell(results(offers, lambda params: params["span"]))
    assert run.get()["stop_reason"] == "max_evaluations"


@pytest.mark.parametrize(
    ("change", "detail"),
    [
        ({"span": 15}, "start: span: 15 is outside the bounds 8.0 to 14.0"),
        ({"span": float("nan")}, "start: span: nan is outside"),
        ({"span": "9"}, "start: span: '9' is not a number"),
        ({"ribs": 7.5}, "start: ribs: 7.5 is not 4 plus whole steps of 1"),
        ({"alloy": 2024}, "start: alloy: 2024 is not one of ['2024', 1, True]"),
        ({"g": 10}, "start: g: 10 is outside"),
        ({"Span": 9}, "start: 'Span' is not a parameter"),
        ({"skin": None}, "start: skin is missing"),
    ],
)
def test_a_wrong_start_makes_no_run_and_names_the_parameter(api, name, change, detail):
    start = {key: value for key, value in (START | change).items() if value is not None}
    body = {"name": name, "parameters": PARAMETERS, "start": start}
    assert api.call("POST", "/v1/runs", body, expect=422)["detail"].startswith(detail)
    api.call("GET", f"/v1/runs/{name}", expect=404)


def test_the_same_start_or_none_joins_the_run_and_another_is_a_conflict(api, name):
    run = api.create(name, PARAMETERS, start=START)
    body = {"name": name, "parameters": PARAMETERS[::-1]}
    for start in (START, run.get()["start"], START | {"ribs": 7.0, "skin": 1.1 + 1e-15}, None):
        assert api.call("POST", "/v1/runs", {**body, "start": start})["counts"]["pending"] == 1
    for change, named in (({"span": 9}, "span is 10.1, not 9.0"), ({"alloy": 1}, "alloy is True")):
        refusal = api.call("POST", "/v1/runs", {**body, "start": START | change}, expect=409)
        assert f"start: {named}" in refusal["detail"]


def test_a_run_with_no_start_cannot_be_given_one(api, name):
    assert api.create(name).get()["start"] is None
    body = {"name": name, "parameters": BOX, "start": {"x": 0, "y": 0}}
    assert "it has no start" in api.call("POST", "/v1/runs", body, expect=409)["detail"]


def test_a_start_whose_result_is_known_is_not_simulated(api, name):
    run = api.create(name, start={"x": 1, "y": 2})
    assert run.add([{"params": {"x": 1, "y": 2}, "value": 5}]) == ["recorded"]
    assert (run.get()["best"]["id"], run.ask()[0]["id"]) == (0, 1)

import pytest

from tests.support.api import Api, results
from tests.support.databases import KINDS

TUBE = [
    {"name": "inner", "type": "int", "low": 1, "high": 40},
    {"name": "outer", "low": 1, "high": 40},
    *({"name": share, "low": 0, "high": 1} for share in "abc"),
]
RULES = ["inner + 2 <= outer", "a + b + c == 1"]
START = {"inner": 20, "outer": 30, "a": 0.2, "b": 0.3, "c": 0.5}
THIRDS = dict.fromkeys("abc", 0.3333333333)


def keeps(params):
    shares = params["a"] + params["b"] + params["c"]
    return params["inner"] + 2 <= params["outer"] and abs(shares - 1) < 2e-12


def wall(params):
    return params["outer"] - params["inner"] + (params["a"] - 0.5) ** 2


@pytest.mark.parametrize("algorithm", ["auto", "ude"])
def test_every_candidate_keeps_the_rules_and_the_start_comes_first(api, name, algorithm):
    run = api.create(name, TUBE, rules=RULES, start=START, algorithm={"name": algorithm})
    offers = [each["params"] for count in (8, 1, 6) for each in run.step(count, wall)]
    assert offers[0] == START
    assert [keeps(params) for params in offers] == [True] * 15
    assert run.get()["rules"] == RULES


def test_a_run_gives_the_same_candidates_on_either_database(shared_servers, name):
    offers = []
    for kind in KINDS:
        with Api(shared_servers(kind).url) as api:
            offers.append([each["params"] for each in api.create(name, TUBE, rules=RULES).ask(9)])
    assert offers[0] == offers[1]


def test_a_users_point_that_breaks_a_rule_is_refused_alone(api, name):
    run = api.create(name, TUBE, rules=RULES)
    thin = START | {"outer": 21.5}
    points = [{"params": thin}, {"params": thin, "value": 0}, {"params": START, "value": 9}]
    reply = run.post("/candidates", {"candidates": [*points, {"params": {}}]}, expect=409)
    outcomes = [each["outcome"] for each in reply["results"]]
    assert outcomes == ["invalid", "invalid", "recorded", "invalid"]
    assert reply["results"][0]["detail"] == (
        "the rule 'inner + 2 <= outer' is broken at inner = 20, outer = 21.5"
    )
    assert run.get()["best"]["value"] == 9


def test_ten_digits_are_enough_and_only_a_point_to_try_is_moved(api, name):
    run = api.create(name, TUBE, rules=RULES, start=START | THIRDS)
    known, queued = START | THIRDS | {"inner": 5}, START | THIRDS | {"inner": 6}
    points = [{"params": known, "value": 1}, {"params": queued}]
    assert run.add(points) + run.add(points) == ["recorded"] * 2 + ["duplicate"] * 2
    assert run.get()["best"]["params"] == known
    for offer, given in zip(run.ask(2), (START | THIRDS, queued), strict=True):
        assert keeps(offer["params"])
        assert offer["params"] == pytest.approx(given, rel=1e-9)


def test_the_same_rules_in_any_order_join_the_run_and_others_are_a_conflict(api, name):
    api.create(name, TUBE, rules=RULES, start=START | THIRDS)
    body = {"name": name, "parameters": TUBE, "start": START | THIRDS}
    api.call("POST", "/v1/runs", body | {"rules": ["a+b+c==1", RULES[0]]})
    for rules, detail in ([], "it has a rule 'a + b + c == 1'"), (["a < b"], "no rule 'a < b'"):
        assert detail in api.call("POST", "/v1/runs", body | {"rules": rules}, expect=409)["detail"]


@pytest.mark.parametrize(
    ("fields", "detail"),
    [
        ({"rules": ["iner < 9"]}, "rules[0] 'iner < 9': 'iner' is not a parameter. Did you mean"),
        ({"rules": [*RULES, "a + b > 1.5"]}, "rules[1] 'a + b + c == 1' and rules[2] 'a + b >"),
        ({"rules": RULES, "start": START | {"a": 0.21}}, "start: the rule 'a + b + c == 1' is"),
        ({"rules": ["a < 1", "a+" * 1000 + "a < 1"]}, "2000 characters"),
        ({"rules": ["a < 1"] * 101}, "100"),
        ({"rules": ["a < \ud800"]}, "rules[0]"),
        ({"rules": [True]}, "rules[0]"),
    ],
)
def test_bad_rules_make_no_run_and_the_refusal_says_which(url, name, fields, detail):
    with Api(url) as api:
        body = {"name": name, "parameters": TUBE, **fields}
        assert detail in api.call("POST", "/v1/runs", body, expect=422)["detail"]
        api.call("GET", f"/v1/runs/{name}", expect=404)


def test_a_run_ends_when_every_allowed_point_has_a_result(api, name):
    sides = [{"name": side, "type": "int", "low": 0, "high": 1000} for side in "ab"]
    run = api.create(name, sides, rules=["a < b <= 3"])
    offers = run.ask(10)
    run.tell(results(offers))
    assert (len(offers), run.get()["stop_reason"]) == (6, "exhausted")

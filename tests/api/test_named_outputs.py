import math

import pytest

from tests.support.inprocess import Service

LIMITS = ["gap", {"name": "stress", "max": 250}, {"name": "frequency", "min": 30, "max": 60}]
TOLD = {"mass": 4.1, "gap": -1.0, "stress": 230.0, "frequency": 33.0, "cost": 12.0}


@pytest.fixture
def run(api, name):
    return api.create(name, objectives=[{"name": "mass"}], constraints=LIMITS)


def test_every_output_is_kept_and_shown_with_its_limit_and_margin(run):
    run.ask()
    run.tell([{"id": 0, "outputs": TOLD}])
    status, [candidate] = run.get(), run.candidates()
    assert status["constraints"] == ["gap", "stress", "frequency"]
    assert status["limits"]["gap"] == {"min": None, "max": 0}
    assert status["outputs"] == list(TOLD)
    for shown in (status["best"], candidate):
        assert (shown["value"], shown["outputs"], shown["feasible"]) == (4.1, TOLD, True)
        assert shown["margins"] == {"gap": 1, "stress": 20, "frequency": 3}


def test_a_limit_is_met_exactly_up_to_its_own_value(run):
    changes = [{"stress": 250}, {"frequency": 30}, {"frequency": 60}, {"gap": 0}]
    changes += [{"stress": math.nextafter(250, 251)}, {"frequency": math.nextafter(30, 0)}]
    changes += [{"gap": 5e-324}, {"frequency": 1.7e308}]
    run.ask(len(changes))
    run.tell([{"id": id_, "outputs": TOLD | each} for id_, each in enumerate(changes)])
    assert [each["feasible"] for each in run.candidates()] == [True] * 4 + [False] * 4


def test_a_result_may_be_told_in_the_released_form_too(run):
    run.ask()
    constraints = {key: TOLD[key] for key in ("gap", "stress", "frequency")}
    assert run.tell([{"id": 0, "value": 4.1, "constraints": constraints}]) == ["recorded"]
    assert run.tell([{"id": 0, "outputs": TOLD}]) == ["duplicate"]
    assert run.tell([{"id": 0, "outputs": TOLD | {"stress": 1}}], expect=409) == ["conflict"]


def test_a_result_that_lacks_an_output_or_contradicts_itself_is_refused(run):
    check = run.ask()[0]["check"]
    misspelt = {key.title() if key == "stress" else key: each for key, each in TOLD.items()}
    for result, detail in [
        ({"outputs": misspelt}, "'stress' is missing ('Stress' is there)"),
        ({"outputs": TOLD, "value": 5}, "value: it is 5.0, but the output 'mass' is 4.1"),
        ({"outputs": TOLD | {"cost": "high"}}, "'cost' must be a number"),
        ({"outputs": TOLD | {"cost": True}}, "'cost' must be a number"),
        ({"outputs": TOLD | {"a\0b": 1.0}}, "control characters"),
        ({"outputs": TOLD | {"": 1.0}}, "1 to 200 characters"),
        ({"outputs": TOLD | dict.fromkeys(map(str, range(2000)), 1.0)}, "2000"),
    ]:
        for more in ({}, {"check": check, "value": 4.1}):  # the second is the SDK's form
            body = {"results": [{"id": 0, **more, **result}]}
            assert detail in run.post("/tell", body, expect=409)["results"][0]["detail"]
    assert run.get()["counts"]["pending"] == 1


def test_only_an_output_that_the_run_uses_can_fail_a_result_and_the_rest_are_kept(run):
    run.ask(2)
    told = [TOLD | {"cost": math.nan}, TOLD | {"stress": math.inf}]
    run.tell([{"id": id_, "outputs": each} for id_, each in enumerate(told)])
    done, failed = run.candidates()
    assert (done["state"], done["outputs"]) == ("done", TOLD | {"cost": None})
    assert (failed["state"], failed["outputs"]) == ("failed", TOLD | {"stress": None})
    assert "'stress'" in failed["error"]


def test_other_objectives_or_limits_are_another_problem(api, name, run):
    body = {"name": name, "parameters": run.get()["parameters"], "constraints": LIMITS}
    api.call("POST", "/v1/runs", body)
    tighter = [*LIMITS[::2], {"name": "stress", "max": 200}]
    for change, detail in [
        ({"objectives": [{"name": "cost"}]}, "not to minimize 'cost'"),
        ({"constraints": tighter}, "constraint 'stress': max is 250.0, not 200.0"),
    ]:
        assert detail in api.call("POST", "/v1/runs", body | change, expect=409)["detail"]


def test_units_and_restarts_change_no_candidate(database_url):
    def search(name, pascal, metre, restart):
        service = Service(database_url)
        limits = [{"name": "stress", "max": 2 * pascal}, {"name": "sag", "min": 0.0}]
        service.new(name, objectives=[{"name": "mass"}], constraints=limits)
        for step in range(40):
            if restart and step % 13 == 1:
                service.database.close()
                service = Service(database_url)
            [offer] = service.ask(name)
            x, y = offer["params"].values()
            outputs = {"mass": x * x + y * y, "stress": (4 - x) * pascal, "sag": (y - 1) * metre}
            service.tell(name, [{"id": offer["id"], "outputs": outputs}])
        with service:
            return [each["params"] for each in service.candidates(name)]

    # Powers of two scale a float exactly.
    assert search("plain", 1, 1, restart=False) == search("si", 2.0**27, 2.0**-12, restart=True)

"""The recommendation and the target, from known results, so that no search plays a part."""

import pytest

from tests.support.noise import LINE, NOISE, measured


def assured(status, sign=1):
    point = status["recommended"]
    return point["estimate"] + sign * 2 * point["standard_error"]


@pytest.mark.parametrize(
    ("algorithm", "direction", "sign"),
    [("auto", "minimize", 1), ("ude", "maximize", -1), ("ushade", "minimize", 1)],
)
def test_a_lucky_result_is_the_best_but_is_not_recommended_and_meets_no_target(
    api, name, algorithm, direction, sign
):
    fields = {"algorithm": {"name": algorithm}, "direction": direction}
    run = api.create(name, LINE, noisy=True, stop={"target": sign * 0.8}, **fields)
    lucky, *rest = measured(sign)
    run.add([lucky])
    assert (run.get()["state"], run.get()["recommended"]) == ("running", None)
    run.add(rest)
    status = run.get()
    point = status["recommended"]
    assert (status["state"], status["best"]["id"]) == ("running", 0)
    assert point["params"] == run.get(f"/candidates/{point['id']}")["params"]
    assert abs(point["params"]["x"]) < 0.3
    assert point["estimate"] == pytest.approx(sign, abs=NOISE)
    assert 0 < point["standard_error"] < NOISE
    assert point["feasible"] is True

    margin = assured(status, sign)
    assert run.change(stop={"target": margin - sign * 1e-9})["state"] == "running"
    assert run.change(stop={"target": margin + sign * 1e-9})["stop_reason"] == "target"
    assert run.change(stop={"target": point["estimate"]})["state"] == "running"


def test_a_run_without_noise_has_no_recommendation(api, name):
    run = api.create(name, LINE)
    run.add(measured(lucky=False))
    assert run.get()["recommended"] is None


def test_told_results_finish_the_run_once_they_assure_the_target(api, name):
    run = api.create(name, LINE, noisy=True, stop={"target": 1.5})
    known = measured(lucky=False)
    run.add([{"params": each["params"]} for each in known])
    offers = run.ask(len(known))
    told = [{"id": o["id"], "value": k["value"]} for o, k in zip(offers, known, strict=True)]
    assert run.post("/tell", told[20])["state"] == "running"
    assert run.post("/tell", {"results": told})["stop_reason"] == "target"
    assert assured(run.get()) <= 1.5


def test_an_infeasible_recommendation_meets_no_target(api, name):
    run = api.create(name, LINE, noisy=True, constraints=["c"], stop={"target": 100})
    run.add([{**each, "constraints": {"c": 5 + each["params"]["x"]}} for each in measured()])
    status = run.get()
    assert (status["state"], status["recommended"]["feasible"]) == ("running", False)


def test_withdrawals_renew_the_recommendation_and_reopen_the_run(api, name):
    run = api.create(name, LINE, noisy=True, stop={"target": 100})
    run.add(measured()[:1] + measured()[1::6])
    while (status := run.get())["recommended"]:
        assert status["stop_reason"] == "target"
        others = [c["id"] for c in run.candidates(state="done") if c["id"] != status["best"]["id"]]
        chosen = status["recommended"]["id"]
        assert chosen in (*others, status["best"]["id"])
        run.post(f"/candidates/{chosen if chosen in others else others[0]}/withdraw")
    assert (status["state"], status["best"]["id"]) == ("running", 0)
    assert status["counts"]["withdrawn"] > 1

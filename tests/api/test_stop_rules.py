import time

import pytest

from tests.support.api import results
from tests.support.servers import wait_until

GRID = [{"name": "n", "type": "int", "low": 1, "high": 6}, {"name": "c", "choices": [0, 1, 2, 3]}]


def standing(run):
    status = run.get()
    return status["state"], status["stop_reason"]


def test_the_budget_is_exact_and_a_higher_one_reopens_the_run(api, name):
    run = api.create(name, stop={"max_evaluations": 5})
    asked = run.ask(8)
    assert (len(asked), standing(run)) == (5, ("running", None))
    assert "5 candidates" in run.change(stop={"max_evaluations": 4}, expect=409)["detail"]
    reply = run.post("/tell", {"results": results(asked), "ask": {}})
    assert (reply["state"], reply["stop_reason"], reply["retry_after"]) == (
        "finished",
        "max_evaluations",
        None,
    )

    assert "stop.max_evaluations" in run.change(state="running", expect=409)["detail"]
    assert run.change(stop={"max_evaluations": 7})["state"] == "running"
    assert len(run.ask(8)) == 2


@pytest.mark.parametrize(("direction", "sign"), [("minimize", 1), ("maximize", -1)])
def test_only_a_feasible_value_meets_the_target(api, name, direction, sign):
    run = api.create(name, direction=direction, constraints=["g"], stop={"target": sign})
    run.ask(4)
    for id_, (value, g) in enumerate([(-9, 0.1), (2, 0)]):
        run.tell([{"id": id_, "value": sign * value, "constraints": {"g": g}}])
        assert standing(run) == ("running", None)
    run.tell([{"id": 2, "value": sign, "constraints": {"g": -1}}])
    assert (standing(run), run.ask()) == (("finished", "target"), [])

    assert run.tell([{"id": 3, "value": 0, "constraints": {"g": 0}}]) == ["recorded"]
    assert run.get()["best"]["id"] == 3
    assert run.change(stop={"target": None})["state"] == "running"


def test_time_counts_from_the_first_ask_and_runs_out_with_no_request(api, name):
    run = api.create(name, stop={"max_seconds": 0.2})
    time.sleep(0.3)
    assert len(run.ask()) == 1
    wait_until(lambda: standing(run) == ("finished", "max_seconds"))
    assert (run.ask(), run.get()["elapsed_seconds"]) == ([], 0.2)
    assert run.change(stop={"max_seconds": 600})["state"] == "running"


def test_a_pause_stops_the_clock_and_the_asks_but_not_the_tells(api, name):
    run = api.create(name)
    asked = run.ask()
    paused = run.change(state="paused")
    assert (run.post("/ask")["state"], run.ask()) == ("paused", [])
    assert run.tell(results(asked)) == ["recorded"]
    assert run.get()["elapsed_seconds"] == paused["elapsed_seconds"] > 0
    run.change(state="running")
    assert len(run.ask()) == 1


def test_patience_counts_evaluations_since_the_last_improvement(api, name):
    run = api.create(name, stop={"patience": 3})
    run.ask(6)
    run.tell([{"id": i, "value": value} for i, value in enumerate([5, 6, 4, 4, None])])
    assert (standing(run), run.get()["evaluations_since_improvement"]) == (("running", None), 2)
    run.tell([{"id": 5, "value": 9}])
    assert standing(run) == ("finished", "patience")
    assert run.change(state="running")["state"] == "running"


def test_a_string_of_failures_stops_a_run_by_default(api, name):
    run = api.create(name)
    run.step(49, lambda _: None)
    run.step(1)
    run.step(49, lambda _: None)
    assert standing(run) == ("running", None)
    run.step(1, lambda _: None)
    assert standing(run) == ("finished", "max_consecutive_failures")
    run.change(state="running")
    assert len(run.ask()) == 1


def test_a_stopped_run_stays_stopped_until_resumed_or_given_more_budget(api, name):
    run = api.create(name, stop={"max_evaluations": 10})
    run.change(state="finished")
    changed = run.change(stop={"patience": 5})
    assert (changed["stop_reason"], changed["stop"]["max_evaluations"]) == ("stopped", 10)
    assert run.change(stop={"max_evaluations": 11})["state"] == "running"


@pytest.mark.parametrize("algorithm", ["ushade", "auto"])
def test_a_small_discrete_space_is_tried_once_over_and_ends_as_exhausted(api, name, algorithm):
    run = api.create(name, GRID, algorithm={"name": algorithm})
    tried = [tuple(each["params"].values()) for _ in range(5) for each in run.step(5)]
    assert sorted(tried) == [(n, c) for n in range(1, 7) for c in range(4)]
    assert standing(run) == ("finished", "exhausted")
    assert "Every point" in run.change(state="running", expect=409)["detail"]


@pytest.mark.parametrize("algorithm", ["ushade", "auto"])
def test_a_run_of_fixed_parameters_has_one_candidate(api, name, algorithm):
    run = api.create(name, [{"name": "x", "low": 2, "high": 2}], algorithm={"name": algorithm})
    assert [each["params"] for each in run.step(3)] == [{"x": 2}]
    assert standing(run) == ("finished", "exhausted")


def test_a_noisy_run_may_repeat_points(api, name):
    run = api.create(name, GRID, noisy=True)
    assert (len(run.step(60)), standing(run)) == (60, ("running", None))


@pytest.mark.parametrize("state", ["paused", "running"])
@pytest.mark.parametrize(
    "reopen",
    [
        lambda run: run.post("/candidates/0/withdraw"),
        lambda run: run.change(stop={"target": -200}),
    ],
    ids=["withdrawal", "looser rule"],
)
def test_a_run_that_a_late_result_finished_reopens_as_it_was(api, name, state, reopen):
    run = api.create(name, stop={"target": -1})
    run.ask()
    run.change(state=state)
    run.tell([{"id": 0, "value": -100}])
    assert standing(run) == ("finished", "target")
    reopen(run)
    assert (standing(run), len(run.ask())) == ((state, None), state == "running")

    run.change(state="finished")
    assert run.change(state="running")["state"] == "running"

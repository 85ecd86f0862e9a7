from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.support.api import BOX, Run, results

X, Y = BOX
BEAM = {
    "parameters": [{"name": "h", "low": 1, "high": 10}],
    "objectives": [{"name": "mass"}],
    "constraints": [{"name": "stress", "max": 50}],
}


def fork(run, name, expect=201, **fields):
    made = run.post("/fork", {"name": f"{name}-fork", **fields}, expect=expect)
    return made["detail"] if expect >= 400 else (Run(run.api, made["run"]["id"]), made["report"])


def beam(h):
    return {"params": {"h": h}, "outputs": {"mass": h, "stress": 100 / h, "cost": (h - 7) ** 2}}


@pytest.fixture
def beams(api, name):
    run = api.create(name, **BEAM, stop={"max_evaluations": 60, "target": 0.5})
    run.add([beam(h) | {"info": {"folder": f"h{h}"}} for h in range(10, 0, -1)])
    return run


def test_a_tighter_limit_has_its_best_at_once_and_the_old_run_is_untouched(beams, name):
    before = beams.get(), beams.candidates()
    new, report = fork(beams, name, constraints=[{"name": "stress", "max": 25}])
    assert report == {
        "added": 10,
        "duplicates": 0,
        "skipped": 0,
        "rejected": 0,
        "problems": [],
        "notes": [],
    }
    status = new.get()
    assert (before[0]["best"]["params"], status["best"]["params"]) == ({"h": 2}, {"h": 4})
    assert status["best"]["outputs"] == beam(4)["outputs"]
    assert (status["state"], status["evaluations"]) == ("running", 0)
    assert status["stop"] == before[0]["stop"]
    assert status["forked_from"] == {
        "id": beams.id,
        "name": name,
        "fill": {},
        "moved": [],
        "results": 10,
        "complete": True,
    }
    assert new.get(f"/candidates/{status['best']['id']}")["info"] == {"folder": "h4"}
    assert len(new.ask(100)) == 60
    assert (beams.get(), beams.candidates()) == before


def test_any_stored_output_can_be_the_objective_and_the_old_target_goes(beams, name):
    new, report = fork(beams, name, objectives=[{"name": "cost"}], constraints=[])
    status = new.get()
    assert (status["best"]["params"], status["stop"]["target"]) == ({"h": 7}, None)
    assert report["notes"] == [
        "There is no longer a limit on 'stress'.",
        "The target was for the old objective, so the fork has none.",
        "A result's `value` now means 'cost'. Have the workers report their outputs by name.",
    ]
    both, _ = fork(beams, f"{name}2", objectives=[{"name": "mass"}, {"name": "cost"}])
    assert (both.get()["algorithm"], both.get()["counts"]["done"]) == ({"name": "auto"}, 10)
    front = both.get("/front")["candidates"]
    assert sorted(each["params"]["h"] for each in front) == [2, 3, 4, 5, 6, 7]
    assert len(both.ask(3)) == 3


def test_a_run_of_the_released_kind_has_its_value_and_constraints_as_outputs(api, name):
    run = api.create(name, constraints=["gap"], direction="maximize")
    points = [{"x": x, "y": 0} for x in range(4)]
    run.add([{"params": p, "value": p["x"], "constraints": {"gap": p["x"] - 1}} for p in points])

    def best(label, **fields):
        return fork(run, name + label, **fields)[0].get()["best"]["params"]["x"]

    assert best("a") == 1
    assert best("b", constraints=[{"name": "gap", "max": 1}]) == 2
    assert best("c", direction="minimize") == 0
    assert best("d", constraints=[{"name": "value", "max": 2}]) == 2
    assert best("e", objectives=[{"name": "gap"}], constraints=[{"name": "value", "min": 3}]) == 3


def test_a_constraint_called_value_never_becomes_the_objective(api, name):
    run = api.create(name, constraints=["value"])
    run.add([{"params": {"x": 1, "y": 0}, "value": 7, "constraints": {"value": -3}}])
    assert fork(run, name, constraints=[])[0].get()["best"]["value"] == 7


def test_only_results_are_copied_and_a_repeat_adds_those_that_came_since(api, name):
    run = api.create(name)
    told = results(run.ask(6, worker="node7"))
    run.tell([told[3], told[0], told[1], {"id": 2, "error": "no licence"}])
    run.post("/candidates/1/withdraw")
    run.post("/candidates/5/cancel")
    new, report = fork(run, name)
    assert (report["added"], report["skipped"]) == (2, 4)
    assert report["notes"][0] == "Skipped: 1 failed, 1 withdrawn, 1 cancelled, 1 pending."
    again, report = fork(run, name, 200)
    assert (again.id, report["added"], report["duplicates"]) == (new.id, 0, 2)

    new.change(state="paused")
    run.tell([told[4], told[2]])
    run.post("/candidates/0/withdraw")
    _, report = fork(run, name, 200)
    assert (report["added"], report["duplicates"], new.get()["state"]) == (2, 2, "paused")
    assert "has withdrawn 1 of its results" in report["notes"][-1]
    copies = [(c["source_id"], c["value"], c["worker"]) for c in new.candidates()]
    assert copies == [(id_, told[id_]["value"], "node7") for id_ in (3, 0, 4, 2)]


def test_a_start_is_simulated_only_if_it_has_no_result_and_dropped_if_it_does_not_fit(api, name):
    start = {"x": 1.0, "y": 2.0}
    run = api.create(name, start=start)
    assert fork(run, f"{name}a")[0].ask()[0]["params"] == start
    run.step(1)
    new, _ = fork(run, f"{name}b")
    assert (new.get()["start"], new.get()["evaluations"]) == (start, 0)
    assert new.ask()[0]["params"] != start
    assert fork(run, f"{name}c", start={"x": 0, "y": 0})[0].ask()[0]["params"] == {"x": 0, "y": 0}
    assert fork(run, f"{name}d", start=None)[0].get()["start"] is None
    for label, change in ("e", {"parameters": [X, Y | {"high": 0}]}), ("f", {"rules": ["x >= y"]}):
        new, report = fork(run, name + label, **change)
        assert (new.get()["start"], report["rejected"]) == (None, 1)
        assert report["notes"][0].startswith("The old start does not fit")


def test_a_fork_draws_other_points_than_the_old_run(api, name):
    run = api.create(name)
    old = [each["params"]["x"] for each in run.step(5)]
    new = [each["params"]["x"] for each in fork(run, name)[0].ask(5)]
    assert min(abs(a - b) for a in old for b in new) > 1e-6


def test_a_noisy_fork_keeps_equal_measurements_and_an_exact_one_says_why_it_cannot(api, name):
    run = api.create(name, [{"name": "n", "type": "int", "low": 0, "high": 1}], noisy=True)
    offers = run.ask(12)
    run.tell([{"id": each["id"], "value": each["id"] % 3} for each in offers])
    for expect in (201, 200):
        status = fork(run, name, expect)[0].get()
        assert status["counts"]["done"] == 12
        assert status["recommended"] is not None
    _, report = fork(run, f"{name}2", noisy=False)
    assert report["rejected"] > 0
    assert all("make it noisy" in each["detail"] for each in report["problems"])


def test_a_fork_that_cannot_be_meant_is_refused_and_creates_nothing(beams, name):
    for fields, cause in [
        ({"objectives": [{"name": "Cost"}]}, "output 'Cost' (did you mean 'cost'?)"),
        ({"constraints": ["sag"]}, "They have 'mass', 'stress', 'cost'"),
        ({"parameters": [X]}, "the list lacks 'h'"),
        ({"parameters": [*BEAM["parameters"], X]}, "has no parameter 'x'"),
        ({"parameters": [*BEAM["parameters"], X], "fill": {"x": 9}}, "fill: x: 9 is outside"),
        ({"fill": {"h": 3}}, "their own values of 'h'"),
        ({"fill": {"z": 3}}, "'z' is not a parameter"),
        ({"start": {"h": 11}}, "start: h: 11 is outside"),
        ({"rules": ["h <= width"]}, "'width' is not a parameter"),
        ({"name": "a/b"}, "name: must not contain '/'"),
        ({"max_evaluations": 5}, "is not a known field"),
        ({"objectives": []}, "objectives: "),
    ]:
        assert cause in beams.post("/fork", {"name": f"{name}-2", **fields}, expect=422)["detail"]
    beams.api.call("GET", f"/v1/runs/{name}-2", expect=404)


def test_a_name_that_stands_for_anything_else_is_a_conflict(beams, api, name):
    wider = {"parameters": [*BEAM["parameters"], X]}
    fork(beams, name, **wider, fill={"x": 1})
    assert "another fill" in fork(beams, name, 409, **wider, fill={"x": 2})
    assert "has a parameter 'x'" in fork(beams, name, 409)
    api.create(f"{name}2-fork", **BEAM)
    assert "is no fork of" in fork(beams, f"{name}2", 409)
    assert "is no fork of" in beams.post("/fork", {"name": name}, expect=409)["detail"]


def test_equal_forks_at_one_time_copy_each_result_once_and_outlive_the_old_run(api, name):
    run = api.create(name)
    run.step(600)
    with ThreadPoolExecutor(3) as pool:
        body = {"name": f"{name}-fork"}
        replies = list(pool.map(lambda _: api.post(f"{run.path}/fork", json=body), range(3)))
    assert sorted(each.status_code for each in replies) == [200, 200, 201]
    reports = [each.json()["report"] for each in replies]
    assert sum(each["added"] for each in reports) == 600
    assert {each["added"] + each["duplicates"] for each in reports} == {600}
    api.call("DELETE", run.path, expect=204)
    new = Run(api, body["name"])
    assert (new.get()["counts"]["done"], new.get()["forked_from"]["name"]) == (600, name)
    api.call("DELETE", new.path, expect=204)

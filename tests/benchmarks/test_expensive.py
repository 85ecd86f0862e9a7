import contextlib
import json
from dataclasses import replace

import numpy as np
import pytest

from benchmarks.common.runner import load
from benchmarks.expensive import ours, problems
from benchmarks.expensive.__main__ import RECORDED, main
from benchmarks.expensive.objective import Finished, Objective
from benchmarks.expensive.ours import AUTO, RELEASE
from benchmarks.expensive.peers import CMA, COBYQA, FROM_START, LQ, PEERS, TPE
from benchmarks.expensive.plans import CASES, Job, plan
from benchmarks.expensive.scores import Scores
from benchmarks.expensive.tables import noise, verdict
from ude_server.optimizer.space import Space

OPTIMA = json.loads(problems.OPTIMA.read_text(encoding="utf-8"))


def watched(task):
    points = []
    return replace(task, function=lambda x: points.append(x.copy()) or task.function(x)), points


def test_no_problem_is_in_both_halves():
    assert not any(set(case.tuning) & set(case.held_out) for case in CASES.values())
    assert {*CASES["small"].tuning, *CASES["small"].held_out} == set(problems.SMALL) == set(OPTIMA)


@pytest.mark.parametrize("name", [n for n in OPTIMA if "unit_point" in OPTIMA[n] and n != "filter"])
def test_a_stored_optimum_is_the_value_at_its_point(name):
    task = problems.small(name, 1)
    point = task.space.from_unit(np.array(OPTIMA[name]["unit_point"]))
    assert task.outputs(point)[0] == pytest.approx(task.optimum, rel=1e-6)


def test_the_best_filter_is_chebyshevs():
    rejection = 10 * np.log10(1 + (10**0.1 - 1) * 26**2)
    assert OPTIMA["filter"]["optimum"] == pytest.approx(-rejection, abs=1e-3)


@pytest.mark.parametrize(
    ("name", "design"),
    [
        ("spring", [0.05189732, 0.36174867, 11]),
        ("pressure_vessel", [0.8125, 0.4375, 42.09844559, 176.63659592]),
        ("speed_reducer", [3.5, 0.7, 17, 7.3, 7.71531992, 3.35021467, 5.28665447]),
    ],
)
def test_a_published_design_is_feasible_and_has_the_published_cost(name, design):
    task = problems.MIXED[name]
    point = task.space.to_point(dict(zip(task.space.names, design, strict=True)))
    cost, *constraints = task.outputs(np.array(point))
    assert cost == pytest.approx(task.optimum, rel=1e-5)
    assert max(constraints) == pytest.approx(0, abs=1e-5)
    assert len(constraints) == task.constraints


def test_the_best_is_feasible_first_and_never_a_failure():
    objective = Objective(problems.Task(Space.box([0, 0], [1, 1]), np.copy, constraints=1), 4, 1)
    for outputs in [np.nan, 0], [1, 2], [5, 0], [0, 1]:
        objective(np.array(outputs))
    assert objective.bests == [None, (2, 1), (0, 5), (0, 5)]
    with pytest.raises(Finished):
        objective(np.zeros(2))


def test_a_noisy_best_is_the_true_value_of_the_luckiest_point():
    objective = Objective(problems.Task(Space.box([0], [50]), np.copy, noise=1000), 50, 1)
    seen = [objective(np.array([float(x)]))[0] for x in range(50)]
    assert objective.bests[-1] == (0, np.argmin(seen))


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("name", [COBYQA, TPE, LQ, CMA])
def test_a_peer_spends_the_whole_budget_within_the_bounds(name):
    task, points = watched(problems.small("branin", 1))
    with contextlib.suppress(Finished):
        PEERS[name](Objective(task, 15, 1), 1, 4)
    unit = task.space.to_unit(np.array(points))
    assert unit.shape == (15, 2)
    assert 0 <= unit.min() <= unit.max() <= 1


def test_cobyqa_pays_once_for_a_points_cost_and_constraints():
    task, points = watched(problems.constrained("g6", 1))
    with pytest.raises(Finished):
        PEERS[COBYQA](Objective(task, 12, 1), 1, 1)
    assert len(np.unique(points, axis=0)) == 12


def test_both_sides_begin_at_the_start():
    task, points = watched(problems.started("f8-5", 1))
    ours.search(Objective(task, 3, 1), 1, 1)
    with pytest.raises(Finished):
        PEERS[next(iter(FROM_START))](Objective(task, 3, 1), 1, 1)
    np.testing.assert_allclose(points[::3], [task.start, task.start])


def test_a_ratio_is_a_geometric_mean_of_floored_medians_over_shared_problems():
    values = {
        (AUTO, "levy"): [1, 2, 900],
        (TPE, "levy"): [8],
        (AUTO, "powell"): [0],
        (TPE, "powell"): [100 * problems.small("powell", 1).floor],
        (AUTO, "epidemic"): [1],
    }
    results = {
        Job("small", problem, 1, seed, name): {"bests": [[0, value]] * 12}
        for (name, problem), row in values.items()
        for seed, value in enumerate(row, 1)
    }
    ratio = Scores(results, "small").ratio(AUTO, TPE, CASES["small"].tuning, 20)
    assert ratio == pytest.approx((2 / 8 / 100) ** 0.5)


def test_feasibility_decides_a_verdict_first():
    assert verdict((0, 100), (0.1, 1)) == "win"
    assert verdict((2, 1), (1, 100)) == "loss"
    assert verdict((0, 1), (0, 1.01)) == "tie"


def test_a_recommendation_is_judged_by_its_true_value():
    optimum = problems.noisy("branin", 1).optimum
    best = {"bests": [[0, optimum + 1]] * 10}
    results = {
        Job("noise", "branin", 1, 1, RELEASE): best,
        Job("noise", "branin", 1, 1, AUTO): best,
    }
    for seed, off in (2, 0.1), (3, 0.3):
        advice = {"truth": optimum + 0.25, "estimate": optimum + 0.25 + off, "standard_error": 0.1}
        results[Job("noise", "branin", 1, seed, AUTO)] = best | {"recommended": advice}
    assert "| branin | 0.25 | 1 | 0.25 | 1 of 3 |" in noise(results, ["branin"])[0]


def test_a_change_to_auto_makes_only_its_own_runs_stale(monkeypatch):
    before = set(plan())
    monkeypatch.setattr("benchmarks.expensive.plans.fingerprint", lambda: "changed")
    assert before - set(plan()) == {j for j in before if j.algorithm == AUTO or j.case == "cost"}


def test_no_recorded_run_beats_a_small_problems_optimum():
    results = load(plan(["small"]), RECORDED)
    assert results
    for job, record in results.items():
        task = problems.small(job.problem, job.seed)
        assert record["bests"][-1][1] > task.optimum - task.floor, job


def test_the_command_reports_and_then_resumes_with_nothing_to_do(tmp_path, capsys):
    choice = "--cases small --problems camel --in-flight 4 --seeds 1 --run auto --afresh"
    arguments = [*choice.split(), "--processes", "1", "--output", str(tmp_path)]
    main(arguments)
    first = (tmp_path / "expensive.jsonl").read_text()
    main(arguments)
    assert (tmp_path / "expensive.jsonl").read_text() == first
    assert first.count("\n") == 1
    assert "| camel |" in capsys.readouterr().out

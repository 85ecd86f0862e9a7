import json
from contextlib import nullcontext
from operator import ne

import ioh
import numpy as np
import pytest
from scipy.optimize import minimize

from benchmarks.bbob import problems
from benchmarks.bbob.__main__ import main
from benchmarks.bbob.models import MODELS
from benchmarks.bbob.peers import LQ, PEERS
from benchmarks.bbob.plans import CASES, plan
from benchmarks.bbob.report import Report
from benchmarks.bbob.speed import speed_table
from benchmarks.bbob.trial import ABLATIONS, AUTO, USHADE, WORKERS, Job, run_trial
from ude_server.optimizer.base import Problem
from ude_server.optimizer.local import LocalRun
from ude_server.optimizer.space import Space


def test_targets_are_credited_to_the_evaluation_that_reached_them_within_the_budget():
    objective = problems.Objective(Space.box([0], [1]), lambda x: x[:, 0].tolist(), budget=4)
    objective.many(np.array([[500], [90], [95]]))
    with pytest.raises(problems.Finished):
        objective.many(np.array([[9], [0]]))
    assert objective.hits == [2, 4, 4, 4, 4, 4]
    assert objective.error == 9


@pytest.mark.parametrize("algorithm", [*PEERS, USHADE])
def test_every_rival_spends_exactly_its_budget(algorithm):
    result = run_trial(Job("bbob", 5, 40, 21, 1, algorithm, 7))
    assert result["evaluations"] == 40
    assert result["hits"]


@pytest.mark.parametrize(("suite", "pace"), [("bbob", WORKERS), ("mixint", 4)])
def test_a_run_stops_at_the_last_target_and_no_error_is_negative(suite, pace):
    result = run_trial(Job(suite, 5, 500, 1, 1, AUTO, pace))
    assert result["hits"][50] <= result["evaluations"] < min(result["hits"][50] + 4, 500)
    assert -1e-12 < result["error"] <= 1e-8


@pytest.mark.parametrize("model", MODELS)
def test_a_local_solver_comes_to_rest_at_the_stated_optimum_of_a_model(model):
    rng, bounds = np.random.default_rng(1), list(zip(model.low, model.high, strict=True))
    starts = (rng.uniform(model.low, model.high) for _ in range(100))
    found = (minimize(model.value, x, bounds=bounds, tol=1e-14).fun - model.optimum for x in starts)
    assert abs(next(error for error in found if error < 1e-4)) < 1e-8


@pytest.mark.parametrize("name", ABLATIONS)
def test_each_ablation_changes_the_search(name, monkeypatch):
    """On Rastrigin's function, most runs come to every part. One of many has to."""
    monkeypatch.setattr("ude_server.optimizer.auto.opening.phase.AT_MOST", 20)
    rastrigin = ioh.get_problem(15, 1, 4)

    def candidates(seed, variant):
        with variant():
            run = LocalRun({"name": AUTO}, Problem(Space.box([-5] * 4, [5] * 4)), seed)
        for _ in range(200):
            with variant():
                batch = run.ask(12)
                run.tell(batch, np.array(rastrigin(batch.points.tolist())))
            yield batch.points.tolist()

    def differs(seed):
        return any(map(ne, candidates(seed, nullcontext), candidates(seed, ABLATIONS[name])))

    assert any(map(differs, range(20)))


def test_a_comparison_takes_only_the_runs_that_both_sides_have():
    case = CASES[0]
    results = {
        job: {"hits": [1] * 51 if job.function == 1 else [case.budget + 1]}
        for job in plan([case], [6])
        if job.algorithm == AUTO or (job.algorithm == LQ and job.function <= 2)
    }
    assert "| 2 (2 × 1) | 0.500 | 0.500 |" in Report(results, [case], [6]).shares()


def test_four_seeds_that_are_all_better_are_a_win_on_cec2022():
    case, seeds = next(case for case in CASES if case.suite == "cec2022"), range(6, 10)
    results = {
        job: {"error": job.instance + 10 * (job.algorithm == USHADE and job.function == 2)}
        for job in plan([case], seeds)
    }
    table = Report(results, [case], seeds).cec2022()
    assert "| F2 | 4, 4 | 7.5 | 17.5 | 1.46 | win |" in table
    assert table.count("tie") == 11


def test_the_command_reports_plots_and_resumes(tmp_path, capsys):
    arguments = [
        "--cases",
        "small",
        "--dimensions",
        "5",
        "--functions",
        "1",
        "--instances",
        "1",
        "--processes",
        "1",
    ]
    arguments += ["--output", str(tmp_path), "--algorithms", AUTO, LQ]
    main([*arguments, "--afresh"])
    assert "| 100·D | 5 | lq-CMA-ES | 1 (1 × 1) | 1.000 | 1.000 |" in capsys.readouterr().out
    main(arguments)
    stored = (tmp_path / "bbob.jsonl").read_text().splitlines()
    assert [json.loads(line)[0][5] for line in stored] == [AUTO, LQ]
    assert (tmp_path / "bbob.png").stat().st_size > 1000


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [("--algorithms nobody", "'nobody'"), ("--cases workers --dimensions 5", "no run")],
)
def test_a_selection_of_nothing_is_refused(arguments, cause, capsys):
    with pytest.raises(SystemExit):
        main(arguments.split())
    assert cause in capsys.readouterr().err


def test_the_speed_table_has_both_rivals_on_both_functions():
    rows = speed_table(results=12, long_run=200).splitlines()[2:]
    assert [row.split(" | ")[2] for row in rows] == [USHADE, USHADE, "TPE", "TPE"]

import gzip
import json
import re

import cocoex
import numpy as np
import pytest
from pymoo.problems import get_problem
from scipy.optimize import minimize

from benchmarks.common.runner import load as load_runs
from benchmarks.fronts import best, ours, peers, tune
from benchmarks.fronts.__main__ import keep, main, recorded_code
from benchmarks.fronts.exact import exact
from benchmarks.fronts.gaps import OTHERS, Gaps, beyond_the_best
from benchmarks.fronts.objective import Objective
from benchmarks.fronts.ours import AUTO
from benchmarks.fronts.peers import NSGA, PEERS, SIZED, TPE
from benchmarks.fronts.plans import CASES, RECORDED, Case, Entry, plan
from benchmarks.fronts.problems import HELD_OUT, LONG, MAIN, NAMES, TUNING, Task, load
from benchmarks.fronts.report import Report
from benchmarks.fronts.score import Best, front, known
from benchmarks.fronts.survey import Survey
from benchmarks.fronts.tables import Half
from benchmarks.fronts.trial import READINGS, job, run_trial
from ude_server.optimizer.space import Parameter, Space


def invented(gap, half=HELD_OUT, code=None):
    """Every planned run, with the gap that `gap(job)` gives at all its readings."""
    return {
        each: {
            "volumes": {
                str(at): known()[each.problem].volume - gap(each)
                for at in READINGS
                if at <= each.budget
            },
            "pause": gap(each),
        }
        for each in plan(halves=[half], code=code)
    }


def verdicts(results):
    return [(verdict.figure, verdict.met) for verdict in Half(results, HELD_OUT).verdicts()]


def test_no_problem_is_in_both_halves():
    assert not {*MAIN[TUNING], *LONG[TUNING]} & {*MAIN[HELD_OUT], *LONG[HELD_OUT]}
    assert set(NAMES) == set(known())


@pytest.mark.parametrize("name", [name for name in NAMES if load(name).ends is not None])
def test_a_bbob_problem_and_its_scale_are_cocos(name):
    function, dimension = name[1:].split("-")
    choice = f"dimensions: {dimension} function_indices: {function}"
    suite = cocoex.Suite("bbob-biobj", "instances: 1", choice)
    theirs, points = suite[0], np.random.default_rng(1).uniform(-5, 5, (5, int(dimension)))
    assert load(name).outputs(points) == pytest.approx(np.array([theirs(x) for x in points]))
    assert known()[name].nadir == pytest.approx(theirs.largest_fvalues_of_interest)
    assert known()[name].volume >= best.published(name)


@pytest.mark.parametrize(
    ("name", "objective", "least"),
    [
        ("disc_brake", 0, 0.1274),
        ("spring", 0, 2.6586),
        ("i_beam", 0, 127.41),
        ("crash", 1, 6.1428),
        ("injector", 2, -0.4315),
        ("bulk_carrier", 0, 8.377),
        ("bulk_carrier", 2, -700_553),
    ],
)
def test_a_design_has_the_published_optimum_of_an_objective(name, objective, least):
    task, rng, found = load(name), np.random.default_rng(1), []
    whole = {"disc_brake": {3: 0}, "spring": {0: 8, 1: 4}}.get(name, {})

    def outputs(unit):
        point = task.space.from_unit(unit[None])
        point[0, list(whole)] = list(whole.values())
        return task.outputs(point)[0]

    for start in rng.random((4, task.space.dimension)):
        unit = minimize(
            lambda unit: outputs(unit)[objective] / abs(least),
            start,
            method="SLSQP",
            bounds=[(0, 1)] * len(start),
            constraints={"type": "ineq", "fun": lambda unit: -outputs(unit)[task.objectives :]},
            tol=1e-10,
        ).x
        if (outputs(unit)[task.objectives :] < 1e-6).all():
            found.append(outputs(unit)[objective])
    assert min(found) == pytest.approx(least, rel=1e-4)
    assert known()[name].ideal[objective] == pytest.approx(least, rel=1e-4)


@pytest.mark.parametrize("name", [name for name in NAMES if known()[name].exact])
def test_an_exact_hypervolume_is_what_points_of_the_front_approach(name):
    task, stored = load(name), known()[name]
    points = np.full((20_000, task.space.dimension), 0.5 * name.startswith(("dtlz1", "dtlz2")))
    free = task.objectives - 1
    points[:, :free] = np.random.default_rng(1).random((len(points), free))
    shortfall = stored.volume - stored.hypervolume(front(task.outputs(points)))
    assert 0 < shortfall < {2: 2e-4, 3: 7e-3, 4: 4e-2}[task.objectives]
    assert stored.volume == pytest.approx(exact(name).volume)


def test_the_survey_comes_near_a_front_that_has_a_formula():
    stored = known()["truss2d"]
    formula = stored.hypervolume(get_problem("truss2d")._calc_pareto_front())
    assert stored.volume - 1e-3 < formula < stored.volume
    assert stored.hypervolume(Survey(load("truss2d"), 1).run(10)) == pytest.approx(
        formula, abs=2e-3
    )


def test_only_feasible_results_within_the_budget_and_the_reference_count():
    objective = Objective(Task(Space.box([0] * 3, [9] * 3), 2, 1, lambda x: x / (x < 9)), 5)
    objective(np.array([[1, 3, 0], [0, 0, 1e-12], [9, 0, 0], [3, 1, 0], [0, 5, 0], [0, 0, 0.0]]))
    scale = Best([0, 0], [4, 4])
    assert scale.hypervolume(objective.feasible(1)) == pytest.approx(0.85 * 0.35)
    assert scale.hypervolume(objective.feasible(6)) == pytest.approx(2 * 0.85 * 0.35 - 0.35**2)


@pytest.mark.parametrize("name", ["NSGA-II 20", "SMS-EMOA 20", TPE])
def test_a_peer_is_told_of_constraints_and_integers(name):
    asked = []

    def function(points):
        asked.extend(points[:, 0])
        whole, share = points.T
        return np.column_stack([share + whole, 1 - share + whole, 7 - whole])

    space = Space([Parameter("whole", 0, 20, "int"), Parameter("share", 0, 1)])
    objective = Objective(Task(space, 2, 1, function), 100)
    PEERS[name](objective, 1)
    assert objective.left == 0
    assert np.mean(np.array(asked[-40:]) >= 7) > 0.5
    assert np.median(asked[-40:]) <= 10


def test_quicker_hypervolumes_leave_tpes_choices_as_they_are():
    quick, plain = (Objective(load("dtlz2-4"), 35) for _ in range(2))
    PEERS[TPE](quick, 1)
    peers.plain_tpe(plain, 1)
    assert np.array_equal(quick.outputs, plain.outputs)


@pytest.mark.parametrize("in_flight", [1, 16])
def test_auto_has_so_many_candidates_in_flight(in_flight, monkeypatch, tmp_path):
    flying = [0]

    class Counted(ours.LocalRun):
        def ask(self, count):
            flying.append(flying[-1] + count)
            return super().ask(count)

        def tell(self, batch, *outputs):
            flying.append(flying[-1] - len(batch))
            return super().tell(batch, *outputs)

    monkeypatch.setattr(ours, "LocalRun", Counted)
    volumes = run_trial(job("truss2d", AUTO, 50, 1, in_flight), tmp_path)["volumes"]
    assert set(flying[in_flight:]) == {in_flight - 1, in_flight}
    assert 0 <= volumes["20"] < volumes["50"] < known()["truss2d"].volume


def test_the_best_other_peer_is_chosen_for_each_problem_and_needs_them_all():
    ahead = {("zdt2", TPE): 0.01, ("crash", "SMS-EMOA 100"): 0.04}
    results = invented(lambda run: ahead.get((run.problem, run.algorithm), 0.5))
    assert Gaps(results).mean(OTHERS, ["zdt2", "crash"], 200) == pytest.approx(0.02)
    assert Gaps(results).of(NSGA, "crash", 200) == pytest.approx(0.5)
    without = {run: record for run, record in results.items() if run.algorithm != TPE}
    assert Gaps(without).of(OTHERS, "crash", 200) is None


def test_each_target_is_met_missed_or_not_run():
    def ours_at(alone, together):
        return invented(
            lambda run: 0.4 if run.algorithm != AUTO else alone if run.in_flight == 1 else together
        )

    assert verdicts(ours_at(0.06, 0.066)) == [
        *[("12 of 12", True)] * 2,
        ("0.15", True),
        ("0.15", False),
        ("4 of 4", True),
        *[("1.1", True)] * 2,
        ("0.15, 0.15, 0.15", True),
    ]
    assert [met for _, met in verdicts(ours_at(0.41, 0.52))] == [False] * 8
    lacking = {run: r for run, r in ours_at(0.01, 0.01).items() if run.problem != "dtlz7-4"}
    assert [met for _, met in verdicts(lacking)] == [None] * 4 + [True] + [None] * 3


@pytest.mark.parametrize(("wins", "met"), [(7, False), (8, True)])
def test_two_thirds_of_twelve_is_eight_and_a_tie_is_no_win(wins, met):
    ahead = MAIN[HELD_OUT][:wins]
    results = invented(lambda run: 0.1 if run.algorithm == AUTO and run.problem in ahead else 0.2)
    assert verdicts(results)[0] == (f"{wins} of 12", met)


def test_the_page_warns_of_a_run_beyond_the_best_known():
    results = invented(lambda run: -0.001 if run.problem == "spring" else 0.1)
    assert "passed the best known hypervolume of spring," in Report(results).text()


def test_the_page_is_what_the_recorded_runs_give():
    code = recorded_code(RECORDED)
    results = load_runs(plan(code=code), RECORDED)
    assert (RECORDED.parent / "RESULTS.md").read_text("utf-8") == Report(results, code).text()
    assert not beyond_the_best(results)


def test_recorded_runs_of_an_earlier_auto_stay_until_todays_has_run(tmp_path):
    recorded, store = tmp_path / "recorded.jsonl.gz", tmp_path / "fronts.jsonl"
    earlier, peer = job("zdt3", AUTO, 1000, 1)._replace(code="earlier"), job("zdt3", TPE, 200, 1)
    record = {"volumes": {"200": 0.5}}
    lines = "".join(json.dumps([run, record]) + "\n" for run in (earlier, peer))
    recorded.write_bytes(gzip.compress(lines.encode()))
    keep(store, recorded)
    assert len(load_runs([earlier, peer], recorded)) == 2
    today = job("osy", AUTO, 1000, 1)
    store.write_text(json.dumps([today, record]))
    keep(store, recorded)
    assert list(load_runs([earlier, peer, today], recorded)) == [peer, today]


def test_the_command_records_its_runs_and_then_resumes_with_nothing_to_do(tmp_path, monkeypatch):
    entries = [Entry(name, 200, (1, 1)) for name in SIZED[NSGA]]
    monkeypatch.setitem(CASES, "main", Case(MAIN, entries))
    choice = "--cases main --problems truss2d --processes 1 --keep --output"
    for output in "first", "second":
        main([*choice.split(), str(tmp_path / output)], tmp_path / "recorded.jsonl.gz")
    assert (tmp_path / "first/fronts.jsonl").read_text().count("\n") == 2
    assert (tmp_path / "second/fronts.jsonl").read_text() == ""
    assert re.search(r"\| truss2d \|  \|  \| \d", (tmp_path / "RESULTS.md").read_text("utf-8"))


def test_tuning_prints_ratios_to_the_recorded_peers_and_refuses_the_held_out_half(tmp_path, capsys):
    choice = ["--algorithm", "NSGA-II 100", "--seeds", "1", "--output", str(tmp_path), "--problems"]
    tune.main([*choice, "truss2d"])
    [row] = [line for line in capsys.readouterr().out.splitlines() if line.startswith("truss2d")]
    assert float(row.split()[-2]) > 1
    with pytest.raises(SystemExit):
        tune.main([*choice, "spring"])
    assert "invalid choice: 'spring'" in capsys.readouterr().err

"""Which phase follows which. Each test tells the schedule what a phase has found."""

import json
import lzma
from pathlib import Path

import numpy as np
import pytest

from tests.optimizer.auto.driven import Driven, rough
from tests.optimizer.driving import sphere
from ude_server.optimizer.auto.averaging import Averaging
from ude_server.optimizer.auto.drift import Drift
from ude_server.optimizer.auto.epoch import Epoch
from ude_server.optimizer.auto.phase import Finding
from ude_server.optimizer.auto.sweep import Sweep
from ude_server.optimizer.records import Candidates

RELEASED = json.loads(lzma.decompress(Path(__file__).with_name("0.1.0.json.xz").read_bytes()))
"""States that release 0.1.0 stored for `rough` in two parameters, with the points."""


def run_with(results, **problem):
    run = Driven(2, **problem)
    run.evaluate(run.adopt(np.random.default_rng(0).uniform(-5, 5, (results, 2))), sphere)
    return run


def evolving(results, **problem):
    run = run_with(results, **problem).without_opening(told=results)
    run.ask(1)
    assert run.phase == "evolution"
    return run


def after(run, finding):
    """The next phase and its epoch, once the present phase has found this."""
    findings = iter([finding])
    run.optimizer.schedule.phase.review = lambda _: next(findings, Finding.NOTHING)
    epoch = run.ask(1).groups[0]
    return run.phase, epoch


@pytest.mark.parametrize(
    ("results", "finding", "expected"),
    [
        (30, Finding.DONE, ("evolution", 0)),
        (30, Finding.CONVERGED, ("sampling", 1)),
        (30, Finding.CONVERGED | Finding.SMOOTH, ("opening", 1)),
        (300, Finding.CONVERGED | Finding.SMOOTH, ("sampling", 1)),
        (30, Finding.DONE | Finding.RUGGED, ("sampling", 1)),
        (2, Finding.DONE, ("sampling", 0)),
    ],
)
def test_what_follows_the_opening(results, finding, expected):
    assert after(run_with(results), finding) == expected


@pytest.mark.parametrize(
    ("results", "finding", "expected"),
    [
        (30, Finding.NARROW, ("evolution", 0)),
        (30, Finding.RUGGED, ("drift", 0)),
        (30, Finding.RUGGED | Finding.CONVERGED, ("sampling", 1)),
        (500, Finding.NARROW, ("sweep", 0)),
        (500, Finding.CONVERGED, ("sweep", 0)),
    ],
)
def test_what_follows_evolution(results, finding, expected):
    assert after(evolving(results), finding) == expected


@pytest.mark.parametrize(("reach", "expected"), [(0.1, ("sampling", 1)), (5, ("drift", 0))])
def test_on_rugged_ground_an_openings_narrow_population_is_left(reach, expected):
    run = Driven(2)
    run.evaluate(run.adopt(np.random.default_rng(0).uniform(-reach, reach, (30, 2))), sphere)
    assert after(run, Finding.DONE | Finding.SMOOTH) == ("evolution", 0)
    assert after(run, Finding.RUGGED) == expected


def test_with_constraints_openings_go_on_for_longer():
    def follower(constraints):
        run = Driven(2, constraints=constraints)
        batch = run.adopt(np.random.default_rng(0).uniform(-5, 5, (150, 2)))
        run.tell(batch, sphere(batch.points), -np.ones((150, constraints)))
        return after(run, Finding.CONVERGED | Finding.SMOOTH)[0]

    assert (follower(0), follower(1)) == ("sampling", "opening")


def test_a_drift_returns_to_evolution_on_smooth_ground():
    run = evolving(30)
    run.enter(Drift)
    assert after(run, Finding.SMOOTH) == ("evolution", 0)


@pytest.mark.parametrize(
    ("outcome", "expected"), [(Finding.DONE, "drift"), (Finding.IMPROVED, "evolution")]
)
def test_a_sweep_gives_way_to_what_it_interrupted_unless_it_found_a_basin(outcome, expected):
    run = evolving(500)
    run.enter(Drift)
    assert after(run, Finding.NARROW) == ("sweep", 0)
    run.restart()
    assert after(run, outcome) == (expected, 0)


def test_a_point_is_swept_only_once():
    run = evolving(500)
    run.enter(Sweep)
    after(run, Finding.DONE)
    assert after(run, Finding.CONVERGED) == ("sampling", 1)


def test_in_a_noisy_run_each_epoch_ends_with_averaging():
    assert after(run_with(30, noisy=True), Finding.DONE) == ("averaging", 0)
    run = evolving(30, noisy=True)
    assert after(run, Finding.CONVERGED) == ("averaging", 0)
    run.enter(Averaging)
    assert after(run, Finding.DONE) == ("sampling", 1)


@pytest.mark.parametrize("phase", [Drift, Sweep])
def test_a_run_whose_results_are_all_withdrawn_samples_again(phase):
    run = evolving(20)
    run.enter(phase)
    for id_ in range(20):
        run.withdraw(id_)
    assert set(run.ask(3).origins) == {"random"}


def test_epochs_double_up_to_a_limit_while_quick_ones_get_a_quarter_of_the_run():
    epoch, growths = Epoch(), []
    for _ in range(60):
        growths.append(epoch.growth)
        epoch = epoch.next(epoch.start + 1000 * epoch.growth, 10)
    assert [growth for growth in growths if growth > 1][:9] == [2, 2, 4, 4, 8, 8, 16, 16, 16]
    assert epoch.quick_spent / epoch.start == pytest.approx(0.25, abs=0.03)


@pytest.mark.parametrize("phase", ["sampling", "evolution", "drift", "sweep"])
def test_a_state_of_the_first_release_goes_on_in_its_phase(phase):
    old, run = RELEASED[phase], Driven(2)
    groups, points = np.array(old["groups"]), np.array(old["points"])
    made = Candidates.without_parents(np.arange(len(points)), points, groups, "random")
    run.store.add(made)
    run.store.settle(run.optimizer.judge(made, rough(points), None))
    run.optimizer.restore(old["state"])
    assert run.phase == phase
    assert run.ask(1).points[0] == pytest.approx(old["next"], abs=1e-5)
    run.restart()
    assert len(run.solve(rough, 300, batch=20)) == 300


def test_a_state_from_a_later_release_is_refused():
    optimizer = Driven(2).optimizer
    with pytest.raises(ValueError, match="format 3"):
        optimizer.restore(optimizer.state() | {"format": 3})

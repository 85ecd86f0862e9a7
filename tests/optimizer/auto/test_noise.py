"""Noisy runs, and what they recommend."""

import numpy as np
import pytest

from tests.optimizer.auto.driven import MIXED, Driven
from tests.optimizer.driving import sphere
from tests.support.seeds import mostly
from ude_server.optimizer.recommending import WINDOW


def noisy(objective, seed, deviation=1.0):
    rng = np.random.default_rng(seed)
    return lambda x: objective(x) + rng.normal(0, deviation, objective(x).shape)


def recommended(run):
    advice = run.optimizer.recommend()
    return advice, run.space.snap(run.store.get(np.array([advice.id])).points)


def test_there_is_no_recommendation_without_noise_or_before_a_few_results():
    plain, young = Driven(2), Driven(2, noisy=True)
    plain.solve(sphere, 8)
    young.solve(sphere, 4)
    assert plain.optimizer.recommend() is young.optimizer.recommend() is None
    young.solve(sphere, 4)
    assert young.optimizer.recommend().id in range(8)


def test_the_recommendation_is_near_the_optimum_and_its_estimate_is_not_the_lucky_value():
    def holds(seed):
        run = Driven(3, seed, noisy=True)
        run.solve(noisy(sphere, seed), 240, batch=12)
        advice, point = recommended(run)
        return sphere(point)[0] < 0.15 and run.least < -1.2 < -0.5 < advice.estimate < 0.5

    assert mostly(holds)


@pytest.mark.parametrize("objective", [sphere, lambda x: 0 * x[:, 0]], ids=["bowl", "flat"])
def test_the_truth_is_seldom_beyond_two_standard_errors_and_they_are_not_idle(objective):
    misses = []
    for seed in range(20):
        run = Driven(2, seed, "ushade", noisy=True)
        run.solve(noisy(objective, seed), 80, batch=40)
        advice, point = recommended(run)
        misses.append(abs(advice.estimate - objective(point)[0]) / advice.standard_error)
    assert np.mean(np.array(misses) < 2) >= 0.8
    assert max(misses) > 0.5


def test_estimates_are_in_the_runs_own_units():
    def advice(scale):
        run = Driven(2, algorithm="ushade", noisy=True)
        run.solve(noisy(lambda x: scale * (sphere(x) + 7), 0, scale), 60, batch=60)
        return np.array(run.optimizer.recommend()[1:3]) / scale

    assert advice(2.0**-40) == pytest.approx(advice(1.0))
    assert 6 < advice(1.0)[0] < 13


def test_a_noisy_constraint_is_met_by_the_recommendation():
    def holds(seed):
        run = Driven(2, seed, noisy=True, constraints=1)
        limit = noisy(lambda x: 2 - x[:, :1], seed + 100, 0.3)
        run.solve(noisy(sphere, seed, 0.3), 200, limit, batch=10)
        advice, point = recommended(run)
        return advice.feasible and 1.95 < point[0, 0] < 2.3

    assert mostly(holds)


def test_with_nothing_feasible_the_recommendation_says_so():
    run = Driven(2, noisy=True, constraints=1)
    run.solve(noisy(sphere, 0), 24, lambda x: 100 + x[:, :1], batch=8)
    assert not run.optimizer.recommend().feasible


def test_a_withdrawn_result_leaves_the_recommendation():
    run = Driven(2, algorithm="ushade", noisy=True)
    run.solve(noisy(sphere, 0, 0.1), 40, batch=40)
    wrong = run.adopt(np.full((8, 2), -4.0))
    run.tell(wrong, [-100] * 8)
    assert run.optimizer.recommend().estimate < -50
    for id_ in wrong.ids:
        run.withdraw(id_)
    assert run.optimizer.recommend().id < 40
    assert run.optimizer.recommend().estimate > -1


def test_a_recommendation_outlasts_a_later_search_in_a_worse_place():
    run, rng = Driven(2, noisy=True), np.random.default_rng(0)
    run.evaluate(run.adopt(rng.normal(1, 1, (100, 2))), noisy(sphere, 0))
    for _ in range(2):
        run.evaluate(run.adopt(rng.uniform(-5, -3, (WINDOW, 2))), noisy(sphere, 1))
    assert run.optimizer.recommend().id < 100


@pytest.mark.parametrize("space", [MIXED, 2], ids=["mixed", "continuous"])
def test_a_noisy_run_is_the_same_to_the_bit_when_restarted(space):
    def history(restarts):
        run, objective, points = Driven(space, noisy=True), noisy(sphere, 0), []
        run.optimizer.budget = 60
        for count in [7, 6] * 6:
            if restarts:
                run.restart()
            points += run.solve(objective, count, batch=count).points.tolist()
        assert run.phase == "averaging"
        return points, run.optimizer.recommend()

    assert history(restarts=True) == history(restarts=False)


def test_a_long_noisy_run_goes_on_to_other_epochs():
    run = Driven(2, noisy=True)
    made = run.solve(noisy(sphere, 0), 600, batch=50)
    assert set(made.origins[100:400]) == {"averaging"}
    assert made.groups[-1] >= 1

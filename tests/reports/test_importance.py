"""The estimate of which parameters matter."""

import numpy as np
import pytest

from tests.support.api import BOX, Api
from ude_server.optimizer.space import Parameter, Space
from ude_server.reports.importance import main_effects


def effects(function, count=400, dimension=8, seed=0):
    points = np.random.default_rng(seed).uniform(-1, 1, (count, dimension))
    return main_effects(Space.box([-1] * dimension, [1] * dimension), points, function(points.T))


def test_importance_ranks_linear_and_curved_effects_and_ignores_the_rest():
    shares = effects(lambda x: 3 * x[5] ** 2 + 0.7 * x[2])
    assert shares[5] == pytest.approx(0.83, abs=0.1)  # the variances are 0.8 and 0.163
    assert shares[2] == pytest.approx(0.17, abs=0.1)
    assert np.delete(shares, [2, 5]).max() < 0.01


def test_importance_depends_only_on_the_order_of_the_values():
    def function(x):
        return x[0] + 0.5 * x[1]

    assert effects(lambda x: np.exp(400 * function(x))).tolist() == effects(function).tolist()


def test_importance_seldom_finds_an_effect_in_noise():
    noise = np.random.default_rng(1)
    found = [effects(lambda _: noise.random(100), 100, 50, seed).any() for seed in range(30)]
    assert sum(found) <= 3


def test_importance_sees_a_choice_whatever_the_order_of_its_choices():
    space = Space([Parameter("x", 0, 1), Parameter("c", type="choice", choices=range(9))])
    points = space.from_unit(np.random.default_rng(0).random((300, 2)))
    assert main_effects(space, points, space.snap(points)[:, 1] % 2) == pytest.approx([0, 1])


def test_there_is_no_importance_from_few_or_equal_values():
    assert effects(lambda x: x[0], count=19) is None
    assert effects(lambda x: 0 * x[0]) is None


def test_importance_is_not_misled_by_a_search_that_has_converged(url, name):
    def shares(seed):
        run = api.create(f"{name}-{seed}", [*BOX, {"name": "idle", "low": 0, "high": 1}], seed=seed)
        for _ in range(30):
            run.step(30, lambda p: 5 * p["y"] ** 2 + p["x"] ** 2)
        found = {each["name"]: each["importance"] for each in run.get("/sample")["parameters"]}
        return found["y"], found["x"], found["idle"]

    with Api(url) as api:
        y, x, idle = np.median([shares(seed) for seed in range(3)], axis=0)
    assert y > 0.7 > x > 0.02 > idle

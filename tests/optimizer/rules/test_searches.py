"""Whole searches under rules."""

import itertools
import json
from dataclasses import replace

import numpy as np
import pytest

from tests.optimizer.rules.cases import (
    CASES,
    breaches,
    floats,
    integers,
    keeps,
    problem,
    problem_of,
)
from ude_server.optimizer.algorithms import create_optimizer
from ude_server.optimizer.local import LocalRun
from ude_server.problem.rules import RuleSet

SEARCHES = {
    "auto": ({"name": "auto"}, {}),
    "noisy": ({"name": "auto"}, {"noisy": True}),
    "front": ({"name": "auto"}, {"objectives": 2}),
    "ude": ({"name": "ude", "gensize": 10, "initial_size": 10}, {}),
    "ushade": ({"name": "ushade", "gensize": 10, "initial_size": 10}, {}),
}


def step(run, count):
    """The optimum is a corner of the box, so the search presses against the rules."""
    batch, problem = run.ask(count), run.optimizer.problem
    unit = problem.space.to_unit(problem.space.snap(batch.points))
    values = np.column_stack([((unit - corner) ** 2).sum(axis=1) for corner in (1, 0)])
    if len(batch):
        run.tell(batch, values if problem.objectives == 2 else values[:, 0])
    return batch.points


@pytest.mark.parametrize(
    ("name", "search"),
    [
        *itertools.product(CASES, ["auto", "ushade"]),
        *itertools.product(["mixture", "shell", "whole"], ["noisy", "front", "ude"]),
    ],
)
def test_no_candidate_breaks_a_rule_or_repeats_a_point(name, search):
    algorithm, more = SEARCHES[search]
    run = LocalRun(algorithm, problem(name, **more), seed=1)
    points = np.concatenate([step(run, count) for count in (14, 1, 2, 13)])
    assert len(points) == 30
    assert breaches(name, points) == []
    assert search == "noisy" or len(set(run.optimizer.space.keys(points))) == 30


FINITE = [
    (integers("abc", 0, 9), ["a < b < c", "a * c <= 12"]),
    (floats("abc", step=0.1), ["a + b + c == 1"]),
    (integers("ab", 1, 12) + integers("c", 0, 1), ["a*a + b*b >= 230"]),
]


@pytest.mark.parametrize("search", ["auto", "ushade"])
@pytest.mark.parametrize(("parameters", "texts"), FINITE)
def test_a_finite_space_gives_each_allowed_point_once_and_then_none(parameters, texts, search):
    finite = problem_of(parameters, texts)
    run, seen = LocalRun(SEARCHES[search][0], finite, seed=2), []
    while len(points := step(run, 25)):
        seen += [tuple(params.values()) for params in finite.space.to_params(points)]
        state = json.loads(json.dumps(run.optimizer.state()))
        run.optimizer = create_optimizer(SEARCHES[search][0], finite, run.store, 0)
        run.optimizer.restore(state)
    grid = itertools.product(*([p.level(i) for i in range(p.levels)] for p in parameters))
    allowed = [
        point
        for point in grid
        if all(keeps(text, dict(zip("abc", point, strict=True)), decimal=True) for text in texts)
    ]
    assert sorted(seen) == allowed


@pytest.mark.parametrize(
    ("parameters", "texts", "count"),
    [
        (integers("abc", 0, 10**6), ["a + b + c <= 3"], 20),
        (integers("n", 0, 20) + floats("x", 0.0, 1.0), ["x == 0.1 * n"], 11),
        (floats("ab"), ["a + b == 1", "a - b == 0.5"], 1),
    ],
)
def test_a_few_points_in_a_vast_or_continuous_box_are_exhausted_too(parameters, texts, count):
    run = LocalRun({"name": "auto"}, problem_of(parameters, texts), seed=3)
    assert [len(step(run, 30)), len(step(run, 1))] == [count, 0]


@pytest.mark.parametrize("name", ["mixture", "ball"])
def test_the_later_phases_keep_the_rules_and_a_restored_run_goes_on_alike(name):
    run = LocalRun({"name": "auto"}, problem(name), seed=4)
    points = np.concatenate([step(run, 100) for _ in range(12)])
    assert breaches(name, points) == []
    stored = problem(name).rules
    anchors = json.loads(json.dumps(stored.anchors.tolist()))
    again = replace(problem(name), rules=RuleSet(stored.space, CASES[name][1], anchors).rules)
    restored = create_optimizer({"name": "auto"}, again, run.store, 0)
    restored.restore(json.loads(json.dumps(run.optimizer.state())))
    assert restored.ask(5).points.tolist() == run.optimizer.ask(5).points.tolist()


def test_auto_slides_along_a_curved_rule_and_an_equality_to_the_optimum():
    """The least of a + 2b + 3c on a circle around the middle of the triangle of mixtures."""
    ring = problem_of(floats("abc"), ["a + b + c == 1", "a*a + b*b + c*c <= 1/3 + 0.02"])
    run, best = LocalRun({"name": "auto"}, ring, seed=5), np.inf
    for _ in range(20):
        batch = run.ask(1)
        run.tell(batch, values := batch.points @ [1.0, 2.0, 3.0])
        best = min(best, values[0])
    assert best == pytest.approx(1.8, abs=1e-5)


def test_random_points_fill_a_tiny_part_of_the_box_evenly():
    """Ten numbers in order leave a 3,628,800th. The kth then has the mean k / 11."""
    points = problem("order").rules.sample(np.random.default_rng(0), 400)
    assert points.mean(axis=0) == pytest.approx(np.arange(1, 11) / 11, abs=0.1)
    assert 0.1 < points[:, 4].std() < 0.18

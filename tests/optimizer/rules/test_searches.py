"""Whole searches under rules."""

import itertools
import json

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

SEARCHES = {
    "auto": ({"name": "auto"}, {}),
    "noisy": ({"name": "auto"}, {"noisy": True}),
    "front": ({"name": "auto"}, {"objectives": 2}),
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


@pytest.mark.parametrize("search", SEARCHES)
@pytest.mark.parametrize("name", CASES)
def test_no_candidate_breaks_a_rule_or_repeats_a_point(name, search):
    algorithm, more = SEARCHES[search]
    run = LocalRun(algorithm, problem(name, **more), seed=1)
    points = np.concatenate([step(run, count) for count in (14, 1, 2, 23)])
    assert len(points) == 40
    assert breaches(name, points) == []
    assert search == "noisy" or len(set(run.optimizer.space.keys(points))) == 40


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

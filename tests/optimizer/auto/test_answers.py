"""What `auto` finds after the opening, on budgets far too small for plain selection.

One search may be unlucky, so a claim must hold for most of a few seeds.
"""

import numpy as np
import pytest

from tests.optimizer.auto.driven import Driven, rosenbrock
from tests.optimizer.driving import sphere
from tests.support.seeds import mostly
from ude_server.optimizer.space import Parameter, Space


def evolves_to(expected, within, space, objective, evaluations, limits=None, constraints=0):
    def holds(seed):
        run = Driven(space, seed, constraints=constraints).without_opening()
        run.solve(objective, evaluations, limits)
        return abs(run.least - expected) < within

    return mostly(holds)


def test_a_rotated_ill_conditioned_bowl_is_solved_in_60_evaluations_a_parameter():
    rotation = np.linalg.qr(np.random.default_rng(0).normal(size=(6, 6)))[0]
    assert evolves_to(0, 1e-8, 6, lambda x: ((x - 1) @ rotation) ** 2 @ np.logspace(0, 6, 6), 360)


def test_a_curved_valley_is_followed_to_its_end():
    assert evolves_to(0, 1e-8, 3, rosenbrock, 500)


def test_evolution_carries_on_from_the_openings_results():
    def holds(seed):
        run = Driven(4, seed)
        made = run.solve(rosenbrock, 480, batch=8)
        return "random" not in made.origins[:200] and run.least < 1e-4

    assert mostly(holds)


def test_the_tip_of_a_cone_is_found():
    assert evolves_to(0, 1e-6, 5, lambda x: np.sqrt(sphere(x)), 300)


@pytest.mark.parametrize("opening", [True, False])
def test_an_optimum_on_the_bounds_is_reached_and_no_candidate_leaves_the_box(opening):
    def holds(seed):
        run = Driven(5, seed) if opening else Driven(5, seed).without_opening()
        made = run.solve(
            lambda x: x[:, 0] - x[:, 1] + np.sum(x[:, 2:] ** 2, 1), 200 - 140 * opening
        )
        assert abs(made.points).max() <= 5
        return run.least < -10 + 1e-6

    assert mostly(holds)


def test_an_optimum_on_a_curved_and_a_straight_constraint_is_found():
    def limits(x):
        return np.column_stack([(x**2).sum(axis=1) - 4, -x[:, 0]])

    assert evolves_to(-4, 1e-4, 5, lambda x: x.sum(axis=1), 400, limits, 2)


def test_a_tiny_feasible_region_is_found():
    assert evolves_to(0.99, 1e-3, 5, lambda x: x[:, 0], 200, lambda x: sphere(x)[:, None] - 1e-4, 1)


def test_every_type_of_parameter_is_optimized_together():
    space = Space(
        [
            Parameter("rate", 1e-6, 1, log=True),
            Parameter("layers", 1, 20, "int"),
            Parameter("width", 1, 1024, "int", log=True),
            Parameter("gap", 0, 1, step=0.1),
            Parameter("metal", type="choice", choices=list("abcdef")),
            Parameter("fixed", 2, 2),
        ]
    )
    costs = np.array([3, 1, 4, 5, 0, 2])
    rate = pytest.approx(1e-3, rel=1e-2)
    expected = {"rate": rate, "layers": 7, "width": 8, "gap": 0.3, "metal": "e", "fixed": 2}

    def objective(x):
        smooth = (np.log10(x[:, 0]) + 3) ** 2 + np.log2(x[:, 2] / 8) ** 2
        return smooth + (x[:, 1] - 6) ** 2 + (x[:, 3] - 3) ** 2 + costs[x[:, 4].astype(int)]

    def holds(seed):
        run = Driven(space, seed).without_opening()
        run.solve(objective, 240)
        return space.to_params(run.best.points) == [expected]

    assert mostly(holds)


def test_a_small_grid_is_handed_out_once_and_no_more():
    run = Driven(Space([Parameter("a", 0, 9, "int"), Parameter("b", 0, 7, "int")]))
    made = run.solve(sphere, 100, batch=10)
    assert len(set(run.space.keys(made.points))) == len(made) == 80


@pytest.mark.parametrize("outcome", [np.nan, 1e30, np.finfo(float).max])
def test_an_optimum_at_the_edge_of_failures_or_penalties_is_found(outcome):
    assert evolves_to(1, 0.02, 4, lambda x: np.where(x[:, 0] > 0, outcome, sphere(x)), 400)


def test_on_flat_ground_it_keeps_exploring_the_inside_of_the_box():
    made = Driven(4).solve(lambda x: np.zeros(len(x)), 300, batch=20)
    assert made.groups.max() >= 1
    assert abs(made.points[100:]).max() <= 5
    assert (abs(made.points[200:]) < 5).mean() > 0.9


def test_a_fit_that_cannot_be_solved_leaves_plain_selection(monkeypatch):
    def singular(*_):
        raise np.linalg.LinAlgError

    def holds(seed):
        run = Driven(2, seed).without_opening()
        assert set(run.solve(sphere, 200).origins) == {"random", "offspring", "rotated"}
        return run.least < 0.01

    monkeypatch.setattr(np.linalg, "solve", singular)
    assert mostly(holds)


def test_restarts_find_a_narrow_basin_that_the_first_epoch_missed():
    def basins(x):
        return np.minimum(1 + sphere(x), 8 * sphere(x + 4))

    def holds(seed):
        run = Driven(2, seed).without_opening()
        run.evaluate(run.adopt(np.random.default_rng(0).normal(1, 0.1, (12, 2))), basins)
        while run.least > 1e-6 and run.optimizer.created < 10_000:
            run.solve(basins, 50, batch=50)
        return run.best.groups[0] > 0 and run.least <= 1e-6

    assert mostly(holds)


def test_a_sphere_of_160_parameters_is_nearly_solved_in_50_evaluations_each():
    run = Driven(160)
    run.solve(sphere, 8000, batch=16)
    assert run.least < 0.1


def test_with_160_parameters_the_search_begins_at_the_start():
    run = Driven(160).starting_at([1.1] * 160, sphere)
    assert abs(run.solve(sphere, 800, batch=16).points - 1).max() < 1
    assert run.least < 1.2


def test_a_thousand_parameters_improve_with_a_small_state():
    run = Driven(1000)
    values = sphere(run.solve(sphere, 500, batch=100).points)
    assert values[-100:].mean() < 0.8 * values[:100].mean()
    assert len(str(run.optimizer.state())) < 5000

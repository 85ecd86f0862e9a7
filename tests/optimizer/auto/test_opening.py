"""The first evaluations of a run, where each one counts."""

import numpy as np
import pytest
from scipy.spatial.distance import pdist

from tests.optimizer.auto.driven import MIXED, Driven, rosenbrock, rough
from tests.optimizer.driving import sphere
from tests.support.seeds import mostly
from ude_server.optimizer.records import Candidates
from ude_server.optimizer.space import Parameter, Space


def bowl(x):
    """Smooth, but neither separable nor a quadratic."""
    return np.cosh((x - 1) / 2).sum(axis=1) - x.shape[1] + (x[:, 0] - x[:, 1]) ** 2


def least(run, *arguments, **options):
    run.solve(*arguments, **{"batch": 1} | options)
    return run.least


def test_a_smooth_function_of_three_parameters_is_nearly_solved_in_thirty_evaluations():
    assert mostly(lambda seed: least(Driven(3, seed), bowl, 30) < 0.01)


def test_with_six_in_flight_sixty_evaluations_do_as_well():
    assert mostly(lambda seed: least(Driven(3, seed), bowl, 60, batch=6) < 0.01)


def test_the_first_points_spread_over_the_range_of_every_parameter():
    points = Driven(6).ask(8).points[1:]
    assert all(len(set(np.floor(column))) == 7 for column in points.T)
    assert abs(points).max() <= 4


def test_a_small_budget_shortens_the_design():
    run = Driven(30)
    run.optimizer.budget = 24
    assert run.solve(sphere, 8, batch=1).origins.tolist() == ["design"] * 6 + ["local"] * 2


def test_a_budget_that_is_little_longer_goes_to_the_opening_whole():
    def phase_after_120(budget):
        run = Driven(4)
        run.optimizer.budget = budget
        run.solve(rosenbrock, 120, batch=40)
        return run.phase

    assert (phase_after_120(140), phase_after_120(1000)) == ("opening", "evolution")


def test_the_search_stays_near_a_good_start_and_soon_improves_on_it():
    def holds(seed):
        run = Driven(10, seed).starting_at(1 + 0.3 * np.cos(np.arange(10)), bowl)
        before, made = run.least, run.solve(bowl, 40, batch=1)
        return run.least < before / 4 and abs(made.points - 1).max() < 2

    assert mostly(holds)


def test_points_asked_for_before_the_starts_result_lie_around_it():
    run = Driven(4)
    run.adopt(np.array([[5.0, -3, 2, 0]]), "suggested")
    points = run.ask(8).points
    assert np.linalg.norm(points - [5, -3, 2, 0], axis=1) == pytest.approx([0.35] * 4 + [0.7] * 4)
    assert points.max() <= 5


def test_the_best_of_a_few_known_results_serves_as_the_start():
    run = Driven(8)
    run.evaluate(run.adopt(np.array([[-4.0] * 8, [1.5] * 8])), sphere)
    assert abs(run.ask(3).points - 1.5).max() < 0.5


def test_a_start_that_fails_is_left():
    run = Driven(3).starting_at([4.5] * 3, lambda x: [np.nan])
    assert np.linalg.norm(run.ask(5).points - 4.5, axis=1).max() > 5


def test_a_start_in_a_far_corner_costs_little():
    assert mostly(lambda seed: least(Driven(3, seed).starting_at([-5] * 3, bowl), bowl, 50) < 0.01)


def test_a_start_in_the_wrong_basin_is_left():
    def basins(x):
        return np.minimum(1 + sphere(x + 4), sphere(x - 1) / 2)

    def holds(seed):
        return least(Driven(2, seed).starting_at([-3, -3], basins), basins, 60) < 0.1

    assert mostly(holds)


def test_a_start_on_a_plateau_is_left():
    def plateau(x):
        return np.minimum(sphere(x), 16)

    def holds(seed):
        return least(Driven(2, seed).starting_at([-4, -4], plateau), plateau, 50) < 1

    assert mostly(holds)


@pytest.mark.parametrize("units", [(1, 1, 1), (1e-9, 1e12, 1e-7)], ids=["plain", "wild"])
def test_an_optimum_on_two_constraints_is_found_in_any_units(units):
    def limits(x):
        return np.column_stack([(x**2).sum(axis=1) - 1, 0.6 - x[:, 0]]) * units[1:]

    def holds(seed):
        found = least(
            Driven(3, seed, constraints=2), lambda x: x.sum(axis=1) * units[0], 30, limits
        )
        return found / units[0] == pytest.approx(0.6 - 0.8 * 2**0.5, abs=0.01)

    assert mostly(holds)


def test_the_units_of_parameters_and_values_do_not_change_the_candidates():
    plain, other = Driven(3), Driven(Space.box([-5 * 2**20] * 3, [5 * 2**20] * 3))
    scaled = other.solve(lambda x: bowl(x / 2**20) / 2**30, 20, batch=2).points / 2**20
    assert scaled.tolist() == plain.solve(bowl, 20, batch=2).points.tolist()


def test_integers_that_a_constraint_ties_to_a_size_are_found():
    """The lightest bundle of rods with a total section of 20, where each rod has a fixed mass."""
    space = Space([Parameter("rods", 1, 30, "int"), Parameter("radius", 0.1, 5)])

    def mass(x):
        return (x[:, 0] + 1) * (x[:, 1] ** 3 + 1)

    def section(x):
        return 20 - (x[:, :1] + 1) * x[:, 1:] ** 2

    optimum = min(rods * ((20 / rods) ** 1.5 + 1) for rods in range(1, 31))

    def holds(seed):
        return least(Driven(space, seed, constraints=1), mass, 50, section) < 1.002 * optimum

    assert mostly(holds)


def test_every_type_of_parameter_is_searched():
    def objective(x):
        smooth = (x[:, 0] - 1) ** 2 + np.log(x[:, 1] / 2) ** 2 + (x[:, 2] - 4) ** 2
        return smooth + np.array([3, 0, 5])[x[:, 3].astype(int)]

    assert mostly(lambda seed: least(Driven(MIXED, seed), objective, 50) < 0.01)


def test_every_choice_is_tried_where_the_other_parameters_are_good():
    space = Space([Parameter("x", -5, 5), Parameter("c", type="choice", choices=list("abcdefgh"))])

    def holds(seed):
        run = Driven(space, seed)
        made = run.solve(lambda p: (p[:, 0] - 1) ** 2 + p[:, 1] * 3 % 8, 44, batch=2)
        points = space.snap(made.points)
        return len(set(points[abs(points[:, 0] - 1) < 1.1, 1])) == 8 and run.least < 0.1

    assert mostly(holds)


def test_roughness_tells_many_small_basins_from_one():
    def roughness(objective, seed):
        run = Driven(4, seed)
        run.solve(objective, 80, batch=10)
        return run.optimizer.schedule.phase.memory.roughness

    assert mostly(lambda seed: roughness(rough, seed) > roughness(bowl, seed) + 0.5)


@pytest.mark.parametrize(
    ("made", "roughness", "start", "budget", "epoch"),
    [
        (160, 1.3, False, None, 1),
        (160, 0.5, False, None, 0),
        (160, 2.0, True, None, 0),
        (100, 1.3, False, None, 0),
        (100, 2.0, False, None, 1),
        (100, 2.0, False, 200, 0),
    ],
)
def test_rough_ground_is_left_for_a_new_epoch(made, roughness, start, budget, epoch):
    run = Driven(8).starting_at([0] * 8, bowl) if start else Driven(8)
    run.optimizer.budget = budget
    run.solve(bowl, 12, batch=12)
    memory = run.optimizer.schedule.phase.memory
    memory.made, memory.roughness = made, roughness
    assert run.ask(1).groups[0] == epoch


def test_an_optimum_where_simulations_fail_is_approached_from_the_side_that_works():
    def holds(seed):
        run = Driven(2, seed)
        made = run.solve(lambda x: np.where(x[:, 0] > 0, np.nan, sphere(x)), 40, batch=1)
        return run.least < 1.3 and (made.points[:, 0] > 0).mean() < 0.7

    assert mostly(holds)


@pytest.mark.parametrize(("asks", "count"), [(1, 40), (8, 1)])
def test_candidates_in_flight_are_no_near_copies(asks, count):
    def holds(seed):
        run = Driven(5, seed)
        run.solve(bowl, 12)
        made = Candidates.join([run.ask(count) for _ in range(asks)])
        return set(made.origins) == {"local"} and pdist(made.points).min() > 0.01

    assert mostly(holds)


def test_after_a_false_best_is_withdrawn_the_search_leaves_it():
    def holds(seed):
        run = Driven(2, seed)
        run.solve(sphere, 8)
        mistake = run.adopt(np.array([[-4.0, -4]]))
        run.tell(mistake, [-1000])
        misled = run.solve(sphere, 20, batch=2)
        run.withdraw(mistake.ids[0])
        after = run.solve(sphere, 12, batch=1)
        return 8 in misled.parents and 8 not in after.parents and run.least < 1e-3

    assert mostly(holds)


def test_of_many_constraints_the_tight_ones_are_modelled():
    def limits(x):
        return np.column_stack([*(x[:, 1] - 100 - k for k in range(99)), 2 - x[:, 0]])

    assert mostly(lambda seed: least(Driven(2, seed, constraints=100), sphere, 16, limits) < 1.01)

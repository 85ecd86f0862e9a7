"""The fronts that the search finds. Random points leave a gap of about 1 on these problems."""

import numpy as np
import pytest

from tests.optimizer.front.driven import CUBE, MIXED, bowls, drive, gap, mixed, new_run, tell
from tests.optimizer.rules.cases import floats, problem_of
from tests.support.seeds import mostly
from ude_server.optimizer.front import shares, steps
from ude_server.optimizer.space import Space


@pytest.fixture(autouse=True)
def fewer_aims(monkeypatch):
    """That halves the time, and costs little on problems as small as these."""
    monkeypatch.setattr(steps, "OPENING_HOLES", 1)
    monkeypatch.setattr(steps, "OPENING_ENDS", 1)


@pytest.mark.parametrize(("size", "in_flight"), [(1, 1), (1, 8), (12, 1)])
def test_a_few_dozen_results_cover_a_smooth_front_however_many_are_in_flight(size, in_flight):
    def holds(seed):
        count = 24 if size == in_flight else 36
        return gap(drive(new_run(seed=seed), bowls, count, size, in_flight)[1]) < 0.04

    assert mostly(holds)


def test_every_type_of_parameter_is_found():
    assert mostly(lambda seed: gap(drive(new_run(MIXED, seed), mixed, 64, 2)[1]) < 0.08)


def test_a_limit_on_an_objective_steers_the_search_to_that_part_of_the_front():
    def limited(points):
        return np.column_stack([bowls(points), bowls(points)[:, 0] / 0.04 - 1])

    def holds(seed):
        first = drive(new_run(seed=seed, constraints=1), limited, 30)[1][15:, 0]
        return (first <= 0.04).sum() >= 10 and first[first <= 0.04].max() > 0.035

    assert mostly(holds)


def test_the_front_follows_an_equality():
    rules = problem_of(floats("abcd", -1.0, 2.0), ["b + c == 0.6", "d >= b * c"]).rules
    assert mostly(
        lambda seed: gap(drive(new_run(rules.space, seed, rules=rules), bowls, 24)[1]) < 0.05
    )


def test_the_search_keeps_away_from_where_simulations_fail():
    def fragile(points):
        return np.where(points[:, :1] > 0.8, np.nan, bowls(points))

    def holds(seed):
        values = drive(new_run(seed=seed), fragile, 40)[1]
        return np.isnan(values[20:, 0]).sum() <= 5 and gap(values) < 0.04

    assert mostly(holds)


def test_a_start_leads_to_a_small_feasible_region():
    def small(points):
        inside = abs(points - 0.3).max(axis=1) < 0.75
        return np.where(inside[:, None], bowls(points), np.nan)

    def holds(seed):
        run = new_run(Space.box([-10] * 4, [10] * 4), seed)
        tell(run, run.adopt(np.full((1, 4), 0.5), "suggested"), small)
        return gap(drive(run, small, 40)[1]) < 0.1

    assert mostly(holds)


def test_imported_results_are_used_at_once():
    run = new_run()
    tell(run, run.adopt(CUBE.from_unit(np.random.default_rng(1).random((40, 4)))), bowls)
    assert gap(drive(run, bowls, 12)[1]) < 0.08


def test_a_withdrawn_result_no_longer_misleads():
    run = new_run()
    run.tell(run.adopt(np.full((1, 4), 2.0)), np.array([[-50.0, -50.0]]))
    drive(run, bowls, 10)
    run.withdraw(0)
    assert gap(drive(run, bowls, 30)[1]) < 0.1


def test_objectives_that_do_not_conflict_get_their_one_optimum():
    values = drive(new_run(), lambda points: bowls(points)[:, [0, 0]] * [1, 3], 30)[1]
    assert values.min() < 1e-3


@pytest.mark.parametrize("coupled", [False, True], ids=["sweep", "strategy"])
def test_scouts_find_the_best_of_many_basins(monkeypatch, coupled):
    monkeypatch.setattr(shares, "SCOUTS_FROM", 0)
    monkeypatch.setattr(shares, "SCOUTS_BY", 1)
    monkeypatch.setattr(shares, "MOST_SCOUTS", 1.0)

    def rippled(points):
        rest = (points[:, 1:] - 0.3) @ ([[0.6, 0.8], [-0.8, 0.6]] if coupled else np.eye(2))
        ripples = (1 - np.cos(20 * rest)).sum(axis=1, keepdims=True)
        return bowls(points) + ripples

    def holds(seed):
        run = new_run(Space.box([-1] * 3, [2] * 3), seed)
        points = drive(run, rippled, 3000 if coupled else 400, 20 if coupled else 8)[0]
        return abs(points[:, 1:] - 0.3).max(axis=1).min() < (0.01 if coupled else 0.001)

    assert mostly(holds)

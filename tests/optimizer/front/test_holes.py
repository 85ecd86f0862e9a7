"""The front, its holes and the gains in hypervolume, against brute force."""

from itertools import product

import numpy as np
import pytest

from ude_server.optimizer.base import Problem
from ude_server.optimizer.front import archive
from ude_server.optimizer.front.archive import SHRINK, Archive
from ude_server.optimizer.front.survey import Survey
from ude_server.optimizer.local import LocalRun
from ude_server.optimizer.space import Space

LEVELS = 6


def tell(run, values, constraints=None):
    points = np.random.default_rng(run.optimizer.created).random((len(values), 2))
    run.tell(run.adopt(points), values, constraints)


def new_run(objectives, constraints=0):
    problem = Problem(Space.box([0, 0], [1, 1]), constraints, objectives=objectives)
    return LocalRun({"name": "auto"}, problem, 1)


def tied(rng, count, objectives):
    """Whole numbers near a plane, so that many are on the front and many tie."""
    values = rng.integers(LEVELS, size=(20 * count, objectives))
    return values[values.sum(axis=1) >= objectives * (LEVELS - 1) // 2][:count].astype(float)


def front_of(values):
    rows = {tuple(row) for row in values.tolist()}
    return {a for a in rows if not any(b != a and np.less_equal(b, a).all() for b in rows)}


def on_front(run):
    kept = run.optimizer.archive
    return sorted(map(tuple, kept.members.objectives[kept.front].tolist()))


@pytest.mark.parametrize("objectives", [2, 3, 4])
def test_the_front_is_exact_through_ties_and_withdrawals_and_its_holes_have_no_past(objectives):
    rng, run = np.random.default_rng(objectives), new_run(objectives, 1)
    values, excesses = tied(rng, 90, objectives), rng.uniform(-3, 1, (90, 1))
    counts = excesses[:, 0] <= 0
    for start in range(0, 90, 3):
        tell(run, values[start : start + 3], excesses[start : start + 3])
        kept = run.optimizer.archive
        if start % 12 == 9:
            gone = kept.members.ids[rng.choice(kept.front)]
            run.withdraw(gone)
            counts[gone] = False
        assert on_front(run) == sorted(front_of(values[: start + 3][counts[: start + 3]]))
        fresh = Archive(run.optimizer.problem, run.store)
        fresh.restore(kept.state())
        for name, array in vars(kept.holes()).items():
            assert np.array_equal(array, getattr(fresh.holes(), name))


@pytest.mark.parametrize("objectives", [2, 3, 4])
def test_a_gain_is_the_number_of_cells_that_a_point_newly_dominates(objectives):
    rng, run = np.random.default_rng(objectives), new_run(objectives)
    values = tied(rng, 25, objectives)
    tell(run, values)
    survey, trials = Survey(run.optimizer.archive), rng.integers(LEVELS, size=(40, objectives))
    cells = np.array(list(product(range(LEVELS), repeat=objectives)))
    free = cells[~(values <= cells[:, None]).all(axis=2).any(axis=1)]
    counts = (trials[:, None] <= free).all(axis=2).sum(axis=1)
    reference, means = survey.scaled(np.full(objectives, LEVELS * SHRINK)), trials * SHRINK
    cell = np.prod(SHRINK / survey.span)
    assert counts.any()
    for doubts in None, np.full(trials.shape, 1e-9):
        gains = survey.gains(survey.scaled(means), doubts, reference)
        assert gains / cell == pytest.approx(counts, abs=1e-5)


def test_a_long_front_is_thinned_evenly_and_keeps_its_ends(monkeypatch):
    monkeypatch.setattr(archive, "MOST_RESULTS", 150)
    run, along = new_run(2), np.random.default_rng(1).random(2000)
    for part in np.split(along, 20):
        tell(run, np.column_stack([part, 1 - part]))
    kept = np.array(on_front(run))[:, 0]
    assert len(run.optimizer.archive) <= 150
    assert (kept[0], kept[-1]) == (along.min(), along.max())
    assert np.diff(kept).max() < 3 / len(kept)


def test_a_front_that_a_wrong_result_hid_for_long_returns_when_it_is_withdrawn(monkeypatch):
    monkeypatch.setattr(archive, "MOST_RESULTS", 150)
    run, along = new_run(2), np.linspace(0, 1, 100)
    tell(run, np.column_stack([along, 1 - along]))
    tell(run, np.full((1, 2), -1.0))
    tell(run, 2 + np.random.default_rng(1).random((300, 2)))
    assert run.optimizer.archive.members.ids.min() == 100
    run.withdraw(100)
    assert len(on_front(run)) > 25
    assert np.sum(on_front(run), axis=1) == pytest.approx(1)

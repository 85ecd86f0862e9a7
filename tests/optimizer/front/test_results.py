"""Several objectives, on their way through `judge` and the store."""

import numpy as np
import pytest

from ude_server.optimizer.base import Problem
from ude_server.optimizer.local import LocalRun
from ude_server.optimizer.population import ALL
from ude_server.optimizer.space import Space

PROBLEM = Problem(Space.box([0, 0], [1, 1]), constraints=1, objectives=3)


def test_every_objective_is_stored_and_one_that_is_not_finite_fails_the_result():
    run = LocalRun({"name": "auto"}, PROBLEM, 1)
    values = np.array([[3, 2, 1], [1, np.inf, 3], [2, 5, 6]])
    results = run.tell(run.ask(3), values, np.array([[-1.0], [-2], [4]]))
    assert results.selectable.tolist() == [True, False, True]
    assert np.isnan(results.objectives[1]).all()
    for top in run.store.top(ALL, 5), run.optimizer.population.top(ALL, 5):
        assert top.objectives.tolist() == [[3, 2, 1], [2, 5, 6]]
        assert (top.values.tolist(), top.constraints.tolist()) == ([3, 2], [[-1], [4]])
    run.withdraw(0)
    assert np.isnan(run.store.get(np.array([0])).objectives).all()


def test_a_result_is_a_success_unless_its_parent_dominates_it():
    run = LocalRun({"name": "auto"}, PROBLEM, 1)
    run.tell(run.ask(1), np.ones((1, 3)), np.zeros((1, 1)))
    batch = run.ask(4)
    batch.parents[:], batch.parent_values[:], batch.parent_violations[:] = 0, 1, 0
    values = np.array([[2, 2, 0], [1, 1, 2], [1, 1, 1], [0, 0, 0]])
    results = run.tell(batch, values, np.array([[0.0], [0], [0], [1]]))
    assert results.successes.tolist() == [True, False, True, False]


def test_the_papers_algorithms_refuse_several_objectives():
    with pytest.raises(ValueError, match="only the algorithm auto"):
        LocalRun({"name": "ushade"}, PROBLEM, 1)

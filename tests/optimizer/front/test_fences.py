"""The plane that keeps descents from where simulations fail."""

import numpy as np
import pytest

from tests.optimizer.front.driven import new_run
from ude_server.optimizer.front.fences import fence
from ude_server.optimizer.space import Space

RESULTS = np.array([[0.4, 0.3], [0.6, 0.5], [0.9, 0.2]])


def allows(failed, points):
    run = new_run(Space.box([0, 0], [1, 1]))
    run.tell(run.adopt(RESULTS), RESULTS)
    normals, room = fence(run.optimizer.archive, np.array(failed), 0)
    return (np.array(points) @ normals.T <= room).all(axis=1).tolist()


def test_a_slanted_edge_leaves_the_way_along_it_open():
    points = [[0.1, 0.05], [0.45, 0.44], [0.44, 0.45], [0.8, 0.9]]
    assert allows([[0.3, 0.4], [0.5, 0.6]], points) == [True, True, False, False]


@pytest.mark.parametrize("failed", [[[0.3, 0.4]], [[0.3, 0.4], [0.6, 0.35]]])
def test_a_lone_failure_or_one_amid_the_results_makes_no_fence(failed):
    assert all(allows(failed, [[0, 0], [0, 1], [1, 0], [1, 1]]))

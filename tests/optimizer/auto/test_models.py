import numpy as np
import pytest
from scipy.optimize import minimize

from ude_server.optimizer.auto.breeding import screen
from ude_server.optimizer.auto.epoch import Epoch
from ude_server.optimizer.auto.steps import nearest
from ude_server.optimizer.auto.surrogate import Surrogate


@pytest.fixture
def surrogate(start):
    run = start(3, constraints=1)
    x = np.random.default_rng(0).uniform(-2, 2, (40, 3)) * [1, 0.5, 2]
    run.tell(run.adopt(x), np.cosh(x).sum(axis=1) + x[:, 0] * x[:, 1], np.sin(x[:, :1]) - 2)
    return Surrogate(run.space, run.archive.top(0, 40), np.array([[4.0, 4, 4]]), warps=True)


@pytest.mark.parametrize("kind", ["trend", "local"])
def test_derivatives_agree_with_finite_differences(surrogate, kind):
    model, frame = getattr(surrogate, kind), surrogate.frame
    z, steps, multipliers = np.array([0.3, -0.2, 0.1]), 1e-2 * np.eye(3), np.array([0.7])

    def differences(function):
        return np.array([function(z + step) - function(z - step) for step in steps]).T / 2e-2

    gradients, hessian = model.derivatives(z, multipliers)
    slopes = differences(lambda at: model.predict(frame.origin + frame.stretch(at[None]))[0])
    bends = differences(lambda at: [1, *multipliers] @ model.derivatives(at, multipliers)[0])
    assert gradients == pytest.approx(slopes, abs=1e-3)
    assert hessian == pytest.approx(bends, abs=1e-3)


def test_only_points_near_a_failure_are_doomed(surrogate):
    assert surrogate.doomed(np.array([[0.85] * 3, [0.5] * 3])).tolist() == [True, False]


def test_screening_prefers_a_worse_point_to_a_doomed_one(surrogate):
    points = np.array([[1, 1, 1], [0, 0, 0], [3.5, 3.5, 3.5], [-5, -5, -5.0]])
    assert screen(surrogate.trend, points, 2).tolist() == [1, 3]


@pytest.mark.parametrize("seed", range(8))
def test_the_nearest_point_within_linear_conditions_is_scipys(seed):
    rng = np.random.default_rng(seed)
    y, normals, room = 3 * rng.normal(size=6), rng.normal(size=(5, 6)), rng.random(5)
    conditions = {"type": "ineq", "fun": lambda x: room - normals @ x}
    expected = minimize(lambda x: np.sum((x - y) ** 2), y * 0, constraints=conditions, tol=1e-10).x
    point, multipliers = nearest(y, normals, room)
    assert point == pytest.approx(expected, abs=1e-4)
    assert y - multipliers @ normals == pytest.approx(point)


def test_epochs_double_up_to_a_limit_while_quick_ones_get_a_quarter_of_the_run():
    epoch, growths = Epoch(), []
    for _ in range(60):
        growths.append(epoch.growth)
        epoch = epoch.next(epoch.start + 1000 * epoch.growth, 10)
    assert [growth for growth in growths if growth > 1][:9] == [2, 2, 4, 4, 8, 8, 16, 16, 16]
    assert epoch.quick_spent / epoch.start == pytest.approx(0.25, abs=0.03)

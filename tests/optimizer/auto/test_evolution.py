import numpy as np
import pytest

from tests.optimizer.auto.driven import Driven
from ude_server.optimizer.auto.evolution.breeding import screen
from ude_server.optimizer.auto.evolution.surrogate import Surrogate


@pytest.fixture
def surrogate():
    run = Driven(3, constraints=1)
    x = np.random.default_rng(0).uniform(-2, 2, (40, 3)) * [1, 0.5, 2]
    run.tell(run.adopt(x), np.cosh(x).sum(axis=1) + x[:, 0] * x[:, 1], np.sin(x[:, :1]) - 2)
    return Surrogate(run.space, run.store.top(0, 40), np.array([[4.0, 4, 4]]))


@pytest.mark.parametrize("kind", ["trend", "local"])
def test_derivatives_agree_with_finite_differences(surrogate, kind):
    model, frame = getattr(surrogate, kind), surrogate.frame
    z, steps, multipliers = np.array([0.3, -0.2, 0.1]), 1e-2 * np.eye(3), np.array([0.7])

    def differences(function):
        return np.array([function(z + step) - function(z - step) for step in steps]).T / 2e-2

    gradients, hessian = model.derivatives(z, multipliers)
    slopes = differences(lambda at: model.predict(frame.origin + frame.stretch(at[None]))[0])
    bends = differences(lambda at: [1, *multipliers] @ model.derivatives(at, multipliers)[0])
    assert gradients == pytest.approx(slopes, abs=1e-3, rel=1e-3)
    assert hessian == pytest.approx(bends, abs=1e-3, rel=1e-3)


def test_only_points_near_a_failure_are_doomed(surrogate):
    assert surrogate.doomed(np.array([[0.85] * 3, [0.5] * 3])).tolist() == [True, False]


def test_screening_prefers_a_worse_point_to_a_doomed_one(surrogate):
    points = np.array([[1, 1, 1], [0, 0, 0], [3.5, 3.5, 3.5], [-5, -5, -5.0]])
    assert screen(surrogate.trend, points, 2).tolist() == [1, 3]

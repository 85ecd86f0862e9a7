import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import minimize
from scipy.spatial.distance import pdist

from ude_server.optimizer.models.features import Features
from ude_server.optimizer.models.kernel import Kernel
from ude_server.optimizer.models.nearest import nearest
from ude_server.optimizer.models.newton import step_within_ball
from ude_server.optimizer.models.process import Process
from ude_server.optimizer.models.warps import warped
from ude_server.optimizer.space import Parameter, Space


def sample(size, count=25):
    offsets = np.random.default_rng(0).uniform(-1, 1, (count, size))
    offsets[0] = 0
    return offsets, np.column_stack([np.sin(offsets.sum(axis=1)), np.exp(offsets[:, 0])])


def fitted(offsets, told, noisy=False, **options):
    kernel = Kernel.plain(offsets.shape[1], noisy)
    for _ in range(4):
        process = Process(kernel, offsets, told, refit=True, warp=False, **options)
        kernel = process.kernel
    return process


def differences(function, at, step):
    changes = [function(at + move) - function(at - move) for move in step * np.eye(len(at))]
    return np.array(changes).T / (2 * step)


@pytest.mark.parametrize(("size", "noisy"), [(3, False), (3, True), (40, False)])
def test_the_likelihoods_gradient_agrees_with_finite_differences(size, noisy):
    offsets, told = sample(size)
    hyper = Kernel.plain(size, noisy=True).hyper
    hyper = hyper + np.random.default_rng(1).normal(0, 0.5, len(hyper))

    def misfit(at):
        return Kernel(at, size, noisy, scale=0.7).misfit(offsets, told)

    expected = differences(lambda at: misfit(at)[0], hyper, 1e-5)
    assert misfit(hyper)[1] == pytest.approx(expected, abs=1e-4, rel=1e-4)


def test_the_means_derivatives_agree_with_finite_differences():
    process = Process(Kernel.plain(3, False), *sample(3), refit=False, warp=False)
    at, axes, mix = np.array([0.3, -0.2, 0.1]), np.eye(3), np.array([1, 0.7])
    gradients, hessian = process.derivatives(at, axes, mix)
    slopes = differences(lambda x: process.predict(x[None])[0][0], at, 1e-4)
    bends = differences(lambda x: mix @ process.derivatives(x, axes, mix)[0], at, 1e-4)
    assert gradients == pytest.approx(slopes, abs=1e-5)
    assert hessian == pytest.approx(bends, abs=1e-4)


def test_the_metric_turns_to_the_one_direction_that_matters():
    offsets, _ = sample(3, 40)
    direction = np.array([2, -1, 2]) / 3
    kernel = fitted(offsets, np.sin(3 * offsets @ direction)[:, None]).kernel
    assert abs(kernel.axes[:, kernel.logs.argmax()] @ direction) > 0.98


def test_the_noise_is_told_apart_from_the_signal():
    offsets, _ = sample(2, 200)
    told = (offsets**2).sum(axis=1) + np.random.default_rng(1).normal(0, 0.1, 200)
    process = fitted(offsets, told[:, None], noisy=True)
    unit = np.ptp(told) / np.ptp(process.outputs)
    assert process.noises[0] * unit == pytest.approx(0.1, rel=0.25)


def test_a_point_in_flight_removes_the_doubt_there_and_leaves_the_mean():
    process = Process(Kernel.plain(3, False), *sample(3), refit=False, warp=False)
    point = np.array([[1.5, -1.5, 1.5]])
    mean, doubt = process.predict(point)
    process.expect(point)
    assert process.predict(point)[0] == pytest.approx(mean)
    assert (process.predict(point)[1] < doubt / 50).all()


@settings(max_examples=60)
@given(st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=1, max_size=6))
def test_every_warp_keeps_the_order_of_the_values_and_their_side_of_the_limit(values):
    values = np.array(values)
    curves, limits, jacobians = warped(values, 0.0)
    assert np.isfinite([*curves.ravel(), *limits, *jacobians]).all()
    assert (np.diff(curves[values.argsort()], axis=0) >= 0).all()
    assert (curves[values < 0] <= limits).all()
    assert (curves[values > 0] >= limits).all()


def test_all_choices_are_equally_far_apart():
    space = Space([Parameter("c", type="choice", choices=list("abcde")), Parameter("x", 0, 1)])
    places = Features(space).of(space.to_unit(np.column_stack([range(5), [0.5] * 5])))
    assert pdist(places) == pytest.approx(0.6)
    assert places[:, 0] == pytest.approx(0.5)


@pytest.mark.parametrize("seed", range(6))
def test_the_nearest_point_within_linear_conditions_is_scipys(seed):
    rng = np.random.default_rng(seed)
    y, normals, room = 3 * rng.normal(size=6), rng.normal(size=(9, 6)), rng.random(9)
    conditions = {"type": "ineq", "fun": lambda x: room - normals @ x}
    expected = minimize(lambda x: np.sum((x - y) ** 2), y * 0, constraints=conditions, tol=1e-12).x
    point, multipliers = nearest(y, normals, room)
    assert point == pytest.approx(expected, abs=1e-4)
    assert y - multipliers @ normals == pytest.approx(point)


def test_conditions_that_contradict_each_other_meet_halfway():
    point, _ = nearest(np.zeros(2), np.array([[1.0, 0], [-1, 0]]), np.array([1.0, -3]))
    assert point == pytest.approx([2, 0], abs=0.01)


@pytest.mark.parametrize(("slope", "expected"), [(-0.5, [0.25, 0]), (-50, [1, 0])])
def test_a_step_goes_to_the_optimum_or_to_the_edge_of_the_ball(slope, expected):
    free = np.zeros((0, 2)), np.zeros(0)
    point, _ = step_within_ball(np.zeros(2), np.array([slope, 0]), 2 * np.eye(2), *free)
    assert point == pytest.approx(expected, abs=0.06 * expected[0])

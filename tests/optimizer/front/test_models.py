"""The models of several outputs: their warps, their derivatives and their kernels."""

import numpy as np
import pytest

from ude_server.optimizer.base import Problem
from ude_server.optimizer.front.fitting import Fitter
from ude_server.optimizer.front.survey import Survey
from ude_server.optimizer.front.warps import FAMILY, Warps
from ude_server.optimizer.local import LocalRun
from ude_server.optimizer.space import Space

SPACE = Space.box([1, 2, 0.5], [9, 5, 4])


def fitted(outputs, count, constraints=0):
    """Two objectives. Gives the models after some fits, their scale, and their leading kernels."""
    run = LocalRun({"name": "auto"}, Problem(SPACE, constraints, objectives=2), 1)
    points = SPACE.from_unit(np.random.default_rng(1).random((count, 3)))
    run.tell(run.adopt(points), *np.split(outputs(*points.T).T, [2], axis=1))
    survey, fitter = Survey(run.optimizer.archive), Fitter(run.optimizer.archive)
    for told in range(1000, 9000, 1000):
        surfaces = fitter.fit(survey, np.arange(min(count, 50)), np.full((1, 3), 0.9), told)
    return surfaces, survey, [each["leader"] for each in fitter.kernels.values()]


@pytest.mark.parametrize("warp", range(FAMILY.shape[1]))
def test_a_warp_rises_and_has_an_inverse_even_far_beyond_the_data(warp):
    told = np.random.default_rng(1).lognormal(size=(20, 3)) * [1, -1, 5] + [2, -2, -9]
    warps = Warps(told, np.zeros(3)).chosen(np.full(3, warp))
    values = np.linspace(-40, 40, 801)[:, None] * np.ones(3)
    warped = warps.forward(values)[0]
    back, slopes = warps.back(warped)
    assert (np.diff(warped, axis=0) > 0).all()
    assert back == pytest.approx(values, abs=1e-6)
    assert (warps.forward(values + 1e-6)[0] - warped) * slopes == pytest.approx(1e-6, rel=0.01)


def test_a_power_law_and_a_plane_are_learnt_from_a_few_results():
    def outputs(a, b, c):
        return np.array([7 * c / (a * b**3), 2 * a - b + c])

    surfaces, survey, leaders = fitted(outputs, 10)
    unit = np.random.default_rng(2).random((30, 3))
    found = 4 * survey.unscaled(surfaces.predict(unit)[0])
    errors = abs(found / outputs(*SPACE.from_unit(unit).T).T - 1)
    assert leaders == ["bent", "plain"]
    assert np.median(errors, axis=0).max() < 0.01


@pytest.mark.parametrize("count", [25, 200], ids=["a kernel each", "one for the constraints"])
def test_the_expansion_agrees_with_the_predictions_and_their_differences(count):
    def outputs(a, b, c):
        return np.array(
            [np.sin(a / 2 - b + c), np.log(a) * np.log(c), np.cos(a) - b / 9, a / c - 5]
        )

    surfaces, rng = fitted(outputs, count, 2)[0], np.random.default_rng(3)
    unit, basis, mix = rng.uniform(0.3, 0.7, 3), rng.normal(size=(2, 3)), np.array([0, 0, 1.0, 2])
    values, doubts, gradients, hessian = surfaces.expand(unit, basis, mix)
    (means,), (deviations,) = surfaces.predict(unit[None])
    assert values == pytest.approx(means, abs=1e-6)
    assert doubts == pytest.approx(deviations[2:], rel=0.05, abs=1e-5)
    ahead, behind = (unit + sign * 1e-3 * basis for sign in (1, -1))
    slopes = (surfaces.predict(ahead)[0] - surfaces.predict(behind)[0]).T / 2e-3
    assert gradients == pytest.approx(slopes, rel=0.01, abs=1e-3)
    pulls = [[mix @ surfaces.expand(at, basis, mix)[2] for at in ends] for ends in (ahead, behind)]
    assert hessian == pytest.approx(np.subtract(*pulls) / 2e-3, rel=0.01, abs=0.01)

"""The example with two objectives, with the real solver."""

import moocore
import numpy as np
import pytest

import ude
from tests.examples.test_calculix import DENSITY, EXAMPLE, movement, stress
from tests.support.tools import find_program


def test_the_front_is_near_that_of_beam_theory(execute, url):
    find_program("ccx")
    shown = execute(EXAMPLE / "trade-off.sh", "--jobs", "2")
    with ude.Client(url) as client:
        run = client.get_run("trade-off")
        front, done = run.front(), run.candidates("done")
    assert len(done) == 60
    for each in front:
        assert each.outputs["stress"] <= 80e6
        assert each.outputs["deflection"] == pytest.approx(movement(-1000, **each.params), rel=0.03)

    # In theory, the best sections are as high as the rule and the bound allow.
    widths = np.linspace((stress(1, 3) / 80e6) ** (1 / 3), 0.06, 2000)
    theory = scores(widths, np.minimum(3 * widths, 0.12))
    found = scores(*np.array([list(each.params.values()) for each in front]).T)
    corner = theory.max(axis=0) + 0.1 * np.ptp(theory, axis=0)
    share = moocore.hypervolume(found, ref=corner) / moocore.hypervolume(theory, ref=corner)
    assert 0.9 < share < 1.001  # wide, since every run takes another path

    stiff = [each for each in done if each.feasible and each.outputs["deflection"] >= -0.002]
    assert f"(candidate {min(stiff, key=lambda each: each.value).id})" in shown


def scores(width, height):
    return np.column_stack([DENSITY * width * height, movement(1000, width, height)])

"""The tutorial's own commands, with the real solver."""

import ast
import csv

import pytest

import ude
from tests.examples.tutorial import WORKERS, followed
from tests.support.docs import ROOT, block
from tests.support.tools import find_program


def test_the_tutorial_shows_the_examples_files():
    assert block("docs/tutorial.md", "[parameters]") == (ROOT / "examples/arm/arm.toml").read_text()


def test_the_tutorial_leads_from_one_call_to_many_workers_and_a_fork(tmp_path):
    """The runs have no seed, so the margins on how far a search got are wide."""
    find_program("ccx")
    with followed(tmp_path) as done, ude.Client(done.url, done.token) as client:
        run = client.get_run("arm")
        solved, best, fork = run.candidates("done"), run.best, client.get_run("arm-40").best
    by_hand = ast.literal_eval(done.printed[0].splitlines()[1])
    assert 9.9 < by_hand["mass"] < 20
    assert by_hand["deflection"] <= 0.0015

    assert len(solved) == 60
    today = {"mass": 22.6, "deflection": 0.00135, "frequency": 41.7}
    assert solved[0].outputs == pytest.approx(today, rel=0.002)
    for each in solved:
        width, *heights = each.params.values()
        compliance = sum(n / height**3 for n, height in zip((19, 7, 1), heights, strict=True))
        theory = 4 * 2000 * 0.3**3 * compliance / (210e9 * width)
        assert each.outputs["deflection"] == pytest.approx(theory, rel=0.1)
        assert each.outputs["mass"] == pytest.approx(7850 * 0.3 * width * sum(heights), rel=1e-5)
    assert {each.worker for each in solved[30:]} <= set(WORKERS)
    assert best.feasible
    assert 13 < best.value < 20

    stiff = [each.value for each in solved if each.feasible and each.outputs["frequency"] >= 40]
    assert fork.value == min(stiff)
    assert repr(fork.params["width"]) in done.printed[-1]
    with (done.home / "arm.csv").open() as exported:
        assert len(list(csv.DictReader(exported))) == 60

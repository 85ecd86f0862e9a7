"""The CalculiX example, and numbers in its decks, with the real solver."""

from pathlib import Path

import pytest

import ude
from tests.support.tools import find_program

EXAMPLE = Path(__file__).parents[2] / "examples/calculix"
STIFFNESS, DENSITY = 210e9, 7850


@pytest.fixture(autouse=True)
def _solver():
    find_program("ccx")


def movement(force, width, height):
    """Of the tip of a cantilever of length 1, by beam theory."""
    return 4 * force / (STIFFNESS * width * height**3)


def stress(width, height):
    return 6 * 1000 / (width * height**2)


def test_the_cantilever_agrees_with_beam_theory_and_its_fork_has_a_best_at_once(execute, url):
    shown = execute(EXAMPLE / "size.sh", "--jobs", "2")
    with ude.Client(url) as client:
        run, fork = client.get_run("cantilever"), client.get_run("cantilever-35")
        first, both = run.candidates("done"), fork.candidates("done")
        best, fork_best = run.status().best, fork.status().best
    assert (len(first), len(both)) == (60, 100)
    assert (first[0].feasible, first[0].value) == (True, pytest.approx(31.4))
    for each in both:
        width, height = each.params["width"], each.params["height"]
        assert height <= 3 * width * (1 + 1e-9)
        assert each.outputs == {
            "mass": pytest.approx(DENSITY * width * height, rel=1e-5),
            "stress": pytest.approx(stress(width, height), rel=0.005),
            "deflection": pytest.approx(movement(-1000, width, height), rel=0.03),
        }
    # The lightest section is as slender as the rule allows, and reaches one limit. The upper
    # margins are wide, since every run takes another path.
    stiff = (movement(1000, 1, 3) / 0.002) ** (1 / 4)
    strong = (stress(1, 3) / 35e6) ** (1 / 3)
    for found, width in ((best, stiff), (fork_best, strong)):
        assert found.feasible
        assert 0.985 < found.value / (DENSITY * 3 * width**2) < 1.2
    at_once = min((each for each in first if each.outputs["stress"] <= 35e6), key=lambda x: x.value)
    assert repr(at_once.params["width"]) in shown


def test_calculix_reads_a_number_whose_digits_would_overflow_its_field(execute, url, tmp_path):
    loads = [2.900927392651871e-05, -1.2345678901234567e-11, -0.00012345678901234567, 1e-5, 1e17]
    deck = (EXAMPLE / "cantilever.inp").read_text().replace("{width}, {height}", "0.03, 0.06")
    (tmp_path / "beam.inp").write_text(deck.replace("-1000.0", "{load}"))
    with ude.Client(url) as client:
        run = client.create_run("loads", {"load": ude.Choice(loads)}, max_evaluations=len(loads))
        reading = ["--results", "beam.dat", "--pattern", r"^ +21 +\S+ +\S+ +(\S+)"]
        execute("ude", "work", "loads", "--template", "beam.inp", *reading, "--", "ccx", "beam")
        moved = {each.params["load"]: each.value for each in run.candidates("done")}
    theory = {load: movement(load, 0.03, 0.06) for load in loads}
    assert moved == pytest.approx(theory, rel=0.03, abs=0)

"""The CalculiX example, and numbers in its decks, with the real solver."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

import ude
from tests.support.tools import find_program

EXAMPLE = Path(__file__).parents[2] / "examples/calculix"
STIFFNESS, DENSITY, LIMIT = 210e9, 7850, 0.002


@pytest.fixture
def execute(url, tmp_path):
    find_program("ccx")
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    environment = {**os.environ, "PATH": path, "UDE_URL": url, "UDE_SPOOL": str(tmp_path / "spool")}

    def run(*command):
        done = subprocess.run(
            command, env=environment, cwd=tmp_path, capture_output=True, text=True, check=False
        )
        assert done.returncode == 0, done.stderr

    return run


def movement(force, across, along):
    """Of the tip of a cantilever of length 1, by beam theory."""
    return 4 * force / (STIFFNESS * across * along**3)


def test_the_cantilever_agrees_with_beam_theory(execute, url):
    execute(EXAMPLE / "size.sh", "--jobs", "2")
    with ude.Client(url) as client:
        run = client.get_run("cantilever")
        candidates, best = run.candidates("done"), run.status().best
    assert len(candidates) == 60
    assert (candidates[0].feasible, candidates[0].value) == (True, pytest.approx(31.4))
    for each in candidates:
        width, height = each.params["width"], each.params["height"]
        moved = [(each.constraints[name] + 1) * LIMIT for name in ("sag", "sway")]
        theory = [movement(1000, width, height), movement(250, height, width)]
        assert moved == pytest.approx(theory, rel=0.03)
        assert each.value == pytest.approx(DENSITY * width * height, rel=1e-5)
    # Both limits are reached when the height is twice the width. The upper margin is wide,
    # since every run takes another path.
    lightest = DENSITY * 2 * (movement(1000, 1, 2) / LIMIT) ** 0.5
    assert best.feasible
    assert 0.985 < best.value / lightest < 1.2


def test_calculix_reads_a_number_whose_digits_would_overflow_its_field(execute, url, tmp_path):
    loads = [2.900927392651871e-05, -1.2345678901234567e-11, -0.00012345678901234567, 1e-5, 1e17]
    deck = (EXAMPLE / "cantilever.inp").read_text().replace("{width}, {height}", "0.03, 0.06")
    (tmp_path / "beam.inp").write_text(deck.replace("250.0", "0.0").replace("-1000.0", "{load}"))
    with ude.Client(url) as client:
        run = client.create_run("loads", {"load": ude.Choice(loads)}, max_evaluations=len(loads))
        reading = ["--results", "beam.dat", "--pattern", r"^ +21 +\S+ +\S+ +(\S+)"]
        execute("ude", "work", "loads", "--template", "beam.inp", *reading, "--", "ccx", "beam")
        moved = {each.params["load"]: each.value for each in run.candidates("done")}
    theory = {load: movement(load, 0.03, 0.06) for load in loads}
    assert moved == pytest.approx(theory, rel=0.03, abs=0)

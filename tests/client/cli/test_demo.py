import math
import signal
import sqlite3
from contextlib import closing

import psutil
import pytest

import ude
from tests.support.servers import wait_until
from ude.cli._lennard_jones import COORDINATES, KNOWN_MINIMUM, energy


def test_the_best_trigonal_bipyramid_has_the_known_energy():
    from scipy.optimize import minimize

    side = 2 ** (1 / 6)
    centre, height = (side / 2, side / math.sqrt(12)), side * math.sqrt(2 / 3)
    start = [side, side / 2, side * math.sqrt(3) / 2, *centre, height, *centre, -height]
    found = minimize(lambda x: energy(dict(zip(COORDINATES, x, strict=True))), start)
    assert found.fun == pytest.approx(KNOWN_MINIMUM, abs=5e-7)


@pytest.mark.parametrize("place", [-2.0, 0.0, 2.0])
def test_atoms_that_coincide_have_a_huge_energy_and_are_no_failure(place):
    assert 1e20 < energy(dict.fromkeys(COORDINATES, place)) < math.inf


def test_the_demo_stops_cleanly_on_ctrl_c_and_then_runs_again(spawn, monkeypatch):
    monkeypatch.setenv("UDE_TOKEN", "meant-for-another-server")
    first = spawn("-m", "ude", "demo")
    url = next(line for line in first.stderr if "Watch" in line).split()[-1].partition("/#")[0]
    with ude.Client(url, token="") as client:
        run = client.get_run("lennard-jones")
        wait_until(lambda: run.status().best)
        run.pause()  # or it might finish first
    next(line for line in first.stderr if "best" in line)
    children = psutil.Process(first.pid).children()
    first.send_signal(signal.SIGINT)
    _, errors = first.communicate(timeout=60)
    assert (first.returncode, len(children)) == (130, 4)
    assert errors.endswith("Stopped. What was done is in ude-demo.db.\n")
    assert not any(child.is_running() for child in children)

    second = spawn("-m", "ude", "demo", "--max-evaluations", 200, "--workers", 2)
    shown, errors = second.communicate(timeout=240)
    assert second.returncode == 0, errors
    for part in ("after 200 evaluations", "-9.103852", "/#/runs/", "best lennard-jones-2"):
        assert part in shown
    with closing(sqlite3.connect("ude-demo.db")) as stored:
        assert stored.execute("SELECT count(*) FROM runs").fetchone() == (2,)


def test_a_server_that_cannot_start_is_one_line(cli):
    failed = cli("demo", "--database", ".")
    assert (failed.status, len(failed.err.splitlines())) == (1, 2)
    assert failed.err.splitlines()[1].startswith("ude: ")

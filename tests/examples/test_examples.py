"""Every example, run as its page says, against a real server."""

import math
import os
import shutil
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import ude
from tests.support.servers import wait_until
from tests.support.tools import find_program

EXAMPLES = Path(__file__).parents[2] / "examples"


@pytest.fixture
def client(url):
    with ude.Client(url) as client:
        yield client


@pytest.fixture
def together(url, tmp_path):
    """Runs a command once for each environment given, all at once. Gives what they print."""

    def run(command, *environments):
        path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
        common = {**os.environ, "PATH": path, "UDE_URL": url, "UDE_SPOOL": str(tmp_path / "spool")}
        processes = [
            subprocess.Popen(
                list(map(str, command)),
                env=common | own,
                cwd=tmp_path,
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
                text=True,
            )
            for own in environments or [{}]
        ]

        def all_ended_or_one_failed():
            statuses = [process.poll() for process in processes]
            return any(statuses) or None not in statuses

        with ThreadPoolExecutor(len(processes)) as pool:
            outputs = [pool.submit(process.communicate) for process in processes]
            try:
                wait_until(all_ended_or_one_failed, 240)
            finally:  # or the others would wait for the leases of one that failed
                for process in processes:
                    process.terminate()
        shown = "".join(output.result()[0] for output in outputs)
        assert {process.returncode for process in processes} == {0}, shown
        return shown

    return run


def filter_loss(hertz, C1, L2, C3):
    """In decibels, from the circuit's equations."""
    s = 2j * math.pi * hertz
    current = 1 / 50 + s * C3
    voltage = 1 + s * L2 * current
    return 20 * math.log10(abs(voltage + 50 * (current + s * C1 * voltage)) / 2)


def test_ngspice_agrees_with_the_circuits_equations_on_every_candidate(together, client):
    find_program("ngspice")
    shown = together([EXAMPLES / "ngspice/tune.sh", "--jobs", 2, "--max-evaluations", 16])
    run = client.get_run("filter")
    assert run.status().counts.done == 16
    start = run.candidate(0)
    assert (start.feasible, start.value) == (True, pytest.approx(10.0, abs=0.05))
    for each in run.candidates():
        worst = max(filter_loss(10e3 * step, **each.params) for step in range(1, 101))
        assert each.value == pytest.approx(filter_loss(2e6, **each.params), abs=1e-8)
        assert each.outputs["ripple"] == pytest.approx(worst, abs=1e-8)
    assert repr(run.status().best.params["L2"]) in shown


def test_two_curl_workers_share_a_run(together, client):
    find_program("curl")
    find_program("jq")
    shown = together([EXAMPLES / "curl/worker.sh", 8], {}, {})
    candidates = client.get_run("himmelblau").candidates("done")
    assert (len(candidates), shown.count('"feasible": true')) == (8, 2)
    for each in candidates:
        x, y = each.params.values()
        assert each.value == pytest.approx((x * x + y - 11) ** 2 + (x + y * y - 7) ** 2)


def test_the_pressure_vessel_comes_near_its_published_optimum(together, client):
    shown = together([sys.executable, EXAMPLES / "pressure_vessel.py"])
    best = client.get_run("pressure-vessel").status().best
    assert best.feasible
    assert 6059.714335 <= best.value < 6059.714335 * 1.1  # the next local optima count too
    assert f"cost {best.value:.2f}" in shown


def test_two_tasks_of_the_slurm_array_finish_one_run(together, client, tmp_path):
    folder = shutil.copytree(EXAMPLES / "slurm", tmp_path / "submit")
    run_file = folder / "spring.toml"
    run_file.write_text(run_file.read_text().replace("evaluations = 60", "evaluations = 12"))
    job = {
        "SLURM_SUBMIT_DIR": str(folder),
        "SLURM_ARRAY_JOB_ID": "4711",
        "SLURM_CPUS_PER_TASK": "2",
        "SLURMD_NODENAME": "node7",
    }
    end = {"SLURM_JOB_END_TIME": str(int(time.time()) + 900)}
    together(
        ["bash", folder / "array.sbatch"],
        job | {"SLURM_ARRAY_TASK_ID": "1"},
        job | {"SLURM_ARRAY_TASK_ID": "2"} | end,
    )
    candidates = client.get_run("spring").candidates("done")
    assert len(candidates) == 12
    assert candidates[0].feasible  # the start
    assert {each.worker for each in candidates} <= {"slurm-4711.1@node7", "slurm-4711.2@node7"}
    for each in candidates:
        wire, coil, turns = each.params.values()
        assert each.value == pytest.approx(7.85e-3 * math.pi**2 * wire**2 / 4 * coil * turns)


def test_copies_of_the_sdk_worker_share_a_run(together, client):
    shown = together([sys.executable, EXAMPLES / "worker.py", 20], {}, {})
    assert shown.count("finished after 20 evaluations") == 2
    assert client.get_run("rastrigin").status().counts.done == 20

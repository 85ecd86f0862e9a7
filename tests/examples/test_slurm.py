"""The example job array: on a real Slurm, and near the end of its time."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import psutil
import pytest

import ude
from tests.support.servers import wait_until
from tests.support.slurm import Slurm

# It outlives a SIGTERM, and reports whatever its solver had reached. True values are 100.
WRAPPER = """#!/bin/sh
[ "$UDE_CANDIDATE_ID" -lt 4 ] && exec echo 100 -1 -1
trap : TERM
sh -c 'echo 1 -1 -1; echo $$ >> solvers; exec sleep 600' > "log.$UDE_CANDIDATE_ID"
cat "log.$UDE_CANDIDATE_ID"
"""


def test_cancelling_the_array_in_mid_solve_stores_no_wrong_result(url, name, tmp_path):
    folder = shutil.copytree(Path(__file__).parents[2] / "examples/slurm", tmp_path / "submit")
    for file, old, new in [
        ("spring.toml", '"spring"', f'"{name}"'),
        ("array.sbatch", "work spring", f"work {name}"),
    ]:
        (folder / file).write_text((folder / file).read_text().replace(old, new))
    (folder / "spring.sh").write_text(WRAPPER)
    solvers = folder / "solvers"
    solvers.touch()
    with Slurm() as slurm, ude.Client(url) as client:
        slurm.start()
        assert slurm.addresses() == {"127.0.0.1"}
        slurm.environment |= {
            "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
            "UDE_URL": url,
            "UDE_SPOOL": str(tmp_path / "spool"),
        }
        slurm.run("sbatch", "--array=1-2", "-c2", "--time=10", "array.sbatch", cwd=folder)
        wait_until(lambda: len(solvers.read_text().split()) == 4, 120)
        run = client.get_run(name)
        wait_until(lambda: run.status().counts.done == 4)
        processes = [psutil.Process(int(pid)) for pid in solvers.read_text().split()]
        [worker, *_] = [p.cmdline() for p in processes[0].parents() if "work" in p.cmdline()]
        assert 300 < int(worker[worker.index("--max-seconds") + 1]) <= 540

        slurm.cancel_all()
        assert not any(each.is_running() for each in processes)
        assert (run.status().evaluations, run.status().best.value) == (4, 100)
        assert list(tmp_path.glob("spool/*/*")) == []
        assert [(each.id, each.attempts) for each in run.ask(4)] == [(n, 1) for n in range(4, 8)]


@pytest.mark.parametrize(
    ("left", "limit"), [(3600, "3540"), (121, "61"), (56, "28"), (2, "1"), (1, None), (-5, None)]
)
def test_a_task_works_for_the_time_that_is_left(tmp_path, left, limit):
    for program, text in {"date": "echo 1000", "ude": 'echo "$@"'}.items():
        (tmp_path / program).write_text(f"#!/bin/sh\n{text}\n")
        (tmp_path / program).chmod(0o755)
    environment = {
        "PATH": f"{tmp_path}{os.pathsep}{os.environ['PATH']}",
        "SLURM_SUBMIT_DIR": str(tmp_path),
        "SLURM_ARRAY_JOB_ID": "4711",
        "SLURM_ARRAY_TASK_ID": "1",
        "SLURMD_NODENAME": "node7",
        "SLURM_JOB_END_TIME": str(1000 + left),
    }
    script = Path(__file__).parents[2] / "examples/slurm/array.sbatch"
    words = subprocess.check_output(["bash", script], env=environment, text=True).split()
    assert (words[words.index("--max-seconds") + 1] if "work" in words else None) == limit

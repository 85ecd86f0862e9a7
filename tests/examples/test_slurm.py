"""The example job array on a real Slurm."""

import os
import shutil
import sys
from pathlib import Path

import psutil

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

"""Times new processes until they are ready to evaluate, and writes RESULTS.md."""

import argparse
import os
import platform
import subprocess
import sys
import tempfile
import time
from importlib.metadata import version

from . import report

PRELUDE = """
import os, time
def ready(*_):
    print(time.time(), sum(os.times()[:4]), flush=True)
    os._exit(0)
"""
PROGRAMS = {
    "optuna": "import optuna; optuna.create_study(storage='sqlite:///new.db'); ready()",
    "local": "import ude; c = ude.local('new.db'); c.create_run('a', {'x': (0, 1)}); ready()",
    "minimize": "import ude; ude.minimize(ready, {'x': (0, 1)}, database='new.db', patience=9)",
}


def launch(program: str) -> tuple[float, float]:
    """The seconds that passed, and those that the process and its children used."""
    environment = {k: v for k, v in os.environ.items() if k != "PYTHONDONTWRITEBYTECODE"}
    with tempfile.TemporaryDirectory() as folder:
        command, began = [sys.executable, "-c", PRELUDE + program], time.time()
        done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    if done.returncode:
        raise SystemExit(done.stderr)
    ended, used = map(float, done.stdout.split())
    return ended - began, used


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=15)
    parser.add_argument("--dry", action="store_true", help="print the page, and record nothing")
    options = parser.parse_args()
    measured: dict[str, dict[str, list[float]]] = {n: {"wall": [], "cpu": []} for n in PROGRAMS}
    for turn in range(options.rounds + 1):
        for name, program in PROGRAMS.items():
            wall, cpu = launch(program)
            if turn:  # the first compiles the bytecode
                measured[name]["wall"].append(round(wall, 3))
                measured[name]["cpu"].append(round(cpu, 3))
    if not options.dry:
        conditions = (
            f"ude {version('ude')}, Optuna {version('optuna')} and Python "
            f"{platform.python_version()}, on {os.cpu_count()} {platform.machine()} cores with a "
            f"load average of {os.getloadavg()[0]:.1f}."
        )
        report.RECORD.publish(report.write_up(report.RECORD.add(measured, conditions)))
    print(report.write_up(measured))


if __name__ == "__main__":
    main()

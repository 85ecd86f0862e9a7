"""Evaluations a second: release 0.2.0, today's code on the same run, and a run with 50 outputs."""

import subprocess
import sys
from collections.abc import Callable
from contextlib import ExitStack, closing
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from tests.support.releases import unpack
from tests.support.servers import Server, clean_environment

BEFORE, PLAIN, NAMED = "release 0.2.0", "one value", "50 outputs"


def measure(new: Callable[[], str], size: int, rounds: int, seconds: float) -> dict[str, float]:
    """Each has its own server and its own SDK. They take turns, and ratios are of one round."""
    with ExitStack() as stack:
        old = {"PYTHONPATH": unpack("0.2.0", stack.enter_context(TemporaryDirectory()))}
        workers = {}
        for name, environment, outputs in ((BEFORE, old, 0), (PLAIN, {}, 0), (NAMED, {}, 50)):
            server = stack.enter_context(closing(Server(new(), environment))).start()
            script = Path(__file__).with_name("driver.py")
            workers[name] = stack.enter_context(
                subprocess.Popen(
                    [sys.executable, script, server.url, str(size), str(outputs)],
                    env=clean_environment(**environment),
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    text=True,
                )
            )
        rates = [{n: _rate(w, seconds) for n, w in workers.items()} for _ in range(rounds + 1)][1:]
    figures = {name: median(each[name] for each in rates) for name in workers}
    return figures | {
        f"{name}, ratio": median(each[name] / each[BEFORE] for each in rates)
        for name in (PLAIN, NAMED)
    }


def _rate(worker: "subprocess.Popen[str]", seconds: float) -> float:
    if worker.stdin is None or worker.stdout is None:
        raise ValueError("the worker has no pipes")
    print(seconds, file=worker.stdin, flush=True)
    return float(worker.stdout.readline())

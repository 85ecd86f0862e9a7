"""The first ask after a restart, with none of a SQLite file in the system's cache."""

import os
import time
from collections import defaultdict
from collections.abc import Mapping
from contextlib import closing
from pathlib import Path
from statistics import median

import psutil

import ude
from tests.support.servers import Server

from .filling import filled, objective
from .scale import NAME

RESTARTS = 7


def measure(files: Mapping[int, Path], algorithm: str) -> dict[str, float]:
    """`files` has one for each of two sizes. They take turns."""
    small, large = sorted(files)
    for size, path in files.items():
        filled(str(path), NAME, size, algorithm)
    samples: dict[tuple[str, int], list[float]] = defaultdict(list)
    for _ in range(RESTARTS):
        for size, path in files.items():
            for name, figure in _first_ask(path).items():
                samples[name, size].append(figure)
    figures = {f"{name}, at {size:,}": median(each) for (name, size), each in samples.items()}
    return figures | {
        "ratio": median(samples["time, ms", large]) / median(samples["time, ms", small])
    }


def _first_ask(path: Path) -> dict[str, float]:
    _forget(path)
    with closing(Server(path)) as server, ude.Client(server.start().url) as client:
        client.runs("no such name")  # connects, and loads nothing of the run
        process = psutil.Process(server.process.pid)
        before, started = process.io_counters(), time.perf_counter()
        run = client.get_run(NAME)
        (candidate,) = run.ask()
        seconds, after = time.perf_counter() - started, process.io_counters()
        run.tell(candidate, objective(candidate.params))
    if after.read_bytes == before.read_bytes:
        raise RuntimeError(f"Nothing was read from a disk. Is {path} in memory?")
    return {
        "time, ms": 1e3 * seconds,
        "reads": after.read_count - before.read_count,
        "read from disk, kB": (after.read_bytes - before.read_bytes) / 1e3,
    }


def _forget(path: Path) -> None:
    with path.open("rb") as file:
        os.fsync(file.fileno())
        os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)

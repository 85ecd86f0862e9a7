"""The time and memory that a fork of a large run takes, and how long another run waits for it."""

import time
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import numpy as np
import psutil

import ude
from tests.support.servers import Server

from .filling import BOUNDS, filled, objective

NAME = "run"
PAUSE_SECONDS = 0.05
"""Between the requests of the other run's worker, which would otherwise set the fork's speed."""


def measure(addresses: Mapping[int, str]) -> dict[str, float]:
    """`addresses` has a database for each size."""
    figures = {}
    for size, address in addresses.items():
        filled(address, NAME, size)
        figures |= {f"{name}, at {size:,}": each for name, each in _fork(address, size).items()}
    return figures


def _fork(address: str, size: int) -> dict[str, float]:
    with (
        closing(Server(address)) as server,
        ude.Client(server.start().url) as client,
        ThreadPoolExecutor(1) as pool,
    ):
        process = psutil.Process(server.process.pid)
        other = client.create_run("other", BOUNDS, algorithm="ushade")
        batch, waits, memory = other.ask(), [], []
        began, cpu = time.perf_counter(), sum(process.cpu_times()[:2])
        forking = pool.submit(client.get_run(NAME).fork, "wider", {"x0": (-10, 10)})
        while not (forking.done() and waits):
            started = time.perf_counter()
            batch = other.tell_many([(c, objective(c.params)) for c in batch], ask=1)
            waits.append(1e3 * (time.perf_counter() - started))
            memory.append(process.memory_info().rss / 1e6)
            time.sleep(PAUSE_SECONDS)
        seconds, cpu = time.perf_counter() - began, sum(process.cpu_times()[:2]) - cpu
        if (copied := forking.result().status().counts.done) != size:
            raise RuntimeError(f"the fork has {copied} of {size} results")
    median, longest = np.percentile(waits, [50, 100])
    return {
        "time, s": seconds,
        "server's processor time, s": cpu,
        "server's peak memory, MB": max(memory),
        "another run's median request, ms": median,
        "another run's longest request, ms": longest,
    }

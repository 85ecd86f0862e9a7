"""Imports a small file and a large one into a real server, and tells it results in batches."""

import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import orjson
import psutil

import ude
from benchmarks.service.filling import BOUNDS, objective
from tests.support.databases import Postgres
from tests.support.servers import Server

BATCH = 100
SMALL_SHARE, TOLD_SHARE = 20, 100
"""The large file has so many times the rows of the small one, and of each round of telling."""


def measure(database: str, rows: int) -> dict[str, float]:
    with TemporaryDirectory(prefix="ude-benchmark-") as folder, _database(database, folder) as url:
        small, large = Path(folder, "small.csv"), Path(folder, "large.csv")
        _write(small, rows // SMALL_SHARE)
        _write(large, rows)
        with closing(Server(url)) as server, ude.Client(server.start().url) as client:
            process = psutil.Process(server.process.pid)
            _tell(client, "warm", 5 * BATCH)
            before = _tell(client, "before", rows // TOLD_SHARE)
            few = _import(client, process, small, rows // SMALL_SHARE)
            many = _import(client, process, large, rows)
            after = _tell(client, "after", rows // TOLD_SHARE)
    return {
        "rows": rows,
        "told": max(before, after),
        **{f"small: {name}": figure for name, figure in few.items()},
        **{f"large: {name}": figure for name, figure in many.items()},
    }


def _write(path: Path, rows: int) -> None:
    """Every number has all its digits, which is the slowest kind to read."""
    rng = np.random.default_rng(rows)
    with path.open("wb") as file:
        file.write(",".join([*BOUNDS, "value"]).encode() + b"\n")
        for start in range(0, rows, 10_000):
            points = rng.uniform(-5, 5, (min(10_000, rows - start), len(BOUNDS)))
            table = np.column_stack([points, (points**2).sum(axis=1)])
            text = orjson.dumps(table, option=orjson.OPT_SERIALIZE_NUMPY)
            file.write(text[2:-2].replace(b"],[", b"\n") + b"\n")


def _tell(client: ude.Client, name: str, count: int) -> float:
    run = client.create_run(name, BOUNDS, algorithm="ushade", seed=1)
    batch, told, started = run.ask(BATCH), 0, time.perf_counter()
    while told < count:
        told += len(batch)
        batch = run.tell_many([(each, objective(each.params)) for each in batch], ask=BATCH)
    return told / (time.perf_counter() - started)


def _import(client: ude.Client, server: psutil.Process, file: Path, rows: int) -> dict[str, float]:
    run = client.create_run(file.stem, BOUNDS, algorithm="ushade", seed=1)
    own = reading = 0
    with ThreadPoolExecutor(1) as pool:
        started = time.perf_counter()
        report = pool.submit(run.import_file, file)
        while wait([report], timeout=0.25).not_done:
            own = max(own, server.memory_info().rss)
            with suppress(psutil.NoSuchProcess):
                reading = max([reading, *(each.memory_info().rss for each in server.children())])
        seconds = time.perf_counter() - started
    if not report.result().added == run.status().counts.done == rows:
        raise RuntimeError(f"not all of {rows} rows were added: {report.result()}")
    return {"rows a second": rows / seconds, "server, MB": own / 1e6, "reader, MB": reading / 1e6}


@contextmanager
def _database(kind: str, folder: str) -> Iterator[str]:
    if kind == "sqlite":
        yield f"{folder}/ude.db"
    else:
        with closing(Postgres(flushes=True)) as postgres:
            yield postgres.new_database()

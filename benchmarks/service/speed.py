"""Evaluations a second: ude through its SDK, Optuna in process, and the floor."""

import os
import socket
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from statistics import median
from tempfile import TemporaryDirectory

import httpx
import optuna
from optuna.storages.journal import JournalFileBackend

import ude
from tests.support.servers import Server

from .filling import BOUNDS, objective
from .floor import sqlalchemy_url

Step = Callable[[], int]
"""Does some evaluations, and says how many."""


def measure(new_database: Callable[[], str], rounds: int, seconds: float) -> dict[str, float]:
    """The contenders take turns, so that a machine's changing mood falls on all alike."""
    with ExitStack() as stack:
        server = stack.enter_context(closing(Server(new_database()))).start()
        client = stack.enter_context(ude.Client(server.url))
        floor = stack.enter_context(_floor_server(new_database()))
        steps = {
            "Optuna": stack.enter_context(_optuna(new_database())),
            "Optuna's journal": stack.enter_context(_optuna_with_journal()),
            "floor, singly": _floor(floor, 1),
            "ude, singly": _ude(client, 1),
            "floor, batches": _floor(floor, 100),
            "ude, batches": _ude(client, 100),
            "ude, batches, ask apart": _ude_in_two_requests(client, 100),
        }
        rates = [
            {name: _rate(step, seconds) for name, step in steps.items()} for _ in range(rounds + 1)
        ][1:]

    def ratio(ours: str, theirs: str) -> tuple[str, float]:
        return f"({ours}) / ({theirs})", median(each[ours] / each[theirs] for each in rates)

    return {name: median(each[name] for each in rates) for name in steps} | dict(
        [
            ratio("ude, singly", "Optuna"),
            ratio("ude, batches", "Optuna"),
            ratio("ude, singly", "Optuna's journal"),
            ratio("ude, batches", "Optuna's journal"),
            ratio("ude, batches", "floor, batches"),
            ratio("ude, batches, ask apart", "floor, batches"),
        ]
    )


def _rate(step: Step, seconds: float) -> float:
    count, started = 0, time.perf_counter()
    while (elapsed := time.perf_counter() - started) < seconds:
        count += step()
    return count / elapsed


def _ude(client: ude.Client, size: int) -> Step:
    run = client.create_run(f"size-{size}", BOUNDS, algorithm="ushade", seed=1)
    batch = run.ask(size)

    def step() -> int:
        nonlocal batch
        batch = run.tell_many([(each, objective(each.params)) for each in batch], ask=size)
        return len(batch)

    return step


def _ude_in_two_requests(client: ude.Client, size: int) -> Step:
    run = client.create_run("apart", BOUNDS, algorithm="ushade", seed=1)

    def step() -> int:
        batch = run.ask(size)
        run.tell_many([(each, objective(each.params)) for each in batch])
        return len(batch)

    return step


@contextmanager
def _optuna(address: str) -> Iterator[Step]:
    storage = optuna.storages.RDBStorage(sqlalchemy_url(address))
    yield _study(storage)
    storage.remove_session()
    storage.engine.dispose()


@contextmanager
def _optuna_with_journal() -> Iterator[Step]:
    """Its fastest store that flushes each change to disk."""
    with TemporaryDirectory(prefix="ude-benchmark-") as folder:
        yield _study(optuna.storages.JournalStorage(JournalFileBackend(f"{folder}/journal")))


def _study(storage: optuna.storages.BaseStorage) -> Step:
    optuna.logging.set_verbosity(optuna.logging.WARNING)
    study = optuna.create_study(storage=storage, sampler=optuna.samplers.RandomSampler(seed=1))
    space = {name: optuna.distributions.FloatDistribution(*ends) for name, ends in BOUNDS.items()}

    def step() -> int:
        trial = study.ask(space)
        study.tell(trial, objective(trial.params))
        return 1

    return step


def _floor(http: httpx.Client, size: int) -> Step:
    def step() -> int:
        asked = http.post("/ask", json={"count": size}).raise_for_status().json()
        results = [{"id": each["id"], "value": objective(each["params"])} for each in asked]
        http.post("/tell", json={"results": results}).raise_for_status()
        return len(asked)

    return step


@contextmanager
def _floor_server(address: str) -> Iterator[httpx.Client]:
    with socket.create_server(("127.0.0.1", 0)) as listener:
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        process = subprocess.Popen(
            [sys.executable, "-m", f"{__package__}.floor", str(listener.fileno())],
            env={**os.environ, "FLOOR_DATABASE": address},
            pass_fds=[listener.fileno()],
        )
        url = f"http://127.0.0.1:{listener.getsockname()[1]}"
    try:
        with httpx.Client(base_url=url, timeout=120, trust_env=False) as http:
            yield http
    finally:
        process.terminate()
        process.wait()

"""What a run of a million candidates costs, beside one of ten thousand."""

import time
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from statistics import median

import sqlalchemy as sa

import ude
from benchmarks.common.samples import Samples, megabytes
from tests.support.api import Api
from tests.support.servers import Server
from ude_server.storage.connecting.database import Database

from .filling import filled, objective

NAME = "run"
SMALL = 10_000
REQUESTS, RESTARTS = 300, 5


def measure(addresses: Mapping[int, str], algorithm: str) -> dict[str, float]:
    """`addresses` has a database for each of two sizes. Each gets a server, and they take turns."""
    small, large = sorted(addresses)
    for size, address in addresses.items():
        filled(address, NAME, size, algorithm)
        _read_through(address)
    samples = Samples()
    with ExitStack() as stack:
        servers = {s: stack.enter_context(closing(Server(addresses[s]))).start() for s in addresses}
        clients = {s: stack.enter_context(ude.Client(servers[s].url)) for s in addresses}
        runs = {size: client.get_run(NAME) for size, client in clients.items()}
        for _ in range(RESTARTS):
            for size, server in servers.items():
                server.stop()
                server.start()
                clients[size].runs("no such name")  # connects, and loads nothing of the run
                (candidate,) = samples.timed("first ask after a restart", size, runs[size].ask)
                runs[size].tell(candidate, objective(candidate.params))
        for _ in range(REQUESTS):
            for size, run in runs.items():
                (candidate,) = samples.timed("ask", size, run.ask)
                samples.timed("tell", size, run.tell, candidate, objective(candidate.params))
                samples.timed("status", size, run.status)
        for size, server in servers.items():
            samples["memory, MB", size] = [megabytes(server)]
            samples["memory during an export, MB", size] = [_peak_during_export(server)]

    figures = {"disk for a candidate, bytes": _bytes_on_disk(addresses[large]) / large}
    for name in dict.fromkeys(name for name, _ in samples):
        few, many = median(samples[name, small]), median(samples[name, large])
        figures |= {f"{name}, at {small:,}": few, f"{name}, at {large:,}": many}
        figures[f"{name.rpartition(',')[0]}, ratio"] = many / few
    return figures


def _read_through(address: str) -> None:
    """A SQLite file kept from an earlier day is then in the system's cache, as a new one is."""
    with Database(address) as database:
        path = database.path
    if path:
        with path.open("rb") as file:
            while file.read(2**24):
                pass


def _peak_during_export(server: Server) -> float:
    def export() -> None:
        with Api(server.url) as api, api.stream("GET", f"/v1/runs/{NAME}/export") as response:
            for _ in response.raise_for_status().iter_raw():
                pass

    peak = megabytes(server)
    with ThreadPoolExecutor(1) as pool:
        exporting = pool.submit(export)
        while not exporting.done():
            peak = max(peak, megabytes(server))
            time.sleep(0.05)
        exporting.result()
    return peak


def _bytes_on_disk(address: str) -> int:
    with Database(address) as database:
        if database.path:
            return database.path.stat().st_size
        with database.for_inspection() as connection:
            return connection.scalar(sa.text("SELECT pg_database_size(current_database())"))

"""A service with workers, and the faults that can be done to it. All of it is on loopback."""

import json
import random
import resource
import subprocess
import sys
import tempfile
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import psycopg

import ude
from tests.support.api import Api, Run
from tests.support.databases import Postgres
from tests.support.servers import Server, clean_environment, wait_until

from .audit import Entry, violations
from .relay import Relay

NAME = "faults"
WORKERS = 4
PATIENCE_SECONDS = 180

# The error of a full disk, raised at the last moment: when a transaction commits.
FULL_DISK = """
CREATE TABLE full_disk (since timestamptz);
CREATE FUNCTION check_disk() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
    IF EXISTS (SELECT FROM full_disk) THEN RAISE disk_full; END IF;
    RETURN NULL;
END $$;
CREATE CONSTRAINT TRIGGER check_disk AFTER UPDATE ON run_states
    INITIALLY DEFERRED FOR EACH ROW EXECUTE FUNCTION check_disk();
"""


class Report(NamedTuple):
    faults: dict[str, int]
    acknowledged: int
    budget: int
    lost_leases: int
    """Candidates that failed because three workers in a row never reported."""
    violations: list[str]


def run_faults(kind: str, count: int | None, seed: int, algorithm: str) -> Report:
    """With no `count`, one fault of each kind."""
    rng = random.Random(seed)
    with ExitStack() as stack:
        rig = Rig(stack, kind, algorithm, rng)
        faults = rig.faults()
        plan = [faults[i % len(faults)] for i in range(count or len(faults))]
        rng.shuffle(plan)
        for fault in plan:
            rig.see_progress()
            fault()
        rig.see_progress()
        return rig.finish(Counter(fault.__name__.replace("_", " ") for fault in plan))


class Rig:
    def __init__(self, stack: ExitStack, kind: str, algorithm: str, rng: random.Random) -> None:
        self.rng = rng
        self.folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="ude-faults-")))
        self.postgres = stack.enter_context(closing(Postgres())) if kind == "postgresql" else None
        self.address = (
            self.postgres.new_database() if self.postgres else str(self.folder / "ude.db")
        )
        self.servers = [
            stack.enter_context(closing(Server(self.address))).launch()
            for _ in range(2 if self.postgres else 1)
        ]
        self.relay = stack.enter_context(closing(Relay([s.wait().port for s in self.servers])))
        if self.postgres:
            self._sql(FULL_DISK)
        client = stack.enter_context(ude.Client(self.relay.url, token=""))
        parameters = {f"x{i}": (-5, 5) for i in range(5)}
        self.run = client.create_run(NAME, parameters, algorithm=algorithm, max_evaluations=1)
        self._started = 0
        self.workers = [self._start_worker() for _ in range(WORKERS)]
        stack.callback(self._end_workers)

    def faults(self) -> list[Callable[[], None]]:
        common = [self.server_killed, self.worker_killed, self.disk_full]
        common += [self.reply_dropped, self.request_repeated]
        return [*common, self.postgresql_crashed] if self.postgres else common

    def see_progress(self) -> None:
        """Keep the budget just ahead of the workers, so that faults meet its end too."""
        before = self._ledger_bytes()  # first, or quick workers could spend the budget before it
        status = self.run.status()
        self.run.set_stop(max_evaluations=status.evaluations + status.counts.pending + 90)
        wait_until(lambda: self._ledger_bytes() > before, PATIENCE_SECONDS)

    def server_killed(self) -> None:
        server = self.rng.choice(self.servers)
        server.kill()
        server.start()

    def worker_killed(self) -> None:
        worker = self.workers.pop(self.rng.randrange(WORKERS))
        worker.kill()
        worker.wait()
        self.workers.append(self._start_worker())

    def postgresql_crashed(self) -> None:
        assert self.postgres
        self.postgres.stop("immediate")
        self.postgres.start()

    def reply_dropped(self) -> None:
        self._through_relay("drop")

    def request_repeated(self) -> None:
        self._through_relay("repeat")

    def disk_full(self) -> None:
        with self._failing_writes():
            self.relay.statuses.discard(503)
            # A write of our own, in case every worker is resting between retries.
            with Api(self.relay.url) as api:
                api.patch(
                    f"/v1/runs/{NAME}", json={"stop": {"patience": self.rng.randint(10**8, 10**9)}}
                )
            wait_until(lambda: 503 in self.relay.statuses, PATIENCE_SECONDS)

    def finish(self, faults: dict[str, int]) -> Report:
        wait_until(lambda: self.run.status().state == "finished", PATIENCE_SECONDS)
        self._end_workers()
        with Api(self.relay.url) as api:
            run = Run(api, self.run.id)
            status, stored = run.get(), run.candidates()
        ledger: list[Entry] = [
            json.loads(line)
            for path in self.folder.glob("*.ledger")
            for line in path.read_text().split("\n")[:-1]
        ]
        found = list(violations(ledger, status, stored))
        if 500 in self.relay.statuses:
            found.append("a request got a 500")
        acknowledged = sum(entry[3] != "conflict" for entry in ledger)
        return Report(dict(faults), acknowledged, len(stored), status["counts"]["failed"], found)

    @contextmanager
    def _failing_writes(self) -> Iterator[None]:
        if self.postgres:
            self._sql("INSERT INTO full_disk VALUES (now())")
            yield
            self._sql("DELETE FROM full_disk")
        else:  # the kernel then refuses every write of this process to a file
            pid = self.servers[0].process.pid
            limits = resource.prlimit(pid, resource.RLIMIT_FSIZE)
            resource.prlimit(pid, resource.RLIMIT_FSIZE, (0, limits[1]))
            yield
            resource.prlimit(pid, resource.RLIMIT_FSIZE, limits)

    def _through_relay(self, fault: str) -> None:
        self.relay.faults.put(fault)
        while self.relay.faults.unfinished_tasks:
            self.see_progress()

    def _sql(self, statements: Any) -> None:
        with psycopg.connect(self.address) as connection:
            connection.execute(statements)

    def _start_worker(self) -> "subprocess.Popen[bytes]":
        self._started += 1
        ledger = self.folder / f"{self._started}.ledger"
        command = [
            sys.executable,
            Path(__file__).with_name("worker.py"),
            self.relay.url,
            NAME,
            ledger,
        ]
        return subprocess.Popen(command, env=clean_environment())

    def _end_workers(self) -> None:
        for worker in self.workers:
            worker.kill()
            worker.wait()

    def _ledger_bytes(self) -> int:
        assert all(worker.poll() is None for worker in self.workers), "a worker gave up"
        return sum(path.stat().st_size for path in self.folder.glob("*.ledger"))

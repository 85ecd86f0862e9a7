"""A service with workers, and the faults that can be done to it. All of it is on loopback."""

import json
import random
import signal
import subprocess
import sys
import tempfile
import time
import traceback
from collections import Counter
from collections.abc import Collection
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Any, NamedTuple

import ude
from tests.support.api import Api, Run
from tests.support.servers import Server, clean_environment, wait_until

from . import audit
from .relay import Relay
from .stores import PostgresPair, SqliteFile

NAME = "faults"
WORKERS = 4
AHEAD = 24
"""How far the budget is kept ahead of the workers, so that faults meet its end too."""
PATIENCE_SECONDS = 180
LONGEST_HOLD_SECONDS = 30

# Of a hundred faults. Those that take the longest come least often.
_BOTH = {"reply dropped": 20, "request repeated": 20, "worker killed": 14}
SHARES = {
    "sqlite": _BOTH
    | {"writes fail": 14, "disk full": 16, "server killed": 6}
    | {"server frozen": 7, "backup restored": 3},
    "postgresql": _BOTH
    | {"writes fail": 9, "disk full": 7, "server killed": 5, "postgresql crashed": 10}
    | {"switchover": 10, "server frozen": 3, "backup restored": 2},
}


class Report(NamedTuple):
    faults: dict[str, int]
    violations: list[str]
    front_checks: int
    longest_hold: float
    """Seconds from the freezing of a server to the next write of the other."""
    no_small_disk: str | None
    """Why no disk was filled."""
    acknowledged: int = 0
    """And still owed after every restore."""
    budget: int = 0
    lost_leases: int = 0
    """Candidates that failed because three workers in a row never reported."""


def run_faults(
    kind: str, plan: Collection[str], seed: int, algorithm: str, objectives: int
) -> Report:
    """On a new database. `plan` has names from `SHARES`, and is shuffled."""
    rng = random.Random(seed)
    with ExitStack() as stack:
        rig = Rig(stack, kind, algorithm, objectives, rng)
        plan = [name for name in plan if name != "disk full" or not rig.store.disk.refusal]
        rng.shuffle(plan)
        struck: list[str] = []
        try:
            for name in plan:
                rig.see_progress()
                struck.append(name)
                getattr(rig, name.replace(" ", "_"))()
                if len(struck) % 10 == 0:
                    rig.check_front()
            rig.see_progress()
            return rig.finish(Counter(struck))
        except Exception:  # it counts, so that starting the round again cannot hide it
            trouble = f"the round broke off after {struck[-3:]}: {traceback.format_exc()}"
            return rig.report(Counter(struck), [trouble])


class Rig:
    def __init__(
        self, stack: ExitStack, kind: str, algorithm: str, objectives: int, rng: random.Random
    ) -> None:
        self.rng, self.several = rng, objectives > 1
        self.folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="ude-faults-")))
        self.store: Any = (SqliteFile if kind == "sqlite" else PostgresPair)(stack, self.folder)
        self.servers = [
            stack.enter_context(closing(Server(self.store.address))).launch()
            for _ in range(self.store.servers)
        ]
        self.relay = stack.enter_context(closing(Relay([s.wait().port for s in self.servers])))
        self.store.prepare()
        self.api = stack.enter_context(Api(self.relay.url))
        client = stack.enter_context(ude.Client(self.relay.url, token=""))
        self.run = client.create_run(
            NAME,
            {f"x{i}": (-5, 5) for i in range(5)},
            objectives=dict.fromkeys(["near", "far"][:objectives], "minimize"),
            constraints={"reach": {"max": audit.MOST_REACH}} if self.several else (),
            algorithm=algorithm,
            max_evaluations=1,
        )
        self._path = f"/v1/runs/{self.run.id}"
        self._undone: list[tuple[float, float]] = []
        self._violations: list[str] = []
        self._started = self._front_checks = 0
        self._longest_hold = 0.0
        self.workers = [self._start_worker() for _ in range(WORKERS)]
        stack.callback(self._end_workers)

    def see_progress(self) -> None:
        before = self._ledger_bytes()  # first, or quick workers could spend the budget before it
        status = self.run.status()
        self.run.set_stop(max_evaluations=status.evaluations + status.counts.pending + AHEAD)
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
        self.store.crash()

    def switchover(self) -> None:
        self.store.switch_over()

    def reply_dropped(self) -> None:
        self._through_relay("drop")

    def request_repeated(self) -> None:
        self._through_relay("repeat")

    def writes_fail(self) -> None:
        with self.store.failing_writes(self.servers):
            self._until_refused()

    def disk_full(self) -> None:
        with self.store.full_disk():
            self._until_refused()

    def server_frozen(self) -> None:
        """It wakes when the other server has written, and goes on with what it was doing."""
        frozen, *others = self.rng.sample(self.servers, len(self.servers))
        with ThreadPoolExecutor() as pool, ExitStack() as thaw:
            thaw.callback(frozen.process.send_signal, signal.SIGCONT)
            with self.store.freezable(lambda: [pool.submit(self._write, s) for s in self.servers]):
                frozen.process.send_signal(signal.SIGSTOP)
            since = time.monotonic()
            if not others:
                time.sleep(self.rng.uniform(0, 5))  # beyond 4 seconds, it counts as downtime
                return
            with self.relay.without([frozen.port]):
                wait_until(lambda: self._write(others[0]) == 200, PATIENCE_SECONDS)
                held = time.monotonic() - since
                self.see_progress()
        self._longest_hold = max(self._longest_hold, held)
        if held > LONGEST_HOLD_SECONDS:
            self._violations.append(f"a frozen server held the run up for {held:.0f} s")

    def backup_restored(self) -> None:
        since = time.monotonic()
        backup = self.store.back_up()
        self.see_progress()
        with self.relay.without([server.port for server in self.servers]):
            for server in self.servers:
                server.kill()
            self.store.restore(backup)
            for server in self.servers:
                server.database = self.store.address
                server.launch()
            for server in self.servers:
                server.wait()
            self._undone.append((since, time.monotonic()))

    def check_front(self) -> None:
        """One page of candidates is one statement, so it shows one moment."""
        if self.several:
            self.run.status()  # until the service is back
            page = wait_until(lambda: self._get("/candidates?limit=10000"), PATIENCE_SECONDS)
            if page["next"] is None:
                self._violations += audit.front_violations(page["candidates"])
                self._front_checks += 1

    def finish(self, faults: dict[str, int]) -> Report:
        wait_until(lambda: self.run.status().state == "finished", PATIENCE_SECONDS)
        self._end_workers()
        for server in self.servers:
            with Api(server.url) as api:
                wait_until(lambda: api.get("/readyz").is_success, PATIENCE_SECONDS)
                run = Run(api, self.run.id)
                status, stored = run.get(), run.candidates()
                if self.several:
                    page = {each["id"] for each in run.get("/front", limit=10_000)["candidates"]}
                    self._violations += audit.front_violations(stored, page=page)
                    self._front_checks += 1
        ledger = [
            audit.Entry(*json.loads(line))
            for path in self.folder.glob("*.ledger")
            for line in path.read_text().split("\n")[:-1]
        ]
        found = list(audit.violations(ledger, self._undone, status, stored))
        return self.report(faults, found)._replace(
            acknowledged=len(audit.owed(ledger, self._undone)),
            budget=len(stored),
            lost_leases=status["counts"]["failed"],
        )

    def report(self, faults: dict[str, int], violations: list[str]) -> Report:
        found = self._violations + violations
        if 500 in self.relay.statuses:
            found.append("a request got a 500")
        for log in (server.log for server in self.servers):
            if "Traceback" in log:
                found.append(f"a server logged {log[log.index('Traceback') :]:.10000}")
        hold, refusal = round(self._longest_hold, 1), self.store.disk.refusal
        return Report(dict(faults), found, self._front_checks, hold, refusal)

    def _until_refused(self) -> None:
        """Keeps the workers writing until a write fails."""
        self.relay.statuses.discard(503)

        def refused() -> bool:
            if status := self._get(""):
                spent = status["evaluations"] + status["counts"]["pending"]
                stop = {
                    "max_evaluations": spent + AHEAD,
                    "patience": self.rng.randint(10**8, 10**9),
                }
                self.api.patch(self._path, json={"stop": stop})
            time.sleep(0.1)
            return 503 in self.relay.statuses

        wait_until(refused, PATIENCE_SECONDS)

    def _get(self, path: str) -> Any:
        response = self.api.get(self._path + path)
        return response.json() if response.is_success else None

    def _write(self, server: Server) -> int:
        """Something that takes the run's lock."""
        with Api(server.url) as api:
            status = api.post(f"{self._path}/heartbeat", json={"ids": [0]}).status_code
        self.relay.statuses.add(status)
        return status

    def _through_relay(self, fault: str) -> None:
        self.relay.faults.put(fault)
        while self.relay.faults.unfinished_tasks:
            self.see_progress()

    def _start_worker(self) -> "subprocess.Popen[bytes]":
        self._started += 1
        ledger = self.folder / f"{self._started}.ledger"
        script = Path(__file__).with_name("worker.py")
        command = [sys.executable, script, self.relay.url, NAME, ledger]
        return subprocess.Popen(command, env=clean_environment())

    def _end_workers(self) -> None:
        for worker in self.workers:
            worker.kill()
            worker.wait()

    def _ledger_bytes(self) -> int:
        assert all(worker.poll() is None for worker in self.workers), "a worker gave up"
        return sum(path.stat().st_size for path in self.folder.glob("*.ledger"))

"""A worker that only sleeps, light enough for ten thousand in one process.

Its requests and their timing come from the real worker's code. Only the HTTP client is its own,
because the SDK's would take more of the machine than the server does.
"""

import asyncio
import random
import re
import time
from collections import Counter
from dataclasses import dataclass, field
from types import SimpleNamespace
from typing import Any

import orjson

from ude._http import CONNECT_SECONDS, IDLE_SECONDS
from ude._models import Batch, Candidate, read_batch, read_status
from ude._operations.ask_tell import describe_ask, identify, lease_request, tell_request
from ude._protocol import Request
from ude._worker.asking import Asking, Limits
from ude._worker.timing import Timing

from .filling import objective

TIMEOUT_SECONDS = 30
"""The SDK's default."""


@dataclass
class Observed:
    """By all the workers."""

    errors: Counter[str] = field(default_factory=Counter)
    lost_leases: int = 0
    waits: dict[str, list[float]] = field(default_factory=dict)
    """The seconds that each request took, by its action."""


class Connection:
    def __init__(self, port: int) -> None:
        self._port = port
        self._streams: tuple[asyncio.StreamReader, asyncio.StreamWriter] | None = None
        self._used_at = 0.0

    async def send(self, request: Request) -> Any:
        if self._streams is None or time.monotonic() > self._used_at + IDLE_SECONDS:
            self.close()
            async with asyncio.timeout(CONNECT_SECONDS):
                self._streams = await asyncio.open_connection("127.0.0.1", self._port)
        reader, writer = self._streams
        lines = [f"{request.method} {request.path} HTTP/1.1", "Host: 127.0.0.1"]
        lines += [f"Idempotency-Key: {request.key}"] if request.key else []
        lines += [f"Content-Length: {len(request.body)}", "", ""]
        writer.write("\r\n".join(lines).encode() + request.body)
        async with asyncio.timeout(TIMEOUT_SECONDS):
            head = await reader.readuntil(b"\r\n\r\n")
            body = await reader.readexactly(int(re.findall(rb"content-length: (\d+)", head)[0]))
        self._used_at = time.monotonic()
        if not head.startswith(b"HTTP/1.1 200"):
            raise ConnectionError(head.partition(b"\r\n")[0].decode())
        return orjson.loads(body)

    def close(self) -> None:
        if self._streams:
            self._streams[1].close()
            self._streams = None


class SimulatedWorker:
    def __init__(self, port: int, run: str, number: int, observed: Observed) -> None:
        link = SimpleNamespace(worker_name=f"worker-{number}")
        self._run: Any = SimpleNamespace(_path=f"/v1/runs/{run}", _link=link)
        self._connection = Connection(port)
        self._observed = observed
        self._random = random.Random(number)

    async def work(self, within: float, seconds: float, spread: float, skipped: float) -> None:
        """Until it is cancelled. Its first evaluation is shorter by `skipped` seconds."""
        await asyncio.sleep(self._random.uniform(0, within))
        try:
            for _ in range(2):  # as `ude work` does: to find the run, and before its loop
                status = read_status(await self._send("status", Request("GET", self._run._path)))
            timing, asking = Timing(status), Asking(status, Limits())
            results: list[dict[str, Any]] = []
            while True:
                batch = await self._tell_and_ask(results, timing)
                asking.note_reply(batch, idle=False, crowd=timing.crowd)
                if not batch:
                    results = []
                    await asyncio.sleep(asking.due - time.monotonic())
                    continue
                takes = seconds * self._random.uniform(1 - spread, 1 + spread)
                await self._evaluate(batch[0], takes - skipped, timing)
                timing.note_success(takes)
                results, skipped = [{**identify(batch[0]), "value": objective(batch[0].params)}], 0
        finally:
            self._connection.close()

    async def _tell_and_ask(self, results: list[dict[str, Any]], timing: Timing) -> Batch:
        asked_at, lease = time.monotonic(), timing.lease_seconds()
        request = tell_request(self._run, results, describe_ask(self._run, 1, 0, lease))
        batch = read_batch(await self._send("tell" if results else "ask", request))
        timing.remove(each["id"] for each in results)
        timing.add((each.id for each in batch), asked_at, lease)
        self._observed.lost_leases += sum(each.attempts > 1 for each in batch)
        return batch

    async def _evaluate(self, candidate: Candidate, seconds: float, timing: Timing) -> None:
        ends = time.monotonic() + seconds
        while timing.due < ends:
            await asyncio.sleep(timing.due - time.monotonic())
            now = time.monotonic()
            lease = timing.renewal_seconds(now)
            request = lease_request(self._run, "heartbeat", [candidate], lease_seconds=lease)
            timing.note_heartbeat(
                {candidate.id}, now, lease, await self._send("heartbeat", request)
            )
        await asyncio.sleep(ends - time.monotonic())

    async def _send(self, action: str, request: Request) -> Any:
        """Each failure is counted, and then the request is repeated."""
        began = time.monotonic()
        while True:
            try:
                reply = await self._connection.send(request)
                break
            except (OSError, asyncio.IncompleteReadError) as error:
                self._observed.errors[f"{action}: {error!r}"] += 1
                self._connection.close()
                await asyncio.sleep(1)
        self._observed.waits.setdefault(action, []).append(time.monotonic() - began)
        return reply

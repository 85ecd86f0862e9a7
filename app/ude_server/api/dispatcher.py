"""Passes requests from the event loop to the threads that work on the database."""

import asyncio
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, nullcontext, suppress
from copy import copy
from functools import partial
from typing import TypeVar
from weakref import WeakValueDictionary

from fastapi import Request

from ..problem.limits import SMALLEST_PIECE
from ..runs.run import LockedRun, ReadRun
from ..runs.transactions import Runs
from ..runs.work.leases import Heartbeat, HeartbeatReply
from ..runs.work.worker_request import TellReply, WorkerRequest
from ..storage.connecting.database import Database
from .heartbeats import Heartbeats
from .metrics import Metrics
from .run_queue import RunQueue

T = TypeVar("T")

POLL_SECONDS = 0.25
"""How soon a long-poll notices an expired lease, or a change made through another server."""


class Dispatcher:
    def __init__(self, database: Database) -> None:
        self.database = database
        self.runs = Runs(database)
        self.metrics = Metrics()
        self.closing = False
        self.around_writing: Callable[[], AbstractContextManager[None]] = nullcontext
        # SQLite has one writer, and one thread serves it in order of arrival.
        self._writers = ThreadPoolExecutor(1 if database.path else 8, "ude-write")
        self._readers = ThreadPoolExecutor(4, "ude-read")
        self._queues: WeakValueDictionary[str, RunQueue] = WeakValueDictionary()
        self._heartbeats: WeakValueDictionary[tuple[str, str | None], Heartbeats]
        self._heartbeats = WeakValueDictionary()

    async def writing(self, work: Callable[[], T]) -> T:
        def write() -> T:
            with self.around_writing():
                return work()

        return await asyncio.get_running_loop().run_in_executor(self._writers, write)

    async def reading(self, work: Callable[[], T]) -> T:
        return await asyncio.get_running_loop().run_in_executor(self._readers, work)

    async def change(
        self, run: str, only: str | None, action: Callable[[LockedRun], T], *, shared: bool = False
    ) -> T:
        """Do `action` as `RunQueue.commit` does. It is durable when this returns."""
        return await self._queue(run).commit(only, action, shared=shared)

    async def renew(self, run: str, only: str | None, heartbeat: Heartbeat) -> HeartbeatReply:
        heartbeats = self._heartbeats.get((run, only))
        if heartbeats is None:
            commit = partial(self._queue(run).commit, only, shared=True)
            heartbeats = self._heartbeats[run, only] = Heartbeats(commit)
        return await heartbeats.renew(heartbeat)

    async def read(self, run: str, only: str | None, action: Callable[[ReadRun], T]) -> T:
        def read() -> T:
            with self.runs.read(run, only) as found:
                return action(found)

        return await self.reading(read)

    def wake(self, run: str) -> None:
        """Something may have made candidates available, or finished the run."""
        if queue := self._queues.get(run):
            queue.changed.set()

    async def poll(
        self, request: Request, run: str, only: str | None, work: WorkerRequest, wait: float
    ) -> TellReply:
        """Serve a worker's request until it has no `retry_after`, or `wait` seconds have passed.

        Only the longest-waiting request of a run polls, so a thousand cost no more than one.
        """
        loop, queue = asyncio.get_running_loop(), self._queue(run)
        deadline = loop.time() + wait
        work, answer = await _serve(queue, only, work, first=False)
        if answer["state"] == "finished":
            queue.changed.set()
        if answer["retry_after"] is None or not wait:
            return answer
        try:
            async with asyncio.timeout_at(deadline):
                await queue.polling.acquire()
        except TimeoutError:
            return answer
        try:
            # A handler outlives its client, and must lease nothing to one that has gone.
            while not (self.closing or await request.is_disconnected()):
                queue.changed.clear()
                # Or each of a thousand would wait behind all the workers that were woken before.
                work, answer = await _serve(queue, only, work, first=True)
                queue.waking = answer["retry_after"] is None
                if queue.waking or loop.time() >= deadline:
                    break
                with suppress(TimeoutError):
                    async with asyncio.timeout_at(min(deadline, loop.time() + POLL_SECONDS)):
                        await queue.changed.wait()
        finally:
            queue.polling.release()
        return answer

    def close(self) -> None:
        self._writers.shutdown()
        self._readers.shutdown()

    def _queue(self, run: str) -> RunQueue:
        queue = self._queues.get(run)
        if queue is None:
            queue = self._queues[run] = RunQueue(partial(self.runs.open, run), self.writing)
        return queue


async def _serve(
    queue: RunQueue, only: str | None, work: WorkerRequest, *, first: bool
) -> tuple[WorkerRequest, TellReply]:
    """The request as far as it has got, and its reply."""

    def attempt(run: LockedRun) -> tuple[WorkerRequest, TellReply]:
        advanced = copy(work)  # so that a rollback takes its progress back too
        return advanced, advanced.serve(run)

    async with queue.large_request if work.size > SMALLEST_PIECE else nullcontext():
        while True:
            work, answer = await queue.commit(only, attempt, shared=True, first=first)
            if not work.unfinished:
                return work, answer

"""The bridge from the event loop to the blocking work on runs."""

import asyncio
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext, suppress
from copy import copy
from functools import partial
from typing import TypeVar
from weakref import WeakValueDictionary

from fastapi import Request

from ..runs.definition import SMALLEST_PIECE, Json
from ..runs.exchange import Exchange
from ..runs.service import Runs
from ..runs.session import OpenRun, ReadRun
from ..storage.database import Database
from .lane import Lane
from .metrics import Metrics

T = TypeVar("T")

POLL_SECONDS = 0.25
"""How soon a long-poll notices an expired lease, or a change made through another server."""


class Backend:
    def __init__(self, database: Database) -> None:
        self.database = database
        self.runs = Runs(database)
        self.metrics = Metrics()
        self.closing = False
        # SQLite has one writer, and one thread serves it in order of arrival.
        self._writers = ThreadPoolExecutor(1 if database.path else 8, "ude-write")
        self._readers = ThreadPoolExecutor(4, "ude-read")
        self._lanes: WeakValueDictionary[str, Lane] = WeakValueDictionary()

    async def writing(self, work: Callable[[], T]) -> T:
        return await asyncio.get_running_loop().run_in_executor(self._writers, work)

    async def reading(self, work: Callable[[], T]) -> T:
        return await asyncio.get_running_loop().run_in_executor(self._readers, work)

    async def change(
        self, run: str, only: str | None, action: Callable[[OpenRun], T], *, shared: bool = False
    ) -> T:
        """Do `action` in a transaction, as `Lane.commit` does. It is durable when this returns."""
        return await self._lane(run).commit(only, action, shared=shared)

    async def look(self, run: str, only: str | None, action: Callable[[ReadRun], T]) -> T:
        def work() -> T:
            with self.runs.read(run, only) as found:
                return action(found)

        return await self.reading(work)

    def wake(self, run: str) -> None:
        """Something may have made candidates available, or finished the run."""
        if lane := self._lanes.get(run):
            lane.changed.set()

    async def poll(
        self, request: Request, run: str, only: str | None, exchange: Exchange, wait: float
    ) -> Json:
        """Serve the exchange until it has no `retry_after`, or `wait` seconds have passed.

        Only the longest-waiting request of a run polls, so a thousand cost no more than one.
        """
        loop, lane = asyncio.get_running_loop(), self._lane(run)
        deadline = loop.time() + wait
        exchange, answer = await _serve(lane, only, exchange, first=False)
        if answer["state"] == "finished":
            lane.changed.set()
        if answer["retry_after"] is None or not wait:
            return answer
        try:
            async with asyncio.timeout_at(deadline):
                await lane.polling.acquire()
        except TimeoutError:
            return answer
        try:
            # A handler outlives its client, and must lease nothing to one that has gone.
            while not (self.closing or await request.is_disconnected()):
                lane.changed.clear()
                # Or each of a thousand would wait behind all the workers that were woken before.
                exchange, answer = await _serve(lane, only, exchange, first=True)
                lane.waking = answer["retry_after"] is None
                if lane.waking or loop.time() >= deadline:
                    break
                with suppress(TimeoutError):
                    async with asyncio.timeout_at(min(deadline, loop.time() + POLL_SECONDS)):
                        await lane.changed.wait()
        finally:
            lane.polling.release()
        return answer

    def close(self) -> None:
        self._writers.shutdown()
        self._readers.shutdown()

    def _lane(self, run: str) -> Lane:
        lane = self._lanes.get(run)
        if lane is None:
            lane = self._lanes[run] = Lane(partial(self.runs.open, run), self.writing)
        return lane


async def _serve(
    lane: Lane, only: str | None, exchange: Exchange, *, first: bool
) -> tuple[Exchange, Json]:
    """The exchange as far as it has got, and its reply."""

    def attempt(run: OpenRun) -> tuple[Exchange, Json]:
        advanced = copy(exchange)  # so that a rollback takes its progress back too
        return advanced, advanced.serve(run)

    async with lane.large if exchange.size > SMALLEST_PIECE else nullcontext():
        while True:
            exchange, answer = await lane.commit(only, attempt, shared=True, first=first)
            if not exchange.unfinished:
                return exchange, answer

"""The queue of this process's changes to one run. A request that waits here holds no thread.

Workers' requests that are waiting together share a transaction, and so one lock, one write of the
run's state and one flush to disk. Each still gets its reply only after the commit.
"""

import asyncio
import time
from collections import deque
from collections.abc import Awaitable, Callable
from contextlib import AbstractContextManager
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeVar

from ..runs.run import LockedRun
from ..storage.errors import UnavailableError

T = TypeVar("T")

MOST_SHARING = 64
SHARED_SECONDS = 0.05
"""A transaction that has lasted this long takes on no more requests."""


@dataclass
class Turn:
    only: str | None
    action: Callable[[LockedRun], Any]
    shared: bool
    result: asyncio.Future[Any]


class RunQueue:
    def __init__(
        self,
        open_run: Callable[[str | None], AbstractContextManager[LockedRun]],
        in_thread: Callable[[Callable[[], list[Any]]], Awaitable[list[Any]]],
    ) -> None:
        self._open_run, self._in_thread = open_run, in_thread
        self._turns: deque[Turn] = deque()
        self._serving: asyncio.Task[None] | None = None
        self.large_request = asyncio.Lock()
        """Held through all the pieces of a request, so that a repeat of it finds it whole."""
        self.polling = asyncio.Lock()
        self.changed = asyncio.Event()
        self.waking = False
        """Long-polls are being answered. They come one by one, so other requests do too."""

    async def commit(
        self,
        only: str | None,
        action: Callable[[LockedRun], T],
        *,
        shared: bool = False,
        first: bool = False,
    ) -> T:
        """A `shared` action changes nothing but the run: it is done again after a rollback."""
        turn = Turn(only, action, shared, asyncio.get_running_loop().create_future())
        (self._turns.appendleft if first else self._turns.append)(turn)
        if self._serving is None:
            self._serving = asyncio.create_task(self._serve())
        result: T = await turn.result
        return result

    async def _serve(self) -> None:
        while self._turns:
            turns = self._together()
            try:
                results = await self._in_thread(partial(self._transact, turns))
            except Exception as error:
                self._fail(turns, error)
            else:
                for turn, result in zip(turns, results, strict=False):
                    if not turn.result.cancelled():
                        turn.result.set_result(result)
                self._turns.extendleft(reversed(turns[len(results) :]))
        self._serving = None

    def _together(self) -> list[Turn]:
        turns = [first := self._turns.popleft()]
        most = MOST_SHARING if first.shared and not (self.waking and self.polling.locked()) else 1
        while self._turns and len(turns) < most:
            if not self._turns[0].shared or self._turns[0].only != first.only:
                break
            turns.append(self._turns.popleft())
        return turns

    def _transact(self, turns: list[Turn]) -> list[Any]:
        """The results of as many turns as there was time for."""
        results = []
        with self._open_run(turns[0].only) as run:
            deadline = time.monotonic() + SHARED_SECONDS
            for turn in turns:
                results.append(turn.action(run))
                if time.monotonic() > deadline:
                    break
        return results

    def _fail(self, turns: list[Turn], error: Exception) -> None:
        # After an outage the commit may have happened, so only the sender can repeat a request.
        if len(turns) == 1 or isinstance(error, UnavailableError):
            for turn in turns:
                if not turn.result.cancelled():
                    turn.result.set_exception(error)
            return
        for turn in reversed(turns):  # one of them is at fault, and the others must not suffer
            turn.shared = False
            self._turns.appendleft(turn)

"""Gathers the heartbeats of a crowd of workers, so that hundreds share a few statements."""

import asyncio
from collections.abc import Awaitable, Callable
from functools import partial
from typing import Protocol

from ..runs.run import LockedRun
from ..runs.work import leases
from ..runs.work.leases import Heartbeat, HeartbeatReply

GATHER_SECONDS = 0.5
LONG_LEASE = 60.0
"""Only a heartbeat that asks for at least this can afford to wait."""
MOST_IDS = 100
"""In one gathering."""


class Commit(Protocol):
    def __call__(
        self, action: Callable[[LockedRun], list[HeartbeatReply]], /, *, first: bool = False
    ) -> Awaitable[list[HeartbeatReply]]: ...


class _Gathering:
    def __init__(self, commit: Commit) -> None:
        self.heartbeats: list[Heartbeat] = []
        self.ids = 0
        self.full = asyncio.Event()
        self.replies = asyncio.create_task(self._serve(commit))

    async def _serve(self, commit: Commit) -> list[HeartbeatReply]:
        timer = asyncio.get_running_loop().call_later(GATHER_SECONDS, self.full.set)
        await self.full.wait()
        timer.cancel()
        # Behind a long queue, an ask could take a lease whose renewal is already here.
        return await commit(partial(leases.renew, heartbeats=self.heartbeats), first=True)


class Heartbeats:
    """Of one run, and of the callers that have one kind of access to it."""

    def __init__(self, commit: Commit) -> None:
        self._commit = commit
        self._gathering: _Gathering | None = None

    async def renew(self, heartbeat: Heartbeat) -> HeartbeatReply:
        """It is durable when this returns."""
        if (heartbeat.lease_seconds or 0) < LONG_LEASE:
            return (await self._commit(partial(leases.renew, heartbeats=[heartbeat])))[0]
        if self._gathering is None or self._gathering.full.is_set():
            self._gathering = _Gathering(self._commit)
        gathering, place = self._gathering, len(self._gathering.heartbeats)
        gathering.heartbeats.append(heartbeat)
        gathering.ids += max(1, len(heartbeat.ids))
        if gathering.ids >= MOST_IDS:
            gathering.full.set()
        return (await asyncio.shield(gathering.replies))[place]

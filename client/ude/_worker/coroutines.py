"""Async functions as the objective. They run on the caller's loop, and the worker in a thread."""

import asyncio
import inspect
from collections.abc import Awaitable, Callable
from concurrent.futures import Future
from contextlib import closing, suppress
from typing import Any

from .._errors import UdeError
from .._http import Connection
from .._models import Candidate, Status
from .._operations.methods import BlockingRun
from .._protocol import Link
from .._results import ResultLike
from . import functions
from .asking import Limits
from .callbacks import Callback, CallingWorker

AsyncFunction = Callable[[dict[str, Any]], Awaitable[ResultLike]]


class Tasks(functions.InProcess):
    def __init__(self, function: AsyncFunction) -> None:
        super().__init__()
        self._function = function
        self._loop = asyncio.get_running_loop()

    def start(self, candidate: Candidate) -> Future[ResultLike]:
        return asyncio.run_coroutine_threadsafe(self._call(candidate), self._loop)

    async def _call(self, candidate: Candidate) -> ResultLike:
        result = self._function(candidate.params)
        return await result if inspect.isawaitable(result) else result


async def optimize(
    link: Link,
    status: Status,
    function: AsyncFunction,
    limits: Limits,
    progress: bool | None,
    callback: Callback | None,
) -> Status:
    told = callback and _on_this_loop(callback)
    with closing(Connection(link)) as connection:
        worker = CallingWorker(
            BlockingRun(connection, status), status, Tasks(function), limits, told
        )
        working = asyncio.get_running_loop().run_in_executor(
            None, functions.optimize, worker, progress
        )
        try:
            return await asyncio.shield(working)
        except asyncio.CancelledError:
            worker.stop()
            with suppress(UdeError):
                await working
            raise


def _on_this_loop(callback: Callback) -> Callback:
    loop = asyncio.get_running_loop()

    async def call(candidate: Candidate) -> object:
        answer = callback(candidate)
        return await answer if inspect.isawaitable(answer) else answer

    return lambda candidate: asyncio.run_coroutine_threadsafe(call(candidate), loop).result()

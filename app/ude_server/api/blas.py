"""One BLAS thread for the search, in a process whose own work may want them all.

Threads are slower on matrices this small, and sums depend on their number. Some libraries keep
the setting for each thread, so the writing thread makes it. Others keep it for the whole process,
so it lasts for one transaction, and only while a request that may fit a model is being served.
"""

import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from importlib import import_module

from fastapi import FastAPI
from starlette.types import Receive, Scope, Send
from threadpoolctl import ThreadpoolController


class OneBlasThread:
    _turn = threading.Lock()
    """Two limits that overlapped could restore each other's setting, and not the user's."""

    def __init__(self, app: FastAPI, *, is_empty: bool) -> None:
        """A database that `is_empty` has nothing to fit, so its first asks need not load SciPy."""
        self._app, self._is_empty = app, is_empty
        self._fitting = 0
        app.state.dispatcher.around_writing = self._limited

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        may_fit = scope.get("method") == "POST" and not scope["path"].endswith("/heartbeat")
        if may_fit and not scope["path"].endswith(("/v1/runs", "/ask")):
            self._is_empty = False
        self._fitting += may_fit
        try:
            await self._app(scope, receive, send)
        finally:
            self._fitting -= may_fit

    @contextmanager
    def _limited(self) -> Iterator[None]:
        if self._is_empty or not self._fitting:
            yield
            return
        with self._turn, _libraries().limit(limits=1):
            yield


@cache
def _libraries() -> ThreadpoolController:
    import_module("scipy.linalg")  # it has a BLAS of its own, and only a loaded one is found
    return ThreadpoolController().select(user_api="blas")


if hasattr(os, "register_at_fork"):  # the thread that held the lock is not in the child
    os.register_at_fork(after_in_child=lambda: setattr(OneBlasThread, "_turn", threading.Lock()))

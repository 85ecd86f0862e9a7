"""One BLAS thread for the search, in a process whose own work may want them all.

Threads are slower on matrices this small, and sums depend on their number. The setting belongs
to the whole process, so it is made only while a request that may fit a model is being served.
"""

import threading
from contextlib import ExitStack
from functools import cache
from importlib import import_module

from starlette.types import ASGIApp, Message, Receive, Scope, Send
from threadpoolctl import ThreadpoolController

_lock = threading.Lock()
_limit = ExitStack()
_requests = 0


class OneBlasThread:
    def __init__(self, app: ASGIApp, *, is_empty: bool) -> None:
        """A database that `is_empty` has nothing to fit, so its first asks need not load SciPy."""
        self._app, self._is_empty = app, is_empty

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        may_fit = scope.get("method") == "POST" and not scope["path"].endswith("/heartbeat")
        if may_fit and not scope["path"].endswith(("/v1/runs", "/ask")):
            self._is_empty = False
        if self._is_empty or not may_fit:
            await self._app(scope, receive, send)
            return
        with ExitStack() as limited:

            async def sending(message: Message) -> None:
                limited.close()  # before the reply, which starts the next evaluation
                await send(message)

            _count(+1)
            limited.callback(_count, -1)
            await self._app(scope, receive, sending)


def _count(change: int) -> None:
    global _requests
    with _lock:
        if not _requests:
            _limit.enter_context(_libraries().limit(limits=1))
        _requests += change
        if not _requests:
            _limit.close()


@cache
def _libraries() -> ThreadpoolController:
    import_module("scipy.linalg")  # it has a BLAS of its own, and only a loaded one is found
    return ThreadpoolController().select(user_api="blas")

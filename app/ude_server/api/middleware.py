"""Wraps every request, to turn its errors into responses, and to count and log it."""

import logging
import time
from urllib.parse import quote

from starlette.types import ASGIApp, Message, Receive, Scope, Send

from ..problem.errors import RefusedError
from ..storage.errors import StorageError
from .errors import from_error
from .metrics import Metrics

METHODS = frozenset({"GET", "HEAD", "POST", "PATCH", "DELETE"})

log = logging.getLogger(__name__)


class RequestMiddleware:
    def __init__(self, app: ASGIApp, metrics: Metrics) -> None:
        self._app, self._metrics = app, metrics

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        started, status = time.perf_counter(), 0

        async def sending(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                message["headers"] = [*message["headers"], (b"x-content-type-options", b"nosniff")]
            await send(message)

        try:
            await self._app(scope, receive, sending)
        except Exception as error:
            if not status:
                await from_error(error)(scope, receive, sending)
            elif isinstance(error, RefusedError | StorageError):
                # Left unfinished, a stream ends in a broken connection, which tells the client.
                log.warning("A download broke off: %s", error)
            else:
                raise
        finally:
            seconds = time.perf_counter() - started
            method = scope["method"] if scope["method"] in METHODS else "other"
            route = getattr(scope.get("route"), "path", "other")
            self._metrics.count_request(method, route, status, seconds)
            level = logging.INFO if status in (401, 403, 413, 500) else logging.DEBUG
            if log.isEnabledFor(level):
                # No query and no header, so no secret, wherever a client puts it.
                client = (scope.get("client") or ["-"])[0]
                path = quote(scope["path"][:300], errors="replace")
                log.log(level, "%s %s %s %d %.0f ms", client, method, path, status, seconds * 1e3)

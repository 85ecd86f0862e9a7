"""The server on a thread of someone else's process, whose settings it must leave as they are."""

import asyncio
import logging
import os
import secrets
import threading
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, suppress
from socket import socket

import uvicorn

from . import serving
from .api.app import create_app
from .api.blas import OneBlasThread
from .settings import Settings
from .storage.connecting.database import Database

THREAD_NAME = "ude-server"

for _logger in ("uvicorn.error", "uvicorn.access"):  # any other uvicorn here shares them
    logging.getLogger(_logger).addFilter(
        lambda record: record.levelno >= logging.WARNING or record.threadName != THREAD_NAME
    )


class EmbeddedServer:
    """Serves from now until `stop`, on a free port of loopback, to those who know its tokens."""

    def __init__(self, address: str) -> None:
        self.token, self.viewer_token = secrets.token_urlsafe(32), secrets.token_urlsafe(32)
        settings = Settings(address, self.token, viewer_token=self.viewer_token)
        self._stopping: Future[None] = Future()
        with ExitStack() as stack:
            database = stack.enter_context(Database(address))
            is_empty = database.path is not None and not database.path.exists()
            serving.prepare(database)
            self._listener = stack.enter_context(serving.listen(settings.host, 0))
            self.url = f"http://{settings.host}:{self._listener.getsockname()[1]}"
            self._app = create_app(settings, database, lazily=True)
            config = uvicorn.Config(
                OneBlasThread(self._app, is_empty=is_empty),
                interface="asgi3",
                log_config=None,
                **{**serving.UVICORN_OPTIONS, "access_log": True},  # False is for the whole process
            )
            self._server = _Server(config, self._stopping)
            self._thread = threading.Thread(
                target=self._run, args=[stack.pop_all()], name=THREAD_NAME, daemon=True
            )
        # The listener queues requests until the thread is ready for them.
        self._thread.start()

    def stop(self) -> None:
        """When this returns, its threads have ended and its port and database are free."""
        self._app.state.dispatcher.closing = True
        if not self._stopping.done():
            self._stopping.set_result(None)
        self._thread.join()

    def disown(self) -> None:
        """In a forked child, which would keep the port open for as long as it lived."""
        with suppress(OSError), open(os.devnull) as nothing:  # noqa: PTH123
            os.dup2(nothing.fileno(), self._listener.fileno(), inheritable=False)

    def _run(self, resources: ExitStack) -> None:
        # Not asyncio.run, which notebooks patch, and which ends by starting a thread, as Python
        # may refuse to do at exit.
        loop = asyncio.SelectorEventLoop()
        with resources, ThreadPoolExecutor(4, "ude-other") as executor:
            loop.set_default_executor(executor)
            try:
                loop.run_until_complete(self._server.serve([self._listener]))
                # What is left are the web framework's idle threads, which end with their tasks.
                loop.run_until_complete(_end_other_tasks())
                loop.run_until_complete(loop.shutdown_asyncgens())
            finally:
                loop.close()


class _Server(uvicorn.Server):
    """Stops at once. uvicorn's own way takes 0.2 s, which each use of a returned run would pay."""

    def __init__(self, config: uvicorn.Config, stopping: Future[None]) -> None:
        super().__init__(config)
        self._stopping = stopping

    async def main_loop(self) -> None:
        await asyncio.wrap_future(self._stopping)

    async def shutdown(self, sockets: list[socket] | None = None) -> None:
        for server in self.servers:
            server.close()
        state = self.server_state
        for connection in list(state.connections):
            connection.shutdown()
        with suppress(TimeoutError):
            async with asyncio.timeout(serving.SHUTDOWN_SECONDS):
                while state.connections or state.tasks:
                    await asyncio.sleep(0.001)
        await self.lifespan.shutdown()


async def _end_other_tasks() -> None:
    others = asyncio.all_tasks() - {asyncio.current_task()}
    for task in others:
        task.cancel()
    await asyncio.gather(*others, return_exceptions=True)

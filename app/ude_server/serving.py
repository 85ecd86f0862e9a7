"""Starts and stops a server."""

import errno
import gc
import logging
import os
import signal
import socket
import ssl
import sys
import tempfile
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from importlib import import_module
from multiprocessing import parent_process
from types import FrameType
from typing import Any

import uvicorn
from fastapi import FastAPI
from threadpoolctl import threadpool_limits
from uvicorn.supervisors import Multiprocess

from .api import access
from .api.app import create_app
from .api.guard import is_loopback
from .api.metrics import FOLDER_VARIABLE
from .files.importing import temporary_folder
from .runs import housekeeping
from .runs.transactions import Runs
from .settings import Settings
from .storage.connecting import schema
from .storage.connecting.database import Database

KEEP_ALIVE_SECONDS = 120
"""Longer than clients keep an idle connection, so that it is never the server that closes one."""
SHUTDOWN_SECONDS = 10
LAST_SECONDS = 30
"""After the signal. A thread that waits for a silent database cannot be interrupted."""
OPEN_FILES = 65_536
UVICORN_OPTIONS: dict[str, Any] = {
    "timeout_keep_alive": KEEP_ALIVE_SECONDS,
    "timeout_graceful_shutdown": SHUTDOWN_SECONDS,
    "lifespan": "on",
    "ws": "none",
    "access_log": False,
    "server_header": False,
}


class StartupError(Exception):
    """Its message is one line for a user."""


def serve(settings: Settings, announce: Callable[[str], None]) -> None:
    """Serve until SIGINT or SIGTERM. `announce` gets one line once requests can be sent."""
    with Database(settings.database) as database:
        _check(settings, database)
        with listen(settings.host, settings.port) as listener:
            _use_one_blas_thread()
            prepare(database)
            announce(f"ude is serving at {_url(settings, listener)} (database: {database.name})")
            _run(settings, listener)


def prepare(database: Database) -> None:
    """Become the database's server, and make up for the time in which it had none."""
    database.claim()
    schema.migrate(database)
    housekeeping.mark_alive(database, after_outage=True)
    Runs(database).complete_recommendations()
    temporary_folder.remove_abandoned()


def _check(settings: Settings, database: Database) -> None:
    if settings.workers > 1 and database.path is not None:
        raise StartupError("--workers needs PostgreSQL: a SQLite file takes one server process.")
    if not (is_loopback(settings.host) or settings.no_auth or settings.token) and not (
        schema.has_schema(database) and access.load_grants(database) is not None
    ):
        raise StartupError(
            f"Anyone who can reach {settings.host} could read and delete runs. Set UDE_TOKEN, "
            "or run `ude token create`; or say --no-auth if you trust the whole network."
        )
    if settings.tls_certificate:
        try:
            context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
            context.load_cert_chain(settings.tls_certificate, settings.tls_key, password="")
        except OSError as error:
            raise StartupError(f"Cannot load the TLS certificate and its key: {error}") from None
    elif settings.tls_key:
        raise StartupError("--tls-key needs --tls-certificate.")


def listen(host: str, port: int) -> socket.socket:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    # asyncio turns off Nagle's delay only on sockets that name their protocol.
    listener = socket.socket(family, socket.SOCK_STREAM, socket.IPPROTO_TCP)
    try:
        if os.name == "posix":
            listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        listener.bind((host, port))
        listener.listen(2048)
    except (OSError, UnicodeError, TypeError) as error:
        listener.close()
        if getattr(error, "errno", None) == errno.EADDRINUSE:
            raise StartupError(
                f"Port {port} is already in use. Pick another with --port."
            ) from None
        raise StartupError(f"Cannot listen on {host!r}, port {port}: {error}") from None
    return listener


def _url(settings: Settings, listener: socket.socket) -> str:
    host = f"[{settings.host}]" if ":" in settings.host else settings.host
    return f"http{'s' if settings.tls_certificate else ''}://{host}:{listener.getsockname()[1]}"


def _run(settings: Settings, listener: socket.socket) -> None:
    config = uvicorn.Config(
        partial(_app_of_this_process, settings),
        factory=True,
        workers=settings.workers,
        root_path=settings.root_path,
        ssl_certfile=settings.tls_certificate,
        ssl_keyfile=settings.tls_key,
        timeout_worker_healthcheck=60,
        log_config=_logging(settings.log_level),
        **UVICORN_OPTIONS,
    )
    if settings.workers > 1:
        with tempfile.TemporaryDirectory(prefix="ude-metrics-") as folder:
            os.environ[FOLDER_VARIABLE] = folder
            Multiprocess(config, sockets=[listener]).run()
        return
    # uvicorn raises its signal again after a clean shutdown. This makes that a plain return.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with suppress(KeyboardInterrupt):
        uvicorn.Server(config).run(sockets=[listener])


def _use_one_blas_thread() -> None:
    """Threads are slower on matrices this small, and sums depend on their number."""
    import_module("scipy.linalg")  # it has a BLAS of its own, and only a loaded one is limited
    threadpool_limits(1)


def _app_of_this_process(settings: Settings) -> FastAPI:
    _use_one_blas_thread()
    # A thread that computes should give way quickly to those that only wait for the database.
    sys.setswitchinterval(0.001)
    _allow_many_connections()
    app = create_app(settings, Database(settings.database))
    # A batch makes thousands of objects that need no collector, and the libraries' never die.
    gc.freeze()
    gc.set_threshold(20_000)
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, partial(_end_long_polls, app, signal.getsignal(number)))
    if parent := parent_process():
        threading.Thread(target=_follow, args=[parent], daemon=True).start()
    return app


def _allow_many_connections() -> None:
    """Each worker holds one, and a shell's usual limit is 1,024 open files."""
    if sys.platform != "win32":
        import resource

        soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
        wanted = OPEN_FILES if hard == resource.RLIM_INFINITY else min(hard, OPEN_FILES)
        with suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_NOFILE, (max(soft, wanted), hard))


def _end_long_polls(app: FastAPI, uvicorns: Any, number: int, frame: FrameType | None) -> None:
    """uvicorn waits for open requests before it tells the app that it is stopping."""
    app.state.dispatcher.closing = True
    uvicorns(number, frame)
    deadline = threading.Timer(LAST_SECONDS, _give_up)
    deadline.daemon = True
    deadline.start()


def _give_up() -> None:
    logging.getLogger(__name__).error("Stopping without the database, which does not answer")
    os._exit(1)  # what was acknowledged is committed


def _follow(parent: Any) -> None:
    """Stop when the supervisor is killed, rather than hold its port as an orphan."""
    parent.join()
    os.kill(os.getpid(), signal.SIGTERM)


def _logging(level: str) -> dict[str, Any]:
    line = {"format": "%(asctime)s %(levelname)s %(message)s", "datefmt": "%Y-%m-%dT%H:%M:%S%z"}
    return {
        "version": 1,
        "disable_existing_loggers": False,
        "formatters": {"line": line},
        "handlers": {"stderr": {"class": "logging.StreamHandler", "formatter": "line"}},
        "root": {"handlers": ["stderr"], "level": "WARNING"},
        "loggers": {"ude_server": {"level": level.upper()}},
    }

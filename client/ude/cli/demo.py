"""`ude demo`: a server, workers and a real problem, in one command."""

import os
import re
import shutil
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from itertools import count
from pathlib import Path
from typing import IO, Annotated, Any

import typer

from .._client import Client, Run
from .._errors import UdeError
from .._models import Status
from ._options import AsJson
from ._output import note, quoted, say, say_json, say_table

START_SECONDS = 120


def register(app: typer.Typer) -> None:
    app.command()(demo)


def demo(
    max_evaluations: Annotated[int, typer.Option(metavar="N", min=1, help="The budget.")] = 20_000,
    workers: Annotated[int, typer.Option(metavar="N", min=1, max=64, help="Processes.")] = 3,
    database: Annotated[
        Path, typer.Option(metavar="FILE", help="The SQLite file that keeps the run.")
    ] = Path("ude-demo.db"),
    as_json: AsJson = False,
) -> None:
    """See it work: find the shape of a five-atom cluster.

    Starts a server and workers of its own, and stops them afterwards.
    """
    from .._worker import signals
    from .._worker.progress import Progress
    from . import _lennard_jones as cluster

    def leave(number: int) -> None:
        raise signals.exception_for(number)

    note("Finding the five-atom Lennard-Jones cluster of least energy (9 coordinates).")
    began, run = time.monotonic(), None
    try:
        with signals.deferred(leave), ExitStack() as stack:
            url = stack.enter_context(_server(database))
            client = stack.enter_context(Client(url, token="", retry_seconds=5))
            run = client.create_run(
                _free_name(client),
                dict.fromkeys(cluster.COORDINATES, (-2, 2)),
                max_evaluations=max_evaluations,
                target=cluster.KNOWN_MINIMUM,
            )
            note(f"{workers} worker processes ask and tell over HTTP. Watch: {url}/#/runs/{run.id}")
            team = [
                stack.enter_context(_child([cluster.__name__, url, run.id])) for _ in range(workers)
            ]
            with Progress(run, run.status()):
                if any(worker.wait() for worker in team):
                    raise UdeError("a worker of the demo failed")
            status = run.status()
    except KeyboardInterrupt:
        note(f"Stopped. What was done is in {database}." if run else "Stopped.")
        raise
    if as_json:
        say_json({"known_minimum": cluster.KNOWN_MINIMUM, "run": status.raw})
    else:
        _conclude(run, status, cluster.KNOWN_MINIMUM, database, time.monotonic() - began)


def _free_name(client: Client) -> str:
    taken = {run.name for run in client.runs("lennard-jones")}
    names = (f"lennard-jones-{n}" if n > 1 else "lennard-jones" for n in count(1))
    return next(name for name in names if name not in taken)


@contextmanager
def _child(arguments: list[str], **streams: Any) -> Iterator["subprocess.Popen[bytes]"]:
    """A Python module in a session of its own, so that Ctrl-C reaches only us, and we end it."""
    # The user's own server, token and database have nothing to do with the demo.
    environment = {name: value for name, value in os.environ.items() if not name.startswith("UDE_")}
    with subprocess.Popen(
        [sys.executable, "-P", "-m", *arguments],
        env=environment,
        stdin=subprocess.DEVNULL,
        start_new_session=True,
        **streams,
    ) as process:
        try:
            yield process
        finally:
            process.terminate()
            try:
                process.wait(10)
            except (subprocess.TimeoutExpired, KeyboardInterrupt):
                process.kill()


@contextmanager
def _server(database: Path) -> Iterator[str]:
    arguments = ["ude", "serve", "--port", "0", "--database", str(database)]
    with (
        tempfile.TemporaryFile() as errors,
        _child(arguments, stdout=subprocess.PIPE, stderr=errors) as process,
    ):
        watchdog = threading.Timer(START_SECONDS, process.kill)
        watchdog.daemon = True
        watchdog.start()
        url = process.stdout and _address(process.stdout)
        watchdog.cancel()
        if not url:
            process.wait()
            errors.seek(0)
            lines = errors.read().decode(errors="replace").strip().splitlines()
            raise UdeError(lines[-1].removeprefix("ude: ") if lines else "the server did not start")
        yield url


def _address(output: IO[bytes]) -> str | None:
    for line in output:
        if found := re.search(rb"serving at (http://\S+)", line):
            return found[1].decode()
    return None


def _conclude(run: Run, status: Status, known: float, database: Path, seconds: float) -> None:
    found = f"{status.best.value:.6f}" if status.best else "none"
    say()
    say_table(
        [
            ("Best energy", f"{found} after {status.evaluations:,} evaluations in {seconds:.0f} s"),
            ("Known minimum", f"{known:.6f}"),
        ]
    )
    ude = how_to_call()
    say()
    say(f"Every evaluation is stored in {database}. To look at the run, start a server on it:")
    say(f"  {ude} serve --database {quoted(str(database))}")
    say("then open the dashboard:")
    say(f"  http://127.0.0.1:8000/#/runs/{run.id}")
    say("or, in another terminal:")
    for command in ("status", "best"):
        say(f"  {ude} {command} {run.name}")


def how_to_call() -> str:
    """`make demo` runs us from an environment that is not on the user's PATH."""
    script = Path(sys.executable).with_name("ude")
    if (found := shutil.which("ude")) and Path(found).resolve() == script.resolve():
        return "ude"
    if not script.exists():
        return f"{quoted(sys.executable)} -m ude"
    near = script.is_relative_to(Path.cwd())
    return quoted(str(script.relative_to(Path.cwd()) if near else script))

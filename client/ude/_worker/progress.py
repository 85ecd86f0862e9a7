"""A run's progress: a bar on a terminal or in a notebook, and a line now and then in a log."""

import sys
import threading
import time
from contextlib import suppress
from typing import Self

from .._errors import UdeError
from .._models import Status, read_status
from .._notebook.cell import CellBar, in_notebook
from .._operations.methods import BlockingRun
from .._protocol import Request
from .._text import printable, shorten, with_error

POLL_SECONDS = 0.5


def on_terminal() -> bool:
    return sys.stderr is not None and sys.stderr.isatty()


def is_watched() -> bool:
    return on_terminal() or in_notebook()


def summarize(status: Status) -> str:
    """Such as `120/500  best 1.25  3 failed`."""
    budget, best = status.stop.get("max_evaluations"), status.best
    parts = [f"{status.evaluations:,}" + (f"/{budget:,}" if budget else " evaluations")]
    if (point := status.recommended) and point.feasible:
        parts.append(f"recommended {with_error(point.estimate, point.standard_error)}")
    elif status.front_size:
        parts.append(f"front of {status.front_size:,}")
    elif best:
        parts.append(f"best {best.value:.7g}" if best.feasible else "nothing feasible yet")
    if status.counts.failed:
        parts.append(f"{status.counts.failed:,} failed")
    if status.state == "paused":
        parts.append("paused")
    elif status.state == "running" and budget:
        pending = status.counts.pending
        if pending and status.evaluations + pending >= budget:
            parts.append(f"waiting for the last {pending:,}")
    return "  ".join(parts)


class Progress:
    """Shows the whole run, with what other workers add to it, while its block lasts."""

    def __init__(
        self,
        run: BlockingRun,
        status: Status,
        *,
        redirect: bool = True,
        dashboard: str | None = None,
    ) -> None:
        self._run = run
        self._over = threading.Event()
        self._thread = threading.Thread(target=self._follow, daemon=True)
        self._began = time.monotonic()
        self._next_line = 2.0
        self._first, self._dashboard = status, dashboard
        self._name = printable(shorten(status.name, 24))
        self._cell = CellBar(self._name, dashboard) if in_notebook() else None
        self._bar = _TerminalBar(self._name, redirect) if on_terminal() and not self._cell else None

    def __enter__(self) -> Self:
        if self._bar:
            if self._dashboard:
                print(f"Watch: {self._dashboard}", file=sys.stderr, flush=True)
            self._bar.start()
        if self._bar or self._cell:
            self._show(self._first, 0)
        self._thread.start()
        return self

    def __exit__(self, *exception: object) -> None:
        self._over.set()
        try:
            self._thread.join(2)
        finally:
            if self._bar:
                self._bar.stop()
            if self._cell:
                self._cell.stop()

    def _follow(self) -> None:
        last = False
        while not last:
            last = self._over.wait(POLL_SECONDS)
            elapsed = time.monotonic() - self._began
            if self._bar or self._cell or last or elapsed >= self._next_line:
                self._next_line = elapsed + min(60, max(2, elapsed / 5))
                with suppress(UdeError):  # the worker reports an outage; the bar just stands still
                    reply = self._run._connection.send_once(Request("GET", self._run._path))
                    self._show(read_status(reply.data), elapsed)

    def _show(self, status: Status, elapsed: float) -> None:
        summary, done = summarize(status), status.evaluations
        total = done if status.state == "finished" else status.stop.get("max_evaluations")
        if self._cell:
            self._cell.show(done, total, summary)
        elif self._bar:
            self._bar.show(done, total, summary)
        else:
            print(f"{self._name}  {elapsed:4.0f} s  {summary}", file=sys.stderr, flush=True)


class _TerminalBar:
    def __init__(self, name: str, redirect: bool) -> None:
        from rich import console, progress

        self._bar = progress.Progress(
            progress.TextColumn("{task.description}", style="bold", markup=False),
            progress.BarColumn(bar_width=24),
            progress.TextColumn("{task.fields[summary]}", markup=False),
            progress.TimeElapsedColumn(),
            console=console.Console(file=sys.stderr, markup=False, highlight=False, emoji=False),
            auto_refresh=False,
            redirect_stdout=redirect and sys.stdout is not None and sys.stdout.isatty(),
            redirect_stderr=redirect,
        )
        self._task = self._bar.add_task(name, total=None, summary="")
        self.start, self.stop = self._bar.start, self._bar.stop

    def show(self, done: int, total: int | None, summary: str) -> None:
        self._bar.update(self._task, total=total, completed=done, summary=summary, refresh=True)

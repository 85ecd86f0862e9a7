"""Commands that run failed candidates again, and cancel pending ones."""

from collections import Counter
from dataclasses import asdict
from typing import Annotated

import typer

from .._client import Run
from .._errors import InvalidRequest
from .._models import Status
from .._text import counted, shorten
from . import _status_text as status_text
from ._options import AsJson, RunName, Token, Url, open_run
from ._output import note, quoted, say, say_json

FAILURES_READ, FAILURES_SHOWN = 200, 5


def register(app: typer.Typer) -> None:
    app.command()(retry)
    app.command()(cancel)


def retry(
    name: RunName,
    ids: Annotated[
        list[int] | None, typer.Argument(metavar="[ID]...", min=0, help="Only these candidates.")
    ] = None,
    message: Annotated[
        str | None, typer.Option(metavar="TEXT", help="Only those with this in their error.")
    ] = None,
    worker: Annotated[
        str | None, typer.Option(metavar="NAME", help="Only those that failed on this worker.")
    ] = None,
    everything: Annotated[bool, typer.Option("--all", help="Every failed candidate.")] = False,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Only count them.")] = False,
    as_json: AsJson = False,
    url: Url = None,
    token: Token = None,
) -> None:
    """Run failed candidates again, at no cost to the budget."""
    chosen = bool(ids) or message is not None or worker is not None
    if chosen and everything:
        raise InvalidRequest("--all does not go with ids, --message or --worker")
    if not (chosen or everything or dry_run):
        raise InvalidRequest("choose the failures: give ids, --message, --worker or --all")
    with open_run(name, url, token) as run:
        count = run.retry(ids or None, message=message, worker=worker, dry_run=dry_run)
        now = run.status()
        if as_json:
            say_json({"count": count, "state": now.state, "stop_reason": now.stop_reason})
        elif not count:
            say("No failed candidate matches." if now.counts.failed else "No candidate has failed.")
            _note_failures(run)
        elif dry_run:
            say(f"{counted(count, 'failed candidate')} would run again.")
        else:
            say(f"Queued {counted(count, 'failed candidate')} again.")
            _note_waiting(now)


def cancel(
    name: RunName,
    ids: Annotated[list[int], typer.Argument(metavar="ID...", min=0, help="The candidates' ids.")],
    as_json: AsJson = False,
    url: Url = None,
    token: Token = None,
) -> None:
    """Cancel pending candidates, at no cost to the budget. A late result is still kept."""
    with open_run(name, url, token) as run:
        if as_json:
            say_json([asdict(run.cancel(id_)) for id_ in ids])
            return
        for id_ in ids:
            holder = run.cancel(id_).worker
            running = f" If {holder} still gives a result, it is kept." if holder else ""
            say(f"Cancelled candidate {id_}.{running}")


def _note_failures(run: Run) -> None:
    latest = run.candidates("failed", order="-id", limit=FAILURES_READ)
    kinds = Counter((each.worker, (each.error or "").strip().partition("\n")[0]) for each in latest)
    for (worker, line), count in kinds.most_common(FAILURES_SHOWN):
        note(f"  {count:,} on {worker or 'no worker'}: {shorten(line, 100)}")


def _note_waiting(now: Status) -> None:
    if now.state == "running":
        if not now.active_workers:
            note(f"No worker is active. Start one: ude work {quoted(now.name)} -- COMMAND")
    else:
        note(
            f"They wait, as {now.name} is {status_text.state(now)}{status_text.how_to_reopen(now)}"
        )

"""Commands that fetch candidates and report results, for shell scripts and by hand."""

import math
import shlex
import socket
import sys
import time
from os import environ
from pathlib import Path
from typing import Annotated, Any

import typer

from .._client import Run
from .._errors import InvalidRequest, ResultsRefused, UdeError
from .._models import Batch, Candidate, Json, Receipt
from .._operations.stored_candidates import SHEET_SECONDS
from .._program.outputs.numbers import number_or_text
from .._results import Result
from .._text import counted, printable, spell
from ._options import (
    AsJson,
    ConstraintValues,
    InfoValues,
    OutputValues,
    RunName,
    Token,
    Url,
    WorkerName,
    number,
    open_run,
    pairs,
    seconds,
)
from ._output import note, say, say_json, say_table

FINISHED, NONE_YET = 3, 4
"""Exit statuses of `ude ask`."""
NOT_THAT_POINT = 5
"""The exit status of `ude tell --check` when the run has no such point under that id."""
NO_CHECK = "none"
"""Stands for the check that an older server does not give: `read` would skip an empty column."""


def register(app: typer.Typer) -> None:
    app.command()(ask)
    # Otherwise a negative value would be taken for an option.
    app.command(context_settings={"ignore_unknown_options": True})(tell)
    app.command()(add)


def ask(
    name: RunName,
    count: Annotated[int, typer.Option("--count", "-n", min=1, help="At most this many.")] = 1,
    wait: Annotated[
        str | None, typer.Option(metavar="TIME", help="Wait only this long; 0 for not at all.")
    ] = None,
    lease: Annotated[
        str | None, typer.Option(metavar="TIME", help="Hold them this long, not the run's default.")
    ] = None,
    with_check: Annotated[
        bool, typer.Option("--check", help="Print its check after each id, for `ude tell --check`.")
    ] = False,
    sheet: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Write them to a new .csv or .xlsx, to fill in by hand."),
    ] = None,
    worker: WorkerName = None,
    as_json: AsJson = False,
    url: Url = None,
    token: Token = None,
) -> None:
    """Get candidates to evaluate.

    Prints a line for each: its id and its parameters, between tabs. It waits until there is one.
    The exit status is 3 if the run is finished, and 4 if --wait ran out.

    With --sheet it does not wait, and holds them for 30 days. `ude import` takes the filled sheet.
    """
    patience = 0 if wait == "0" else seconds(wait, "--wait") or math.inf
    lease_seconds = seconds(lease, "--lease")
    with open_run(name, url, token, _worker(worker)) as run:
        if sheet is not None:
            if patience not in (0, math.inf):
                raise InvalidRequest(
                    "--sheet takes the candidates that there are: leave out --wait"
                )
            _ask_into_sheet(run, sheet, count, lease_seconds, as_json)
            return
        deadline = time.monotonic() + patience
        batch = run.ask(count, lease_seconds=lease_seconds)
        if not batch and not batch.finished and patience and sys.stderr.isatty():
            note(f"The run is {batch.state}, with nothing to hand out now. Waiting...")
        while not batch and not batch.finished and (left := deadline - time.monotonic()) > 0:
            batch = run.ask(count, wait=min(left, 20), lease_seconds=lease_seconds)
    # Scripts read the columns by position, so in a pipe the check's is there only on request.
    labels = ["id", "check"] if with_check or sys.stdout.isatty() else ["id"]
    rows = [
        [str(each.id), each.check or NO_CHECK][: len(labels)]
        + [spell(each.params[name]) for name in run._parameters]
        for each in batch
    ]
    if as_json:
        say_json(_describe(batch))
    elif batch and sys.stdout.isatty():
        say_table([[*labels, *run._parameters], *rows])
    elif batch:
        print("\n".join("\t".join(map(printable, row)) for row in rows))
    _exit_if_empty(run, batch, as_json)


def _ask_into_sheet(run: Run, file: Path, count: int, lease: float | None, as_json: bool) -> None:
    batch = run.ask_sheet(file, count, lease_seconds=lease or SHEET_SECONDS)
    if as_json:
        say_json(_describe(batch))
    elif batch:
        command = shlex.join(["ude", "import", run.name, str(file)])
        say(f"Wrote {counted(len(batch), 'candidate')} to {file}. Fill it in, then run: {command}")
    _exit_if_empty(run, batch, as_json)


def _exit_if_empty(run: Run, batch: Batch, as_json: bool) -> None:
    if batch:
        return
    if not as_json:
        note(f"{run.name} is {batch.state}: no candidate{'' if batch.finished else ' for now'}.")
    raise typer.Exit(FINISHED if batch.finished else NONE_YET)


def tell(
    name: RunName,
    candidate: Annotated[
        str | None, typer.Argument(metavar="ID", help="The candidate's id.")
    ] = None,
    value: Annotated[str | None, typer.Argument(metavar="[VALUE]", help="Its result.")] = None,
    check: Annotated[
        str | None,
        typer.Option(
            metavar="TEXT", help="From `ude ask`, so that no other point gets the result."
        ),
    ] = None,
    outputs: OutputValues = None,
    constraints: ConstraintValues = None,
    info: InfoValues = None,
    error: Annotated[str | None, typer.Option(metavar="TEXT", help="Why it has no value.")] = None,
    retry: Annotated[bool, typer.Option("--retry", help="With --error: offer it again.")] = False,
    undelivered: Annotated[
        bool, typer.Option("--undelivered", help="Instead, send what workers kept on disk.")
    ] = False,
    worker: WorkerName = None,
    as_json: AsJson = False,
    url: Url = None,
    token: Token = None,
) -> None:
    """Report a candidate's result, or its failure."""
    if undelivered:
        if candidate is not None or check is not None:
            raise InvalidRequest("--undelivered takes no ID, VALUE or --check")
        with open_run(name, url, token, _worker(worker)) as run:
            _deliver(run, as_json)
        return
    if candidate is None or not candidate.isdecimal():
        given = "" if candidate is None else f", not {candidate!r}"
        raise InvalidRequest(f"give the id that `ude ask` printed{given}: ude tell RUN ID VALUE")
    if (value is None) == (error is None) and not (outputs and value is None):
        raise InvalidRequest("give either a VALUE or --error TEXT; or each --output NAME=NUMBER")
    if check == "":
        raise InvalidRequest("--check is empty: give the text that `ude ask --check` printed")
    result = _result(value, outputs, constraints, info)
    offer = Candidate(int(candidate), {}, check=None if check == NO_CHECK else check)
    with open_run(name, url, token, _worker(worker)) as run:
        try:
            batch = run.tell(offer, result, error=error, retry=retry)
        except ResultsRefused as refusal:
            if offer.check and refusal.batch.receipts[0].outcome in ("mismatch", "unknown"):
                note(f"ude: {refusal}")
                raise typer.Exit(NOT_THAT_POINT) from None
            raise
    _say_receipt(batch.receipts[0], as_json, {"state": batch.state})


def add(
    name: RunName,
    params: Annotated[list[str], typer.Argument(metavar="NAME=VALUE...", help="The parameters.")],
    value: Annotated[
        str | None, typer.Option(metavar="NUMBER", help="The result, if it is known.")
    ] = None,
    outputs: OutputValues = None,
    constraints: ConstraintValues = None,
    info: InfoValues = None,
    as_json: AsJson = False,
    url: Url = None,
    token: Token = None,
) -> None:
    """Add a point to try first or, with --value or --output, a known result."""
    planned = value is None and not outputs
    if planned and (constraints or info):
        raise InvalidRequest("--constraint and --info belong to a result: give its --value too")
    given, result = pairs(params, "a parameter"), _result(value, outputs, constraints, info)
    with open_run(name, url, token) as run:
        known = {each["name"]: each for each in run.status().parameters}
        point = {key: _parameter(known.get(key), text) for key, text in given.items()}
        [receipt] = run.add_points([point]) if planned else run.add_results([(point, result)])
    _say_receipt(receipt, as_json, {}, "queued" if planned else "recorded")


def _worker(given: str | None) -> str:
    """A script's every call is a new process, so the process id would make each a new worker."""
    return given or environ.get("UDE_WORKER") or socket.gethostname()


def _result(
    value: str | None,
    outputs: list[str] | None,
    constraints: list[str] | None,
    info: list[str] | None,
) -> Result:
    def numbers(given: list[str] | None, kind: str) -> dict[str, float] | None:
        named = pairs(given, f"--{kind}", numeric=True)
        return {name: number(text, f"{kind} {name!r}") for name, text in named.items()} or None

    return Result(
        None if value is None else number(value, "the value"),
        numbers(constraints, "constraint"),
        {key: number_or_text(text) for key, text in pairs(info, "--info").items()} or None,
        outputs=numbers(outputs, "output"),
    )


def _parameter(parameter: Json | None, text: str) -> Any:
    """What the text stands for. If it fits nothing, the server says why."""
    choices = (parameter or {}).get("choices") or ()
    for choice in choices:
        if spell(choice) == text:
            return choice
    return number_or_text(text)


def _describe(batch: Batch) -> Json:
    return {
        "state": batch.state,
        "stop_reason": batch.stop_reason,
        "retry_after": batch.retry_after,
        "candidates": [
            {
                "id": each.id,
                "check": each.check,
                "params": each.params,
                "lease_expires_at": each.lease_expires_at,
                "attempt": each.attempts,
            }
            for each in batch
        ],
    }


def _say_receipt(receipt: Receipt, as_json: bool, more: Json, done: str = "recorded") -> None:
    if as_json:
        say_json({"id": receipt.id, "outcome": receipt.outcome, **more})
    else:
        say(
            f"Candidate {receipt.id}: {done if receipt.outcome == 'recorded' else 'known already'}."
        )


def _deliver(run: Run, as_json: bool) -> None:
    from .._worker.outbox import Outbox

    outbox = Outbox(run)
    count = outbox.load_spool()
    while outbox.busy:
        time.sleep(max(0, outbox.retry_at - time.monotonic()))
        outbox.send()
        if outbox.given_up:
            raise UdeError(f"{outbox.given_up}; the results stay in {outbox.spool.folder}")
    if outbox.set_aside:
        raise UdeError(
            f"delivered {counted(count - outbox.set_aside, 'result')}; "
            f"{outbox.set_aside:,} could not be, and can be found in {outbox.spool.aside}"
        )
    if as_json:
        say_json({"delivered": count})
    else:
        say(f"Delivered {counted(count, 'result')} from {outbox.spool.folder}.")

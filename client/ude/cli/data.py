"""Commands that move results in and out."""

import sys
from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Literal

import typer

from .._errors import InvalidRequest
from .._models import ImportReport
from .._operations.import_options import as_flags
from .._operations.methods import blocking
from .._operations.stored_candidates import send_file
from .._text import counted
from . import _status_text as status_text
from ._options import AsJson, CandidateId, RunName, Token, Url, open_run
from ._output import note, say, say_json

PROBLEMS_SHOWN = 20


def register(app: typer.Typer) -> None:
    app.command()(withdraw)
    app.command()(export)
    app.command("import")(import_file)


def withdraw(
    name: RunName,
    candidate: CandidateId,
    as_json: AsJson = False,
    url: Url = None,
    token: Token = None,
) -> None:
    """Take a wrong result out of the search. It stays on record."""
    with open_run(name, url, token) as run:
        withdrawn = run.withdraw(candidate)
        if as_json:
            say_json(asdict(withdrawn))
        else:
            answers = status_text.answers(run.status())
            now = (f"{label.capitalize()} now: {text}." for label, text in answers)
            say(f"Withdrew candidate {candidate}. {' '.join(now)}")


def export(
    name: RunName,
    file: Annotated[
        Path | None, typer.Argument(metavar="[FILE]", help="Where to; else standard output.")
    ] = None,
    format: Annotated[
        Literal["csv", "jsonl", "sheet"] | None,
        typer.Option(help="Else by the file's name, or CSV. A sheet has the pending, to fill in."),
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="The same as --format jsonl.")] = False,
    url: Url = None,
    token: Token = None,
) -> None:
    """Write every candidate as CSV or JSON Lines."""
    format = "jsonl" if as_json else format
    with open_run(name, url, token) as run:
        if file is not None and str(file) != "-":
            run.export(file, format)
            note(f"Wrote {file}.")
        elif sys.stdout.isatty():
            # Cells hold users' text as it is, which a terminal must not obey.
            from tempfile import TemporaryFile

            with TemporaryFile() as copy:
                run.export(copy, format)
                copy.seek(0)
                for line in copy:
                    say(line.decode("utf-8-sig", "replace").rstrip("\r\n"))
        else:
            run.export(sys.stdout.buffer, format)


def import_file(
    name: RunName,
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="CSV, JSON Lines, xlsx or ods; - is stdin.")
    ],
    column: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=COLUMN", help="The column of a parameter or an output."),
    ] = None,
    value: Annotated[
        str | None, typer.Option(metavar="COLUMN", help="The column of the first objective.")
    ] = None,
    fill: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=VALUE", help="A parameter's value where the file has none."),
    ] = None,
    status: Annotated[
        str | None, typer.Option(metavar="COLUMN", help="The column that says how a row ended.")
    ] = None,
    done: Annotated[
        list[str] | None, typer.Option(metavar="TEXT", help="The --status of a result.")
    ] = None,
    plan: Annotated[
        bool, typer.Option("--plan", help="Queue rows with no result as points to try.")
    ] = False,
    encoding: Annotated[str | None, typer.Option(help="The file's, if not Unicode.")] = None,
    decimal: Annotated[
        Literal["point", "comma"] | None, typer.Option(help="The decimal sign, if it is unclear.")
    ] = None,
    sheet: Annotated[str | None, typer.Option(help="Which sheet of a workbook.")] = None,
    as_json: AsJson = False,
    url: Url = None,
    token: Token = None,
) -> None:
    """Add known results from a file. Importing twice adds nothing.

    The file has a column for each parameter, objective and constraint. The exit status is 1 if any
    row was rejected; the other rows are added.
    """
    source = sys.stdin.buffer if str(file) == "-" else file
    options = {
        **{"encoding": encoding, "decimal": decimal, "sheet": sheet, "value": value},
        **{"column": column, "fill": fill, "status": status, "done": done},
        "plan": "true" if plan else None,
    }
    with open_run(name, url, token) as run:
        try:
            report = blocking(send_file)(run, source, options, as_flags)
        except InvalidRequest as error:
            raise InvalidRequest(f"{file}: {error}") from None
    if as_json:
        say_json(asdict(report))
    else:
        say(_summary(report, plan))
        for remark in report.notes:
            note(remark)
        for problem in report.problems[:PROBLEMS_SHOWN]:
            note(f"{file}, line {problem['line']}: {problem['detail']}")
        if report.rejected > PROBLEMS_SHOWN:
            note(f"... and {report.rejected - PROBLEMS_SHOWN:,} more rejected rows.")
    if report.rejected:
        raise typer.Exit(1)


def _summary(report: ImportReport, plan: bool) -> str:
    did = f"Added {counted(report.added, 'result')}"
    if plan:
        points = counted(report.queued, "point")
        did = f"{did} and queued {points}" if report.added else f"Queued {points}"
    others = {"known already": report.duplicates, "skipped": report.skipped}
    others["rejected"] = report.rejected
    return did + "".join(f"; {count:,} {what}" for what, count in others.items() if count) + "."

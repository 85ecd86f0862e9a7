"""Commands that move results in and out."""

import re
import sys
from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Literal

import typer

from .._errors import InvalidRequest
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
        Literal["csv", "jsonl"] | None, typer.Option(help="Else by the file's name, or CSV.")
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
    encoding: Annotated[str | None, typer.Option(help="The file's, if not Unicode.")] = None,
    decimal: Annotated[
        Literal["point", "comma"] | None, typer.Option(help="The decimal sign, if it is unclear.")
    ] = None,
    sheet: Annotated[str | None, typer.Option(help="Which sheet of a workbook.")] = None,
    value: Annotated[
        str | None, typer.Option(metavar="COLUMN", help="The column of values, if not `value`.")
    ] = None,
    as_json: AsJson = False,
    url: Url = None,
    token: Token = None,
) -> None:
    """Add known results from a file. Importing twice adds nothing.

    The file has a column for each parameter and constraint, and one called `value`. The exit
    status is 1 if any row was rejected; the other rows are added.
    """
    source = sys.stdin.buffer if str(file) == "-" else file
    with open_run(name, url, token) as run:
        try:
            report = run.import_file(
                source, encoding=encoding, decimal=decimal, sheet=sheet, value=value
            )
        except InvalidRequest as error:
            raise InvalidRequest(f"{file}: {_with_flags(str(error))}") from None
    if as_json:
        say_json(asdict(report))
    else:
        others = {"known already": report.duplicates, "skipped": report.skipped}
        others["rejected"] = report.rejected
        rest = "".join(f"; {count:,} {what}" for what, count in others.items() if count)
        say(f"Added {counted(report.added, 'result')}{rest}.")
        for remark in report.notes:
            note(_with_flags(remark))
        for problem in report.problems[:PROBLEMS_SHOWN]:
            note(f"{file}, line {problem['line']}: {_with_flags(problem['detail'])}")
        if report.rejected > PROBLEMS_SHOWN:
            note(f"... and {report.rejected - PROBLEMS_SHOWN:,} more rejected rows.")
    if report.rejected:
        raise typer.Exit(1)


def _with_flags(message: str) -> str:
    """The server names options as its API spells them."""
    return re.sub(r"the option `(encoding|decimal|sheet|value)`", r"--\1", message)

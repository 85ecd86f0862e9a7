"""Commands that make, show and steer runs."""

import re
import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from .._client import Client
from .._errors import Conflict, InvalidRequest, UdeError
from .._models import Status
from .._operations.runs import define
from .._text import counted, printable
from . import _status_text as status_text
from ._options import AsJson, RunName, Token, Url, number, open_run, seconds
from ._output import note, quoted, say, say_json, say_table


def register(app: typer.Typer) -> None:
    for command in (create, runs, status, pause, resume, stop, delete):
        app.command()(command)


def create(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="TOML or JSON; - is stdin.")],
    name: Annotated[str | None, typer.Option(help="Use this name, not the file's.")] = None,
    encoding: Annotated[str | None, typer.Option(help="The file's, if not Unicode.")] = None,
    as_json: AsJson = False,
    url: Url = None,
    token: Token = None,
) -> None:
    """Create a run from a run file. Doing it again changes nothing."""
    from ._run_file import read_run_file

    definition = read_run_file(file, encoding)
    if name is not None:
        definition["name"] = name
    with Client(url, token) as client:
        try:
            run, is_new = client._connection.perform(define(client, definition))
        except InvalidRequest as error:
            raise InvalidRequest(f"{file}: {error}") from None
    if as_json:
        say_json(run.raw)
    elif is_new:
        say(f"Created {run.name}, with {counted(len(run.parameters), 'parameter')}.")
        say(f"Next: ude work {quoted(run.name)} -- COMMAND")
    else:
        say(f"{run.name} exists already, and is {status_text.state(run)}.")
    for each in run.constraints:
        if re.search("[<>]|==", each) and run.limits[each] == {"min": None, "max": 0}:
            note(
                f"The constraint {each!r} is only a name, for an output that must be at most 0. "
                "Write a limit as NAME = { max = 250 }, and a condition on parameters in `rules`."
            )
    changes = [
        f"--{rule.replace('_', '-')} {'none' if value is None else value}"
        for rule, value in (definition.get("stop") or {}).items()
        if run.stop.get(rule) != value
    ]
    if changes and not is_new:
        command = f"ude resume {quoted(run.name)} {' '.join(changes)}"
        note(f"The run keeps its own stop rules. To take the file's: {command}")


def runs(
    search: Annotated[
        str | None, typer.Argument(metavar="[TEXT]", help="Only names with this in them.")
    ] = None,
    as_json: AsJson = False,
    url: Url = None,
    token: Token = None,
) -> None:
    """List the runs."""
    with Client(url, token) as client:
        found = client.runs(search)
    if as_json:
        say_json([run.raw for run in found])
    elif found:
        say_table([("RUN", "STATE", "EVALUATIONS", "FAILED", "BEST"), *map(_row, found)])
    else:
        note("No run has that in its name." if search else "No runs yet. Make one: ude create FILE")


def status(name: RunName, as_json: AsJson = False, url: Url = None, token: Token = None) -> None:
    """Show how a run is going."""
    with open_run(name, url, token) as run:
        now = run.status()
        failed = run.candidates("failed", order="-id", limit=1) if now.counts.failed else []
    if as_json:
        say_json(now.raw)
        return
    status_text.say_status(now)
    for candidate in failed:
        say()
        say(f"The latest failure, candidate {candidate.id}:")
        lines = (candidate.error or "no finite result").split("\n")
        for line in lines if len(lines) <= 8 else [lines[0], "...", *lines[-6:]]:
            say(f"  {line.expandtabs()}")


def pause(name: RunName, as_json: AsJson = False, url: Url = None, token: Token = None) -> None:
    """Hand out no more candidates for now. Workers wait."""
    with open_run(name, url, token) as run:
        _say_state(run.pause(), as_json)


def resume(
    name: RunName,
    max_evaluations: Annotated[
        str | None, typer.Option(metavar="N", help="The whole budget, with what is spent.")
    ] = None,
    target: Annotated[
        str | None, typer.Option(metavar="VALUE", help="Finish at a value this good.")
    ] = None,
    max_seconds: Annotated[
        str | None, typer.Option(metavar="TIME", help="Finish after this long in all.")
    ] = None,
    patience: Annotated[
        str | None, typer.Option(metavar="N", help="Finish after N without improvement.")
    ] = None,
    max_consecutive_failures: Annotated[
        str | None, typer.Option(metavar="N", help="Finish after N failures in a row.")
    ] = None,
    as_json: AsJson = False,
    url: Url = None,
    token: Token = None,
) -> None:
    """Go on with a run, or change its budget or other stop rules.

    Each option sets one stop rule. `none` turns it off.
    """
    given = {
        "max_evaluations": max_evaluations,
        "target": target,
        "max_seconds": max_seconds,
        "patience": patience,
        "max_consecutive_failures": max_consecutive_failures,
    }
    rules: Any = {rule: _rule(rule, text) for rule, text in given.items() if text is not None}
    with open_run(name, url, token) as run:
        try:
            now = run.resume(**rules)
        except Conflict:
            if rules:  # the server knows which rule would still be met
                raise
            now = run.status()
            raise UdeError(
                f"{now.name} is {status_text.state(now)}{status_text.how_to_reopen(now)}"
            ) from None
    _say_state(now, as_json)


def stop(name: RunName, as_json: AsJson = False, url: Url = None, token: Token = None) -> None:
    """Finish a run now. Results on their way are still taken."""
    with open_run(name, url, token) as run:
        _say_state(run.stop(), as_json)


def delete(
    name: RunName,
    yes: Annotated[bool, typer.Option("--yes", "-y", help="Do not ask.")] = False,
    url: Url = None,
    token: Token = None,
) -> None:
    """Delete a run and all its results, for good."""
    with open_run(name, url, token) as run:
        if not yes:
            what = f"{run.name} and its {counted(run.status().counts.done, 'result')}"
            if not sys.stdin.isatty():
                raise UdeError(f"to delete {what} for good, add --yes")
            typer.confirm(printable(f"Delete {what} for good?"), abort=True)
        run.delete()
    say(f"Deleted {run.name}.")


def _row(run: Status) -> tuple[str, ...]:
    value = "-" if not run.best else f"{run.best.value:.7g}" if run.best.feasible else "infeasible"
    if point := run.recommended:
        value = f"{point.estimate:.7g}" if point.feasible else "infeasible"
    if run.front_size:
        value = counted(run.front_size, "trade-off")
    state = f"{run.state} ({run.stop_reason})" if run.stop_reason else run.state
    return run.name, state, status_text.evaluations(run), f"{run.counts.failed:,}", value


def _rule(rule: str, text: str) -> float | None:
    option = f"--{rule.replace('_', '-')}"
    if text.lower() == "none":
        return None
    if rule == "max_seconds":
        return seconds(text, option)
    return number(text, option)


def _say_state(run: Status, as_json: bool) -> None:
    if as_json:
        say_json(run.raw)
    else:
        say(f"{run.name} is {status_text.state(run)}. Evaluations: {status_text.evaluations(run)}.")

"""`ude optimize`: a run file and a program, with no server to start."""

import inspect
import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from .._client import Client, Run
from .._errors import Conflict, InvalidRequest, UdeError
from .._local.calls import local
from .._local.continuing import go_on
from .._models import Json, Status
from .._operations.runs import define
from .._remedies import reopening_rule
from .._text import counted
from . import _status_text as status_text
from . import work
from ._output import note, quoted, say
from .demo import how_to_call
from .server import DEFAULT_DATABASE, DatabaseOption


def register(app: typer.Typer) -> None:
    """Beside its own options it has those of `ude work`, but for the ones that find a server."""
    own = inspect.signature(optimize).parameters
    mine = [each for each in own.values() if each.kind is not each.VAR_KEYWORD]
    theirs = [
        each.replace(kind=each.KEYWORD_ONLY)
        for each in inspect.signature(work.work).parameters.values()
        if each.name not in (*own, "url", "token", "worker")
    ]

    def command(**given: Any) -> None:
        optimize(**given)

    vars(command)["__signature__"] = inspect.Signature([*mine, *theirs])
    command.__annotations__ = {each.name: each.annotation for each in (*mine, *theirs)}
    app.command("optimize", cls=work._WorkCommand, help=optimize.__doc__)(command)


def optimize(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A run file, in TOML or JSON.")],
    database: DatabaseOption = DEFAULT_DATABASE,
    name: Annotated[str | None, typer.Option(help="Use this name, not the file's.")] = None,
    encoding: Annotated[str | None, typer.Option(help="The file's, if not Unicode.")] = None,
    max_evaluations: Annotated[
        int | None, typer.Option(metavar="N", min=1, help="The run's whole budget, not the file's.")
    ] = None,
    **options: Any,
) -> None:
    """Optimize a run file's problem with a program, with no server to start.

    \b
      ude optimize wing.toml --jobs 2 -- ./solver --span {span}

    The run is kept in the database, so the same command goes on where it stopped, under the file's
    stop rules. The program is run as by `ude work`.
    """
    from ._run_file import read_run_file

    if not options["command"]:
        raise InvalidRequest("give the program to run after --: ude optimize FILE -- ./solver {x}")
    definition = read_run_file(file, encoding)
    if name is not None:
        definition["name"] = name
    if max_evaluations is not None and isinstance(stop := definition.get("stop") or {}, dict):
        definition["stop"] = stop | {"max_evaluations": max_evaluations}
    with _open(database) as client:
        run, status, most = _begin(client, definition, file)
        is_idle = status.state == "finished" or most == 0
        if is_idle:
            note(_nothing_to_do(status, file))
        if not is_idle or options["as_json"]:
            _work(run, most, options)
        if not options["as_json"]:
            _conclude(run.status(), database, is_idle)


def _open(database: str) -> Client:
    try:
        return local(database)
    except Conflict:
        raise UdeError(
            f"{database} is being served already. Work through that server, with `ude create FILE` "
            "and `ude work RUN -- COMMAND`, or pick another --database"
        ) from None


def _begin(client: Client, definition: Json, file: Path) -> tuple[Run, Status, int | None]:
    try:
        status, is_new = client._connection.perform(define(client, definition))
    except InvalidRequest as error:
        raise InvalidRequest(f"{file}: {error}") from None
    except Conflict as error:
        raise Conflict(f"{str(error).rstrip('.')}. For a new run, add --name NAME") from None
    run = client.get_run(status.id)
    return (run, status, None) if is_new else (run, *go_on(run, definition.get("stop") or {}))


def _work(run: Run, most: int | None, options: dict[str, Any]) -> None:
    with run._working() as (working, dashboard):
        if sys.stderr.isatty() and not options["quiet"]:
            note(f"Watch: {dashboard}")
        link = working._link
        server: dict[str, Any] = {"url": link.url, "token": link.token, "worker": link.worker}
        try:
            work.work(name=run.id, max_evaluations=most, **options, **server)
        except (KeyboardInterrupt, SystemExit):
            note("The same command goes on from there.")
            raise


def _nothing_to_do(status: Status, file: Path) -> str:
    made = counted(status.evaluations, "evaluation")
    said = f"Nothing was evaluated: {status.name} has had {made}"
    if status.stop_reason == "exhausted":
        return f"{said}, and every point has been tried."
    rule, value = reopening_rule(status) or ("max_evaluations", 2 * status.evaluations)
    remedy = f"add --max-evaluations {value}" if value else f'set {rule} = "none" in {file}'
    reason = f", and is {status_text.state(status)}" if status.state == "finished" else ""
    return f"{said}{reason}. To go on, {remedy}"


def _conclude(status: Status, database: str, is_idle: bool) -> None:
    for label, text in status_text.answers(status) if is_idle else ():
        say(f"{label.capitalize()}: {text}")
    if point := status.recommended:
        say("The recommended design:")
        status_text.say_params(point.params)
    elif status.best:
        status_text.say_best(status, status.best)
    is_url = "://" in database  # which may hold a password
    say()
    say(f"Every evaluation is stored in {'the database' if is_url else database}. To look at it:")
    say(f"  {how_to_call()} serve --database {'URL' if is_url else quoted(database)}")
    say(f"  http://127.0.0.1:8000/#/runs/{status.id}")

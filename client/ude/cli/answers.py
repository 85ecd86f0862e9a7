"""Commands that show what a run has found."""

from collections.abc import Sequence
from typing import Annotated

import typer

from .._errors import UdeError
from .._models import Best, Json, Status, read
from .._operations.answers import front_as_json, pick_as_json
from .._text import counted, spell
from . import _status_text as status_text
from ._options import AsJson, RunName, Token, Url, number, open_run, pairs
from ._output import note, quoted, say, say_json, say_table


def register(app: typer.Typer) -> None:
    for command in (best, front):
        app.command()(command)


def best(
    name: RunName,
    weight: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=NUMBER", help="How much an objective counts. Repeatable."),
    ] = None,
    low: Annotated[
        list[str] | None,
        typer.Option("--min", metavar="NAME=NUMBER", help="The least of an output. Repeatable."),
    ] = None,
    high: Annotated[
        list[str] | None,
        typer.Option("--max", metavar="NAME=NUMBER", help="The most of an output. Repeatable."),
    ] = None,
    as_json: AsJson = False,
    url: Url = None,
    token: Token = None,
) -> None:
    """Show a run's best result with its parameters; for a noisy run, its recommendation.

    With several objectives the best is a balanced compromise. Weights or limits pick another.
    """
    weights, limits = _numbers(weight, "--weight"), dict[str, dict[str, float | None]]()
    for side, given in (("min", low), ("max", high)):
        for output, bound in _numbers(given, f"--{side}").items():
            limits.setdefault(output, {})[side] = bound
    with open_run(name, url, token) as run:
        now = run.status()
        if now.best is None:
            raise _no_result(now)
        if weights or limits:
            _say_pick(now, run._connection.perform(pick_as_json(run, weights, limits)), as_json)
        elif as_json:
            added = {"recommended": now.raw.get("recommended")} if now.noisy else {}
            say_json(now.raw["best"] | added)
        else:
            _say_best(now, now.best)


def front(
    name: RunName,
    limit: Annotated[
        int | None, typer.Option(metavar="N", min=1, help="Only N, spread evenly along it.")
    ] = None,
    as_json: AsJson = False,
    url: Url = None,
    token: Token = None,
) -> None:
    """List the best trade-offs: the feasible results that no other beats in every objective."""
    with open_run(name, url, token) as run:
        now, found = run.status(), run._connection.perform(front_as_json(run, limit))
    members = found["candidates"]
    if as_json:
        say_json(found)
    elif members:
        _say_candidates(now, members)
        shown = f"{len(members):,} of the " if len(members) < found["size"] else ""
        note(f"{shown}{counted(found['size'], 'result')} on the front, to {status_text.goal(now)}.")
    elif found["nearest"]:
        note("Nothing is feasible yet, so the front is empty. These come nearest:")
        _say_candidates(now, found["nearest"])
        raise typer.Exit(1)
    else:
        raise _no_result(now)


def _numbers(given: Sequence[str] | None, option: str) -> dict[str, float]:
    named = pairs(given, option, numeric=True)
    return {name: number(text, f"{option} {name}") for name, text in named.items()}


def _no_result(now: Status) -> UdeError:
    failed = f"; {now.counts.failed:,} failed (see `ude status`)" if now.counts.failed else ""
    return UdeError(f"{now.name} has no result yet{failed}")


def _say_best(now: Status, best: Best) -> None:
    label = "best " if best.feasible else ""
    if point := now.recommended:
        say(f"{'recommended ' if point.feasible else ''}{status_text.recommendation(point)}")
        status_text.say_params(point.params)
        say(f"{label}{status_text.observed(best)}")
        return
    say(f"{label}{status_text.best_of(now, best)}")
    status_text.say_best(now, best)
    if now.noisy:
        note("This is one noisy result, so it may flatter. A recommendation takes more results.")
    if (now.front_size or 0) > 1:
        note(
            f"This is the balanced one of {now.front_size:,} trade-offs. `ude front "
            f"{quoted(now.name)}` lists them, and --weight, --min and --max pick another."
        )


def _say_pick(now: Status, data: Json, as_json: bool) -> None:
    if as_json:
        say_json(data)
        return
    picked = read(Best, data)
    say(f"{'picked ' if picked.feasible else ''}{status_text.best_of(now, picked)}")
    status_text.say_best(now, picked)
    if now.noisy:
        note("This is one noisy result, so it may flatter.")


def _say_candidates(now: Status, candidates: Sequence[Json]) -> None:
    """Outputs are rounded for reading. Parameters are not, since they are what gets built."""
    outputs = list(dict.fromkeys([*(each["name"] for each in now.objectives), *now.constraints]))
    rows = [
        [
            each["id"],
            *(f"{each['outputs'][name]:.7g}" for name in outputs),
            *map(spell, each["params"].values()),
        ]
        for each in candidates
    ]
    say_table([["id", *outputs, *candidates[0]["params"]], *rows])

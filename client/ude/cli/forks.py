"""The command that forks a run."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any

import typer

from .._changes import changed_limits, changed_parameters
from .._errors import InvalidRequest
from .._models import ImportReport, Json, Status
from .._operations.forks import send_fork
from .._program.outputs.numbers import number_or_text
from .._text import counted, spell
from . import _status_text as status_text
from ._options import AsJson, RunName, Token, Url, number, open_run, pairs
from ._output import note, quoted, say, say_json, say_table

PROBLEMS_SHOWN = 5
Texts = list[str] | None


def register(app: typer.Typer) -> None:
    app.command()(fork)


def _option(flag: str, metavar: str, help_: str) -> Any:
    return typer.Option(flag, metavar=metavar, help=help_)


def fork(
    name: RunName,
    new_name: Annotated[str, typer.Argument(metavar="NAME", help="The new run's name.")],
    bounds: Annotated[Texts, _option("--bounds", "NAME=LOW:HIGH", "A parameter's range.")] = None,
    choices: Annotated[Texts, _option("--choices", "NAME=A,B", "All its choices.")] = None,
    fix: Annotated[Texts, _option("--fix", "NAME=VALUE", "Hold it at one value.")] = None,
    fill: Annotated[
        Texts, _option("--fill", "NAME=VALUE", "A new parameter's value in the old results.")
    ] = None,
    minimize: Annotated[Texts, _option("--minimize", "OUTPUT", "An objective.")] = None,
    maximize: Annotated[Texts, _option("--maximize", "OUTPUT", "An objective.")] = None,
    lower: Annotated[Texts, _option("--min", "OUTPUT=X", "A lower limit, or `none`.")] = None,
    upper: Annotated[Texts, _option("--max", "OUTPUT=X", "An upper limit, or `none`.")] = None,
    rule: Annotated[Texts, _option("--rule", "RULE", "A further rule among parameters.")] = None,
    no_rules: Annotated[bool, typer.Option("--no-rules", help="Drop the old rules.")] = False,
    max_evaluations: Annotated[
        str | None, _option("--max-evaluations", "N", "The budget for new evaluations.")
    ] = None,
    file: Annotated[
        Path | None, _option("--file", "FILE", "A run file with the fields that differ.")
    ] = None,
    encoding: Annotated[str | None, typer.Option(help="The file's, if not Unicode.")] = None,
    as_json: AsJson = False,
    url: Url = None,
    token: Token = None,
) -> None:
    """Ask a new question of a run's results: make a run that differs, and begins with them.

    What you do not change stays as it is, and so does the old run. The options that take a name
    can be repeated. Doing it again adds the results that have come since.
    """
    from ._run_file import read_run_file

    fields: Json = (read_run_file(file, encoding) if file else {}) | {"name": new_name}
    goals = [(each, "minimize") for each in minimize or ()]
    goals += [(each, "maximize") for each in maximize or ()]
    with open_run(name, url, token) as run:
        old = run.status()
        places = {each["name"]: at for at, each in enumerate(old.objectives)}
        goals.sort(key=lambda goal: places.get(goal[0], len(places)))
        options: Json = {"objectives": [{"name": n, "direction": d} for n, d in goals]}
        if changes := _parameter_changes(old, bounds, choices, fix):
            options["parameters"] = changed_parameters(old, changes)
        options["fill"] = {key: _value(text) for key, text in pairs(fill, "--fill").items()}
        options = {key: value for key, value in options.items() if value}
        if lower or upper:
            options["constraints"] = changed_limits(old, _limit_changes(old, lower, upper))
        if rule or no_rules:
            options["rules"] = list(
                dict.fromkeys([*(() if no_rules else old.rules), *(rule or ())])
            )
        if both := sorted(options.keys() & fields.keys()):
            raise InvalidRequest(f"{file} and the options both give {both[0]}; use one of them")
        if max_evaluations is not None:
            budget = _number_or_none(max_evaluations, "--max-evaluations")
            options["stop"] = {**fields.get("stop", {}), "max_evaluations": budget}
        new, report, is_new = run._connection.perform(send_fork(run, fields | options))
    if as_json:
        say_json({"run": new.raw, "report": asdict(report)})
    else:
        _say_fork(old, new, report, is_new)


def _parameter_changes(old: Status, bounds: Texts, choices: Texts, fix: Texts) -> Json:
    known = {each["name"]: each for each in old.parameters}
    changes: list[tuple[str, object]] = []
    for name, text in pairs(bounds, "--bounds", numeric=True).items():
        changes.append((name, _range(name, text, known.get(name, {}))))
    for name, text in pairs(choices, "--choices").items():
        had = known.get(name, {}).get("choices", ())
        changes.append((name, {"choices": [_value(each, had) for each in text.split(",")]}))
    for name, text in pairs(fix, "--fix").items():
        had = known.get(name, {}).get("choices", ())
        value = _value(text, had)
        if name in known and not had and isinstance(value, str | bool):
            raise InvalidRequest(f"--fix {name} must be a number, not {text!r}")
        changes.append((name, value))
    if len(dict(changes)) < len(changes):
        raise InvalidRequest("give a parameter only one of --bounds, --choices and --fix")
    return dict(changes)


def _range(name: str, text: str, old: Json) -> tuple[object, object]:
    """A side that is left out stays as it is."""
    low, colon, high = text.partition(":")
    sides = (
        _value(side) if side.strip() else old.get(key)
        for key, side in (("low", low), ("high", high))
    )
    first, second = sides
    if not colon or not all(type(each) in (int, float) for each in (first, second)):
        raise InvalidRequest(f"--bounds is written {name}=LOW:HIGH, with numbers, not {text!r}")
    return first, second


def _value(text: str, old_choices: Sequence[object] = ()) -> object:
    """Among choices that are texts, such as alloys, 7075 is a text too."""
    text = text.strip()
    if not text:
        raise InvalidRequest("a value or a choice is empty")
    if text in old_choices or (old_choices and all(isinstance(each, str) for each in old_choices)):
        return text
    return {"true": True, "false": False}.get(text.lower(), number_or_text(text))


def _limit_changes(old: Status, lower: Texts, upper: Texts) -> Json:
    limits: Json = {}
    for side, given in (("min", lower), ("max", upper)):
        for name, text in pairs(given, f"--{side}", numeric=True).items():
            sides = limits.setdefault(name, dict(old.limits.get(name, {})))
            sides[side] = _number_or_none(text, f"--{side} {name}")
    return {
        name: None if set(sides.values()) == {None} else sides for name, sides in limits.items()
    }


def _number_or_none(text: str, what: str) -> float | None:
    return None if text.strip().lower() == "none" else number(text, what)


def _say_fork(old: Status, new: Status, report: ImportReport, is_new: bool) -> None:
    held = counted(report.added + report.duplicates, "result")
    unfit = f"; {report.rejected:,} did not fit" if report.rejected else ""
    if is_new:
        say(f"Forked {old.name} into {new.name}, with {held}{unfit}.")
    else:
        say(f"{new.name} exists already. It has {held} of {old.name}, {report.added:,} new{unfit}.")
    rows = [*_differences(old, new), ("evaluations", status_text.evaluations(new))]
    say_table([*rows, *status_text.answers(new)], "  ")
    for problem in report.problems[:PROBLEMS_SHOWN]:
        note(f"Candidate {problem['id']} of {old.name} is left out: {problem['detail']}")
    if report.rejected > PROBLEMS_SHOWN:
        note(f"... and {report.rejected - PROBLEMS_SHOWN:,} more.")
    for remark in report.notes:
        note(remark)
    if new.state == "running":
        say(f"Next: ude best {quoted(new.name)}, or ude work {quoted(new.name)} -- COMMAND")
    else:
        say(f"{new.name} is {status_text.state(new)}{status_text.how_to_reopen(new)}")


def _differences(old: Status, new: Status) -> Iterator[tuple[str, str]]:
    before, after = dict(_described(old)), dict(_described(new))
    for key in before | after:
        if before.get(key) != after.get(key):
            yield key[1], f"{after.get(key, 'none')} (was {before.get(key, 'none')})"


def _described(run: Status) -> Iterator[tuple[tuple[str, str], str]]:
    yield ("goal", "goal"), status_text.goal(run)
    for each in run.parameters:
        if "choices" in each:
            text = ", ".join(map(spell, each["choices"]))
        elif each["low"] == each["high"]:
            text = f"fixed at {each['low']:.12g}"
        else:
            text = f"{each['low']:.12g} to {each['high']:.12g}" + ", whole" * (
                each["type"] == "int"
            )
        yield ("parameter", each["name"]), text
    for name, sides in run.limits.items():
        yield ("limit", name), status_text.limit(sides)
    if run.rules:
        yield ("rules", "rules"), "; ".join(run.rules)

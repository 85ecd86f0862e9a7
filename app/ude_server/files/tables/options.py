"""The options of an import, and how a message suggests them."""

from collections.abc import Iterable, Sequence
from difflib import get_close_matches
from typing import Literal, NamedTuple
from urllib.parse import quote

from ...problem.definition import Definition
from ...problem.errors import RefusedError
from .. import spelling
from ..spelling import show

DecimalSign = Literal["point", "comma"]
Role = Literal["parameter", "output", "other"]

PLAN = "plan", "true"


class Options(NamedTuple):
    """As the query has them. docs/data.md explains each."""

    encoding: str | None = None
    decimal: DecimalSign | None = None
    sheet: str | None = None
    value: str | None = None
    column: Sequence[str] = ()
    fill: Sequence[str] = ()
    status: str | None = None
    done: Sequence[str] = ()
    plan: bool = False


class Target(NamedTuple):
    """What a column is read as. `other` is an output that the run does not use."""

    role: Role
    name: str


def suggest(options: Iterable[tuple[str, str]]) -> str:
    """A query to paste. The SDK and the command line find it by these words, and respell it."""
    query = "&".join(f"{key}={quote(text, '=/', errors='replace')}" for key, text in options)
    return f"the options `{query}`"


def target_names(definition: Definition) -> dict[str, Target]:
    """Each way to name a parameter or an output in the option `column`, the plainest first."""
    roles: list[tuple[Role, str, Sequence[str]]] = [
        ("parameter", "", definition.space.names),
        ("output", "", definition.outputs.names),
        ("parameter", spelling.PARAMETER, definition.space.names),
        ("output", spelling.OUTPUT, definition.outputs.names),
    ]
    found: dict[str, Target] = {}
    for role, prefix, names in roles:
        for name in names:
            found.setdefault(prefix + name, Target(role, name))
    return found


def given_columns(definition: Definition, options: Options) -> dict[Target, str]:
    """The column that the user named for each target. Raises RefusedError."""
    known, found = target_names(definition), {}
    if options.value is not None:
        found[Target("output", definition.outputs.names[0])] = options.value
    for each in options.column:
        name, column = _split("column", each, known, "NAME=COLUMN, as in span=P1")
        target = known.get(name) or Target("other", name.removeprefix(spelling.OUTPUT))
        if not column.strip() or not spelling.can_name_output(target.name):
            raise RefusedError(f"column: write {show(each)} as NAME=COLUMN, as in span=P1.")
        if found.setdefault(target, column) != column:
            raise RefusedError(
                f"column: {show(name)} is given both {show(found[target])} and {show(column)}."
            )
    uses: dict[str | None, str] = {options.status: "the status"}
    for target, column in found.items():
        if column in uses:
            raise RefusedError(
                f"column: {show(column)} is given for both {uses[column]} and {show(target.name)}."
            )
        uses[column] = show(target.name)
    if options.done and options.status is None:
        raise RefusedError("done: set the option `status` too, to the column that holds it.")
    return found


def given_fills(definition: Definition, options: Options) -> dict[str, str]:
    """The text that stands for each parameter where it is empty or absent. Raises RefusedError."""
    names, found = definition.space.names, dict[str, str]()
    for each in options.fill:
        name, text = _split("fill", each, names, "PARAMETER=VALUE, as in ribs=8")
        if name not in names:
            close = get_close_matches(name[:100], names, 1)
            hint = f" Did you mean {show(close[0])}?" if close else ""
            raise RefusedError(f"fill: {show(name)} is not a parameter of this run.{hint}")
        if found.setdefault(name, text) != text:
            raise RefusedError(f"fill: {show(name)} is given twice.")
    return found


def _split(option: str, text: str, names: Iterable[str], form: str) -> tuple[str, str]:
    """A name may itself have an equals sign."""
    if fitting := [name for name in names if text.startswith(f"{name}=")]:
        name = max(fitting, key=len)
        return name, text[len(name) + 1 :]
    name, sign, rest = text.partition("=")
    if not sign:
        raise RefusedError(f"{option}: write {show(text)} as {form}.")
    return name.strip(), rest.strip()

"""Arguments and options that several commands share, and reading their values."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Annotated

import typer

from .._client import Client, Run
from .._errors import InvalidRequest
from .._program.outputs.numbers import read_number

RunName = Annotated[str, typer.Argument(metavar="RUN", help="The run's name or id.")]
CandidateId = Annotated[int, typer.Argument(metavar="ID", min=0, help="The candidate's id.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON.")]
Url = Annotated[
    str | None,
    typer.Option("--url", metavar="URL", help="The server; else UDE_URL, or this machine's."),
]
Token = Annotated[
    str | None, typer.Option("--token", metavar="TOKEN", help="The token; else UDE_TOKEN.")
]
WorkerName = Annotated[
    str | None,
    typer.Option("--worker", metavar="NAME", help="This worker's name; else UDE_WORKER."),
]
ConstraintValues = Annotated[
    list[str] | None,
    typer.Option("--constraint", metavar="NAME=NUMBER", help="A constraint's value. Repeatable."),
]
OutputValues = Annotated[
    list[str] | None,
    typer.Option("--output", metavar="NAME=NUMBER", help="An output's value. Repeatable."),
]
InfoValues = Annotated[
    list[str] | None,
    typer.Option("--info", metavar="KEY=VALUE", help="Anything else to store. Repeatable."),
]


@contextmanager
def open_run(
    name: str, url: str | None, token: str | None, worker: str | None = None
) -> Iterator[Run]:
    with Client(url, token, worker=worker) as client:
        yield client.get_run(name)


def number(text: str, what: str) -> float:
    if (value := read_number(text)) is None:
        raise InvalidRequest(f"{what} must be a number, not {text!r}")
    return value


def pairs(given: Sequence[str] | None, what: str, *, numeric: bool = False) -> dict[str, str]:
    """A number has no equals sign, so before a `numeric` value a name may have one."""
    found: dict[str, str] = {}
    for text in given or ():
        name, equals, value = text.rpartition("=") if numeric else text.partition("=")
        if not (name and equals):
            raise InvalidRequest(f"{what} is written NAME=VALUE, not {text!r}")
        if name in found:
            raise InvalidRequest(f"{name!r} is given twice")
        found[name] = value
    return found


def seconds(text: str | None, option: str) -> float | None:
    """A length of time: seconds, a number with s, m, h or d, or Slurm's H:MM:SS."""
    if text is None:
        return None
    units = {"s": 1, "m": 60, "h": 3600, "d": 86400}
    if text.count(":") == 2:
        parts = list(zip(text.split(":"), (3600, 60, 1), strict=True))
    else:
        parts = [(text[:-1], units[text[-1]]) if text[-1:] in units else (text, 1)]
    values = [read_number(part) for part, _ in parts]
    total = sum((value or 0) * unit for value, (_, unit) in zip(values, parts, strict=True))
    if None in values or not 0 < total < float("inf"):
        raise InvalidRequest(f"{option} takes a time such as 90, 15m, 2h or 1:30:00, not {text!r}")
    return total

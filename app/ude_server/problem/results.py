"""A result as a worker reports it, and what became of it."""

import math
import struct
from collections.abc import Mapping
from difflib import get_close_matches
from typing import Literal, NamedTuple, NotRequired

from typing_extensions import TypedDict

from . import limits
from .outputs import Outputs

Numbers = Mapping[str, float | None]
OutcomeName = Literal["recorded", "duplicate", "conflict", "unknown", "mismatch", "invalid"]

LOST = f"lost: its lease ran out {limits.ATTEMPTS} times with no result"
_MISSING = float("nan")
_pack_one = struct.Struct("<d").pack


class Invalid(NamedTuple):
    """In place of an item that was malformed. The rest of its batch goes on."""

    id: int | None
    detail: str


class Result(NamedTuple):
    outputs: bytes | None
    """Those that the run uses, as `Outputs` lays them out. They are what makes results equal."""
    error: str | None
    """None exactly when the candidate is done."""
    info: str | None = None
    others: Numbers | None = None
    """The outputs that the run does not use."""


class Outcome(TypedDict):
    id: int | None
    outcome: OutcomeName
    detail: NotRequired[str | None]


def outcome(id_: int | None, name: OutcomeName, detail: str | None = None) -> Outcome:
    """Only an item that is refused has a `detail`."""
    if detail is None:
        return {"id": id_, "outcome": name}
    return {"id": id_, "outcome": name, "detail": detail}


def read_result(
    declared: Outputs,
    value: float | None,
    constraints: Numbers | None = None,
    error: str | None = None,
    info: str | None = None,
    outputs: Numbers | None = None,
) -> Result:
    """A result told as `outputs`, or as `value` and `constraints`, or partly as each.

    Raises ValueError if it lacks an output that the run uses, and does not say that it failed.
    """
    if outputs is None and (value is None or not math.isfinite(value)):
        return Result(None, _shortened(error or f"the value is {_spelt(value)}"), info)
    if outputs is None and not (constraints or error) and len(declared.names) == 1:
        return Result(_pack_one(value), None, info)  # the commonest form, and the quickest
    given = _gathered(declared, value, constraints, outputs)
    numbers = []
    for name in declared.names:
        number = given.pop(name, _MISSING)
        if number is _MISSING and not error:
            raise ValueError(_missing(declared, name, outputs))
        if number is None or not math.isfinite(number):
            kind = "objective" if name in declared.objective_names else "constraint"
            error, number = error or f"the {kind} {name!r} is {_spelt(number)}", math.nan
        numbers.append(number)
    row = struct.pack(f"<{len(numbers)}d", *numbers)
    return Result(row, _shortened(error) if error else None, info, given or None)


def _gathered(
    declared: Outputs, value: float | None, constraints: Numbers | None, outputs: Numbers | None
) -> dict[str, float | None]:
    given = dict(outputs or ())
    if value is not None:
        first = declared.names[0]
        if not _same(given.setdefault(first, value), value):
            raise ValueError(f"value: it is {value}, but the output {first!r} is {given[first]}")
    for name, number in (constraints or {}).items():
        if name not in declared.limits and name not in declared.once_limited:
            raise ValueError(f"constraints: the run has no constraint {name!r:.100}")
        if not _same(given.setdefault(name, number), number):
            raise ValueError(f"constraints: {name!r} is given as {number}, and as {given[name]}")
    return given


def _same(a: float | None, b: float | None) -> bool:
    return a == b or _spelt(a) == _spelt(b) == "NaN"


def _missing(declared: Outputs, name: str, outputs: Numbers | None) -> str:
    if outputs is None and name not in declared.objective_names:
        return f"constraints: {name!r} is missing. Report every one with each value"
    others = [each for each in outputs or () if each not in declared.places]
    alike = [each for each in others if each.strip().casefold() == name.casefold()]
    alike = alike or get_close_matches(name, others[:100], 1)
    hint = f" ({alike[0]!r} is there)" if alike else ""
    needed = ", ".join(map(repr, declared.names[:8])) + ", ..." * (len(declared.names) > 8)
    return f"outputs: {name!r} is missing{hint}. Every result of this run needs {needed}"


def _spelt(number: float | None) -> str:
    return "null" if number is None else "NaN" if math.isnan(number) else "infinite"


def _shortened(error: str) -> str:
    """Keeps the start, which says what failed, and the end, where a log says why."""
    if len(error) <= limits.ERROR_LENGTH:
        return error
    head, gap = limits.ERROR_LENGTH // 4, "\n[...]\n"
    return error[:head] + gap + error[-(limits.ERROR_LENGTH - head - len(gap)) :]

"""A result as a worker reports it, and what became of it."""

import math
import struct
from collections.abc import Mapping, Sequence
from typing import Literal, NamedTuple, NotRequired

from typing_extensions import TypedDict

from . import limits

OutcomeName = Literal["recorded", "duplicate", "conflict", "unknown", "mismatch", "invalid"]

LOST = f"lost: its lease ran out {limits.ATTEMPTS} times with no result"


class Invalid(NamedTuple):
    """In place of an item that was malformed. The rest of its batch goes on."""

    id: int | None
    detail: str


class Result(NamedTuple):
    outputs: bytes | None
    """The value, then the constraints in the run's order."""
    error: str | None
    """None exactly when the candidate is done."""
    info: str | None = None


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
    names: Sequence[str],
    value: float | None,
    constraints: Mapping[str, float | None] | None,
    error: str | None = None,
    info: str | None = None,
) -> Result:
    """Raises ValueError unless `constraints` fits the run's `names`."""
    if value is None or not math.isfinite(value):
        return Result(None, _shortened(error or f"the value is {_spelt(value)}"), info)
    given = constraints or {}
    if given and (unknown := sorted(given.keys() - set(names))):
        raise ValueError(f"constraints: the run has no constraint {unknown[0]!r:.100}")
    numbers = [value]
    for name in names:
        if name not in given and not error:
            raise ValueError(f"constraints: {name!r} is missing. Report every one with each value")
        number = given.get(name)
        if number is None or not math.isfinite(number):
            error, number = error or f"the constraint {name!r} is {_spelt(number)}", math.nan
        numbers.append(number)
    outputs = struct.pack(f"<{len(numbers)}d", *numbers)
    return Result(outputs, _shortened(error) if error else None, info)


def _spelt(number: float | None) -> str:
    return "null" if number is None else "NaN" if math.isnan(number) else "infinite"


def _shortened(error: str) -> str:
    """Keeps the start, which says what failed, and the end, where a log says why."""
    if len(error) <= limits.ERROR_LENGTH:
        return error
    head, gap = limits.ERROR_LENGTH // 4, "\n[...]\n"
    return error[:head] + gap + error[-(limits.ERROR_LENGTH - head - len(gap)) :]

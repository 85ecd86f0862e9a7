"""Results, and their way from whatever a simulation returns to the API's JSON."""

import math
import os
import reprlib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, asdict, dataclass, is_dataclass
from datetime import date
from typing import Any, SupportsFloat

from ._errors import InvalidRequest
from ._models import Json

ERROR_LENGTH = 4000
"""The server keeps this many characters of an error."""

Constraints = Mapping[str, SupportsFloat | None] | Iterable[SupportsFloat | None]


@dataclass(frozen=True)
class Result:
    """What an evaluation gave, when that is more than a number.

    `constraints` go by name, or in the run's order, and are met at zero or below. `info` is
    stored as it is. An `error`, or a value that is `None`, NaN or infinite, makes the candidate
    failed; with `retry` it is offered again.
    """

    value: SupportsFloat | None = None
    constraints: Constraints | None = None
    info: Mapping[str, Any] | None = None
    _: KW_ONLY
    error: str | BaseException | None = None
    retry: bool = False


ResultLike = Result | SupportsFloat | Mapping[str, Any] | None
"""A `Result`, a dict of its fields, or just a value."""


def as_result(given: ResultLike) -> Result:
    if isinstance(given, Result):
        return given
    if not isinstance(given, Mapping):
        return Result(given)
    known = Result.__dataclass_fields__
    if unknown := [key for key in given if key not in known]:
        raise InvalidRequest(f"a result has no field {unknown[0]!r}; it has {', '.join(known)}")
    return Result(**given)


def describe_result(given: ResultLike, constraint_names: Sequence[str]) -> Json:
    """The API's form of a result, without its id. Raises InvalidRequest if it has none."""
    if type(given) is float:
        return {"value": given}
    result = as_result(given)
    item: Json
    if result.error is not None:
        item = {"error": describe_error(result.error)}
    else:
        item = {"value": _number(result.value, "the value")}
        if result.constraints is not None:
            item["constraints"] = _constraints(result.constraints, constraint_names)
    if result.retry:
        item["retry"] = True
    if result.info is not None:
        item["info"] = _plain(result.info)
    return item


def is_failure(item: Json) -> bool:
    """Whether the server will store this described result as failed."""
    numbers = (item.get("value"), *item.get("constraints", {}).values())
    return any(each is None or not math.isfinite(each) for each in numbers)


def failure_cause(item: Json) -> str:
    """Why a described result counts as failed."""
    return str(item.get("error", "no finite result"))


def describe_error(error: object) -> str:
    text = str(error)
    if isinstance(error, BaseException):
        text = f"{type(error).__name__}: {text}" if text else type(error).__name__
    text = _storable(text) or "failed"
    if len(text) > ERROR_LENGTH:  # the cause is usually at one end or the other
        text = f"{text[:1000]} [...] {text[1007 - ERROR_LENGTH :]}"
    return text


def jsonable(value: object) -> object:
    """The nearest thing to `value` that JSON can hold: the `default` of `json.dumps`."""
    if hasattr(value, "tolist") and type(plain := value.tolist()) is not type(value):
        return plain
    if isinstance(value, Mapping):
        return dict(value)
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, os.PathLike):
        return os.fsdecode(value)
    if is_dataclass(value) and not isinstance(value, type):
        return asdict(value)
    if isinstance(value, Iterable) and not isinstance(value, bytes):
        return list(value)
    if isinstance(value, SupportsFloat) and not isinstance(value, complex):
        return float(value)
    raise TypeError(f"{reprlib.repr(value)} cannot be sent as JSON")


def _number(value: Any, what: str) -> float | None:
    if value is None:
        return None
    try:
        plain = value.item() if hasattr(value, "item") else value
        if not isinstance(plain, bool | str | bytes):
            return float(plain)
    except OverflowError:
        return math.inf
    except (TypeError, ValueError, RuntimeError):
        pass
    several = isinstance(value, tuple | list)
    hint = "; for constraints, use ude.Result(value, constraints)" if several else ""
    raise InvalidRequest(f"{what} must be a number, not {reprlib.repr(value)}{hint}")


def _constraints(given: Any, names: Sequence[str]) -> Json:
    if hasattr(given, "items"):
        pairs = list(given.items())
    else:
        values = list(given) if isinstance(given, Iterable) else [given]
        if len(values) != len(names):
            raise InvalidRequest(
                f"{len(values)} constraint values were given, but the run has {list(names)}"
            )
        pairs = list(zip(names, values, strict=True))
    return {str(name): _number(value, f"constraint {name!r}") for name, value in pairs}


def _plain(value: object, depth: int = 0) -> object:
    """Info as JSON. What has no such form is kept as text, so that it never costs a result."""
    if isinstance(value, str):
        return _storable(value)
    if value is None or isinstance(value, int | float):
        return value
    if depth > 20:
        return reprlib.repr(value)
    if isinstance(value, dict):
        return {_storable(str(key)): _plain(each, depth + 1) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(each, depth + 1) for each in value]
    try:
        return _plain(jsonable(value), depth + 1)
    except (TypeError, ValueError):
        return _storable(str(value))


def _storable(text: str) -> str:
    return text.encode("utf-8", "backslashreplace").decode().replace("\0", "\\x00")

"""Results, and their way from whatever a simulation returns to the API's JSON."""

import math
import os
import reprlib
from collections.abc import Iterable, Mapping, Sequence, Sized
from dataclasses import KW_ONLY, asdict, dataclass, is_dataclass
from datetime import date
from functools import lru_cache
from typing import Any, NamedTuple, Self, SupportsFloat

from ._errors import InvalidRequest
from ._models import Json, Status

ERROR_LENGTH = 4000
"""The server keeps this many characters of an error."""
NAME_LENGTH = 200

Constraints = Mapping[str, SupportsFloat | None] | Iterable[SupportsFloat | None]


class Declared(NamedTuple):
    """The names of the outputs that every result of a run must have."""

    objectives: Sequence[str]
    constraints: Sequence[str]
    moved: Sequence[str] | None = None
    """In a fork, those whose place was another output's before. None in any other run."""
    has_outputs: bool = True
    """Whether the server takes named outputs, as none before release 0.3.0 does."""

    @classmethod
    def of(cls, status: Status) -> Self:
        objectives = [each["name"] for each in status.objectives]
        moved = origin["moved"] if (origin := status.raw.get("forked_from")) else None
        return cls(objectives, status.constraints, moved, "objectives" in status.raw)

    def doubt(self, names: Iterable[str]) -> str | None:
        """Why numbers without labels cannot be taken for these outputs."""
        if moved := [name for name in names if name in (self.moved or ())]:
            return f"this run is a fork, in which {moved[0]!r} has the place of another output"
        return None

    @property
    def names(self) -> list[str]:
        """The objectives, then the other constraints."""
        return list(dict.fromkeys([*self.objectives, *self.constraints]))


@dataclass(frozen=True)
class Result:
    """What an evaluation gave, when that is more than a number.

    `outputs` has the objectives, the constraints and any other numbers, by name. Or else give the
    `value`, and the `constraints` by name or in the run's order. `info` is stored as it is. An
    `error`, or an objective or a constraint that is `None`, NaN or infinite, makes the candidate
    failed; with `retry` it is offered again.
    """

    value: SupportsFloat | None = None
    constraints: Constraints | None = None
    info: Mapping[str, Any] | None = None
    _: KW_ONLY
    error: str | BaseException | None = None
    retry: bool = False
    outputs: Mapping[str, Any] | None = None


ResultLike = Result | SupportsFloat | Mapping[str, Any] | Sequence[SupportsFloat] | None
"""A `Result`; a dict of outputs, of a `Result`'s fields or of both; or just the objectives."""


def as_result(given: Any, declared: Declared) -> Result:
    if isinstance(given, Result):
        return given
    if not hasattr(given, "items"):  # a dict, or a row of pandas
        if len(declared.objectives) > 1 and isinstance(given, Sized) and type(given) is not str:
            return Result(outputs=_in_order(given, declared.objectives, "objective", declared))
        return Result(given)
    fields: Json = {}
    outputs: Json = {}
    # Beside `constraints`, as in the first releases, `info` is the info even if one has that name.
    is_spelt_out = isinstance(given.get("constraints"), Iterable)
    names = set(declared.objectives if is_spelt_out else declared.names) - {"value"}
    for key, each in given.items():
        is_field = key in Result.__dataclass_fields__ and key not in names
        (fields if is_field else outputs)[key] = each
    if "value" in fields and declared.objectives[0] in outputs:  # so it is just one more of them
        outputs["value"] = fields.pop("value")
    if outputs:
        fields["outputs"] = {**outputs, **(fields.get("outputs") or {})}
    return Result(**fields)


def describe_result(given: ResultLike, declared: Declared) -> Json:
    """The API's form of a result, without its id. Raises InvalidRequest if it has none."""
    if type(given) is float:
        return {"value": given}
    if type(given) is dict and declared.has_outputs and _is_plain(given, declared):
        return {"value": given[declared.objectives[0]], "outputs": given.copy()}
    result = as_result(given, declared)
    item: Json = {}
    info = result.info
    if result.error is not None:
        item["error"] = describe_error(result.error)
    if result.error is None or result.outputs is not None:
        item["value"] = _number(result.value, "the value")
        if result.constraints is not None:
            item["constraints"] = _constraints(result.constraints, declared)
    if result.outputs is not None and (rest := _add_outputs(item, result, declared)):
        info = {**rest, **(info or {})}
    if not declared.has_outputs and (rest := _remove_outputs(item, declared)):
        info = {**rest, **(info or {})}
    if result.retry:
        item["retry"] = True
    if info is not None:
        item["info"] = _plain(info)
    return item


def _is_plain(outputs: Json, declared: Declared) -> bool:
    """Whether they are a sound result just as they are. Most are, and then need no sorting out."""
    if set(map(type, outputs.values())) != {float} or not _are_names(*outputs):
        return False
    needed = (*declared.objectives, *declared.constraints)
    return all(math.isfinite(outputs.get(name, math.nan)) for name in needed)


@lru_cache(maxsize=16)
def _are_names(*keys: object) -> bool:
    return all(
        type(key) is str and _is_name(key) and key not in Result.__dataclass_fields__
        for key in keys
    )


def _is_name(text: str) -> bool:
    return 0 < len(text) <= NAME_LENGTH and text.isprintable()


def _add_outputs(item: Json, result: Result, declared: Declared) -> Json:
    """Gives the entries that are no named numbers. They go to the info, and cost no result."""
    if result.outputs is None or not hasattr(result.outputs, "items"):
        raise InvalidRequest(f"outputs go by name, in a dict, not {reprlib.repr(result.outputs)}")
    numbers, rest, needed = {}, {}, declared.names
    for key, each in result.outputs.items():
        name = str(key)
        if not _is_name(name) and name not in needed:
            rest[name] = each
            continue
        try:
            numbers[name] = each if type(each) is float else _number(each, f"output {name!r}")
        except InvalidRequest as error:
            rest[name] = each
            if name in needed:
                item.setdefault("error", str(error))
    item["outputs"] = numbers
    if item["value"] is None:
        item["value"] = numbers.get(needed[0])
    for name in needed:
        if not _is_finite(number := numbers.get(name, 0.0)):
            item.setdefault("error", f"the output {name!r} is {number}")
    return rest


def _remove_outputs(item: Json, declared: Declared) -> Json:
    """For a server that takes only a value and constraints. Gives the rest, for the info."""
    outputs: Json = item.pop("outputs", {})
    if limited := {name: outputs.pop(name) for name in declared.constraints if name in outputs}:
        item["constraints"] = limited | item.get("constraints", {})
    if outputs.get("value") == item.get("value"):
        outputs.pop("value", None)
    return outputs


def lack(item: Json, declared: Declared) -> str | None:
    """Why the server would refuse this described result, although it is no failure."""
    given, wanted = item.get("constraints", {}), declared.constraints
    if "outputs" not in item and len(declared.objectives) == 1:
        needed = set(wanted) - set(declared.objectives)
        # A fork's server knows which further ones had limits before.
        is_known = declared.moved is not None or given.keys() <= set(wanted)
        if (needed <= given.keys() and is_known) or is_failure(item):
            return None
        return (
            f"the value {item['value']} came with the constraints {given}, "
            f"but the run has {wanted or 'none'}"
        )
    told = {**given, **item.get("outputs", {})}
    if item.get("value") is not None:
        told[declared.objectives[0]] = item["value"]
    missing = [name for name in declared.names if name not in told]
    if not missing or "error" in item or ("outputs" not in item and is_failure(item)):
        return None
    return f"the run needs the output {missing[0]!r}, but the result has {list(told)[:20]}"


def is_failure(item: Json) -> bool:
    """Whether the server will store this described result as failed."""
    numbers = (item.get("value"), *item.get("constraints", {}).values())
    return "error" in item or not all(map(_is_finite, numbers))


def _is_finite(number: float | None) -> bool:
    return number is not None and math.isfinite(number)


def failure_cause(item: Json) -> str:
    """Why a described result counts as failed."""
    for name, number in () if "error" in item else item.get("constraints", {}).items():
        if not _is_finite(number):
            return f"the constraint {name!r} is {number}"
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
    hint = (
        "; give several numbers as a dict, or as ude.Result(value, constraints)" if several else ""
    )
    raise InvalidRequest(f"{what} must be a number, not {reprlib.repr(value)}{hint}")


def _constraints(given: Any, declared: Declared) -> Json:
    if not hasattr(given, "items"):
        given = _in_order(given, declared.constraints, "constraint", declared)
    return {str(name): _number(value, f"constraint {name!r}") for name, value in given.items()}


def _in_order(given: Any, names: Sequence[str], kind: str, declared: Declared) -> Json:
    values = list(given) if isinstance(given, Iterable) else [given]
    if len(values) != len(names):
        raise InvalidRequest(
            f"{len(values)} {kind} values were given, but the run has {list(names)}"
        )
    if doubt := declared.doubt(names):
        raise InvalidRequest(f"give the {kind}s by name, in a dict, not as {values}: {doubt}")
    return dict(zip(names, values, strict=True))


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

"""A fork's parameters and constraints, from changes by name to those of the old run."""

from collections.abc import Mapping
from typing import Any

from ._errors import InvalidRequest
from ._models import Json, Status
from ._outputs import describe_limits
from ._parameters import Choice, Float, Int, describe_all


def changed_parameters(old: Status, changes: Any) -> list[Any]:
    """A mapping changes those that it names, and None removes one. A list replaces them all."""
    if not isinstance(changes, Mapping):
        return describe_all(changes)
    parameters = {each["name"]: each for each in old.parameters}
    for name, change in changes.items():
        if change is None:
            _remove(parameters, name, "parameter", old)
            continue
        [new] = describe_all({name: change})
        if name in parameters and not isinstance(change, Float | Int | Choice):
            new = _adjusted(parameters[name], new, isinstance(change, Mapping))
        parameters[name] = new
    return list(parameters.values())


def _adjusted(old: Json, new: Json, by_field: bool) -> Json:
    """New bounds, or one value, leave a parameter its type, its step and its scale."""
    if "choices" in new:
        return new
    if old["type"] == "choice":
        is_value = not by_field and new["low"] == new["high"]
        return {"name": new["name"], "choices": [new["low"]]} if is_value else new
    if by_field:
        return old | new
    bounds = {"low": new["low"], "high": new["high"]}
    # A fixed `load = 3` is an integer only by the way that it was written.
    if old["low"] == old["high"] and any(isinstance(each, float) for each in bounds.values()):
        return old | bounds | {"type": "float"}
    return old | bounds


def changed_limits(old: Status, changes: Any) -> list[Any]:
    """Likewise. A change to one side of a limit keeps the other, unless it makes that None."""
    if not isinstance(changes, Mapping):
        return describe_limits(changes)
    bare = {"min": None, "max": 0.0}
    limits: Json = {name: {"name": name, **sides} for name, sides in old.limits.items()}
    for name, change in changes.items():
        if change is None:
            _remove(limits, name, "constraint", old)
        else:
            limits[name] = limits.get(name, {}) | describe_limits({name: change})[0]
    return [name if each == {"name": name, **bare} else each for name, each in limits.items()]


def _remove(present: Json, name: str, kind: str, old: Status) -> None:
    if present.pop(name, None) is None:
        raise InvalidRequest(f"{old.name} has no {kind} {name!r} to remove")

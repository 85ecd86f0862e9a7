"""A run's objectives and constraints, from the short forms that people write to the API's."""

from collections.abc import Mapping, Sequence
from typing import Any

from ._errors import InvalidRequest
from ._models import Json

Objectives = str | Mapping[str, str] | Sequence[str | Mapping[str, str]]
"""Such as `{"mass": "minimize", "range": "maximize"}`. A bare name is minimised."""
Limits = str | Mapping[str, Mapping[str, float | None]] | Sequence[str | Mapping[str, Any]]
"""Such as `{"stress": {"max": 250}}`. A bare name is met at zero or below."""


def describe_objectives(given: Objectives) -> list[Any]:
    if isinstance(given, Mapping):
        return [
            {"name": name, **(goal if isinstance(goal, Mapping) else {"direction": goal})}
            for name, goal in given.items()
        ]
    return [{"name": each} if isinstance(each, str) else each for each in _listed(given)]


def describe_limits(given: Limits) -> list[Any]:
    if not isinstance(given, Mapping):
        return _listed(given)
    for name, limit in given.items():
        if not isinstance(limit, Mapping):
            raise InvalidRequest(
                f"constraints: give {name!r} a min, a max or both, such as "
                f'{{"max": 250}} (in TOML, {{ max = 250 }}), not {limit!r:.60}'
            )
    limits: Json = dict(given)
    return [{"name": name, **limit} for name, limit in limits.items()]


def _listed(given: Any) -> list[Any]:
    return [given] if isinstance(given, str) or not hasattr(given, "__iter__") else list(given)

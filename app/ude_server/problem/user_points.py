"""A point that a user brings: with a known result, or without one, to be tried first."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ..optimizer.space import Parameter, Space
from .definition import Definition, Json
from .replies import Params
from .results import Invalid, Numbers, Result, read_result


class UserPoint(NamedTuple):
    point: Sequence[float]
    result: Result | None
    """None for a point to try."""
    candidate: int | None = None
    """The id of the candidate at this point whose result it is, if that is known."""


def read_start(parameters: Sequence[Json], params: Mapping[str, object]) -> Params:
    """A run's start as a worker will get it, with fixed parameters too. Raises ValueError."""
    space = Space([Parameter(**each) for each in parameters])
    try:
        return space.to_params(np.array([space.to_point(params)]))[0]
    except ValueError as error:
        raise ValueError(f"start: {error}") from None


def read_user_point(
    definition: Definition,
    params: Mapping[str, object],
    value: float | None,
    constraints: Numbers | None = None,
    info: str | None = None,
    outputs: Numbers | None = None,
) -> UserPoint | Invalid:
    """Needs no transaction. Nothing is ever clipped or rounded to make it fit."""
    try:
        point = definition.space.to_point(params)
    except ValueError as error:
        return Invalid(None, f"params: {error}")
    if value is None and outputs is None:
        if constraints or info:
            return Invalid(None, "value: give a value too, or leave out constraints and info")
        return UserPoint(point, None)
    try:
        result = read_result(definition.outputs, value, constraints, None, info, outputs)
    except ValueError as error:
        return Invalid(None, str(error))
    if result.error:
        field = "value" if outputs is None else "outputs"
        return Invalid(None, f"{field}: a known result must be finite, but {result.error}")
    return UserPoint(point, result)

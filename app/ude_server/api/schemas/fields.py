"""Types that many requests share."""

import math
import re
from collections import Counter
from collections.abc import Iterable
from itertools import islice
from typing import Annotated, Any

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    WithJsonSchema,
    model_validator,
)

from ...problem import limits
from ...problem.text import info_as_json, storable

MOST_FIELDS = 16
"""More than any request has."""
CONTROL = re.compile("[\0-\x1f\x7f-\x9f\u2028\u2029]")
NOT_FINITE = re.compile(r"[-+]?(nan|inf|infinity)", re.IGNORECASE)


class Strict(BaseModel):
    """No unknown field, and no value converted from another type."""

    model_config = ConfigDict(strict=True, extra="forbid")

    @model_validator(mode="before")
    @classmethod
    def _spare_the_rest(cls, given: Any) -> Any:
        """Some fields are unknown, then. An error for each of a million would take seconds."""
        if isinstance(given, dict) and len(given) > MOST_FIELDS:
            return dict(islice(given.items(), MOST_FIELDS))
        return given


def _one_line(text: str) -> str:
    if CONTROL.search(storable(text)):
        raise ValueError("must not contain control characters")
    return text


def _trimmed(text: str) -> str:
    if text != text.strip():
        raise ValueError("must not start or end with a space")
    return text


def whole(value: Any) -> Any:
    """JSON has one kind of number, and people write a million as 1e6."""
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _spelt_out(value: Any) -> Any:
    return float(value) if isinstance(value, str) and NOT_FINITE.fullmatch(value) else value


def number_or_none(value: Any, name: str) -> float | None:
    """What `Measured` takes."""
    value = _spelt_out(value)
    if value is not None and type(value) not in (int, float):
        raise ValueError(f"{name!r} must be a number, not {value!r:.40}. Put the rest in info")
    try:
        return None if value is None else float(value)
    except OverflowError:
        return math.inf


def no_repeats(names: Iterable[object], what: str) -> None:
    for name, count in Counter(names).items():
        if count > 1:
            raise ValueError(f"the {what} {name!r:.100} appears more than once")


def integer(low: int, high: int) -> tuple[Any, ...]:
    return Field(ge=low, le=high), BeforeValidator(whole)


Text = Annotated[str, AfterValidator(storable)]
Label = Annotated[
    str, Field(min_length=1, max_length=limits.NAME_LENGTH), AfterValidator(_one_line)
]
Name = Annotated[Label, AfterValidator(_trimmed)]
Finite = Annotated[float, Field(allow_inf_nan=False)]
Id = Annotated[int, *integer(0, limits.INTEGER)]
Count = Annotated[int, *integer(1, limits.INTEGER)]
LeaseSeconds = Annotated[Finite, Field(ge=0.05, le=limits.LEASE_SECONDS)]
Measured = Annotated[
    float | None,
    BeforeValidator(_spelt_out),
    WithJsonSchema(
        {
            "anyOf": [
                {"type": "number"},
                {"type": "null"},
                {"type": "string", "examples": ["nan", "inf", "-inf"]},
            ]
        }
    ),
]
GivenParams = Annotated[
    dict[str, Any],
    WithJsonSchema(
        {"type": "object", "additionalProperties": {"type": ["string", "number", "boolean"]}}
    ),
]
"""Checked later, against the run's parameters."""
Info = Annotated[dict[str, Any], AfterValidator(info_as_json)]
"""Arrives as an object, and leaves validation as its JSON text."""

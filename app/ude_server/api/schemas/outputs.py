"""A run's objectives and limits, as requests give them, and the named numbers of a result."""

from collections.abc import Sequence
from typing import Annotated, Any, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    TypeAdapter,
    WithJsonSchema,
    model_validator,
)

from ...problem import limits
from ...problem.definition import Json
from ...problem.outputs import Direction
from ...problem.text import UNSTORABLE
from .fields import CONTROL, Finite, Measured, Name, Strict, number_or_none

_NAME = TypeAdapter[str](Name)


class ObjectiveSpec(Strict):
    name: Name
    direction: Direction = Field(
        "minimize", description="By default `minimize`. In a fork, an old objective keeps its own."
    )


class LimitSpec(Strict):
    """An output that must stay within limits, in its own units."""

    name: Name
    min: Finite | None = None
    max: Finite | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.min is None and self.max is None:
            raise ValueError(f"{self.name!r}: give a min, a max or both")
        if self.min is not None and self.max is not None and self.min > self.max:
            raise ValueError(f"{self.name!r}: min ({self.min:g}) is above max ({self.max:g})")
        return self


def _constraint(given: Any) -> str | LimitSpec:
    """By its type, so that an error speaks of the form that was meant, and not of both."""
    if isinstance(given, dict):
        return LimitSpec.model_validate(given)
    return given if isinstance(given, LimitSpec) else _NAME.validate_python(given, strict=True)


ConstraintSpec = Annotated[str | LimitSpec, BeforeValidator(_constraint)]


def constraint_fields(given: Sequence[str | LimitSpec]) -> Json:
    """The names, and the limits of those that are more than a name, as they are stored."""
    return {
        "constraints": [each if isinstance(each, str) else each.name for each in given],
        "limits": {
            each.name: {"min": each.min, "max": each.max}
            for each in given
            if isinstance(each, LimitSpec)
        },
    }


def named_numbers(given: dict[str, Any]) -> dict[str, float | None]:
    """All at once, where that is possible: a result may have hundreds."""
    names = "".join(given)
    if not names.isprintable() and (CONTROL.search(names) or UNSTORABLE.search(names)):
        raise ValueError("a name must not contain control characters or a lone surrogate")
    if "" in given or max(map(len, given), default=0) > limits.NAME_LENGTH:
        raise ValueError(f"a name must have 1 to {limits.NAME_LENGTH} characters")
    if set(map(type, given.values())) <= {float}:
        return given
    return {name: number_or_none(value, name) for name, value in given.items()}


NamedNumbers = Annotated[
    dict[str, Any],
    Field(max_length=limits.OUTPUTS),
    AfterValidator(named_numbers),
    WithJsonSchema({"type": "object", "additionalProperties": TypeAdapter(Measured).json_schema()}),
]

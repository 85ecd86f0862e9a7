"""The shapes in which a status gives a run's parameters, algorithm and stop rules."""

from typing import Annotated, Literal, NotRequired

from typing_extensions import TypedDict

from ..problem.replies import note


class RangeParameter(TypedDict):
    name: str
    type: Literal["float", "int"]
    low: int | float
    high: int | float
    log: bool
    step: int | float | None


class ChoiceParameter(TypedDict):
    name: str
    type: Literal["choice"]
    choices: list[bool | int | float | str]


class AlgorithmSettings(TypedDict):
    """The settings that the algorithm uses, with every default filled in. `auto` has none."""

    name: Literal["auto", "ude", "ushade"]
    selection: NotRequired[str]
    mutation: NotRequired[str]
    discard_failed: NotRequired[bool]
    gensize: NotRequired[int]
    initial_size: NotRequired[int]
    p: NotRequired[float]
    H: NotRequired[int]
    F: NotRequired[float]
    CR: NotRequired[float]
    T: NotRequired[float]


class StopRules(TypedDict):
    """A rule that is null is off."""

    max_evaluations: Annotated[int | None, note("The budget.")]
    target: float | None
    max_seconds: float | None
    patience: int | None
    max_consecutive_failures: int | None

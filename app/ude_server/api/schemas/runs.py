"""Requests that create or change a run."""

import math
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, ConfigDict, Field, WithJsonSchema, model_validator

from ...optimizer.selection import POLICIES
from ...optimizer.space import STEP_TOLERANCE, Parameter
from ...optimizer.variation import MUTATIONS
from ...problem import limits
from ...problem.definition import RUN_ID, Json, unused_settings
from ...problem.rules.rule_set import LENGTH, RULES
from ...problem.text import storable
from ...problem.user_points import read_start
from ...runs.stopping import NO_TARGET
from .fields import Count, Finite, GivenParams, LeaseSeconds, Name, Strict, integer, no_repeats
from .outputs import ConstraintSpec, ObjectiveSpec, constraint_fields

CHOICE_LENGTH = 1000


def _choice(value: Any) -> Any:
    if isinstance(value, str):
        if len(storable(value)) > CHOICE_LENGTH:
            raise ValueError(f"is longer than {CHOICE_LENGTH} characters")
    elif not isinstance(value, int | float):
        raise ValueError("must be text, a number, true or false")
    elif not (math.isfinite(value) if isinstance(value, float) else abs(value) < 2**63):
        raise ValueError("must be a finite number, and an integer of at most 63 bits")
    return value


def _run_name(name: str) -> str:
    if "/" in name or name in (".", ".."):
        raise ValueError("must not contain '/' or be '.' or '..', since it goes in URLs")
    if RUN_ID.fullmatch(name):
        raise ValueError("must not look like a run's id. Put a word before it")
    return name


def _one_of(options: list[str]) -> tuple[Any, ...]:
    def check(value: str) -> str:
        if value not in options:
            raise ValueError(f"must be one of {', '.join(map(repr, options))}")
        return value

    return AfterValidator(check), WithJsonSchema({"type": "string", "enum": options})


Choice = Annotated[
    Any, AfterValidator(_choice), WithJsonSchema({"type": ["string", "number", "boolean"]})
]


class ParameterSpec(Strict):
    name: Name
    type: Literal["float", "int", "choice"] | None = Field(
        None, description="By default `choice` if there are choices, and otherwise `float`."
    )
    low: Finite | None = None
    high: Finite | None = Field(None, description="Included. Equal to `low` for a fixed value.")
    log: bool = Field(False, description="Search evenly over orders of magnitude.")
    step: Annotated[Finite, Field(gt=0)] | None = None
    choices: (
        Annotated[list[Choice], Field(min_length=1, max_length=limits.CHOICES, fail_fast=True)]
        | None
    ) = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        self.type = self.type or ("float" if self.choices is None else "choice")
        try:
            self._check_choice() if self.type == "choice" else self._check_range()
        except ValueError as error:
            raise ValueError(f"{self.name!r}: {error}") from None
        return self

    def _check_choice(self) -> None:
        if self.choices is None:
            raise ValueError("a choice needs choices")
        if self.log or (self.low, self.high, self.step) != (None, None, None):
            raise ValueError("a choice takes no low, high, log or step")
        no_repeats((str(c) if isinstance(c, bool) else c for c in self.choices), "choice")

    def _check_range(self) -> None:
        low, high, step = self.low, self.high, self.step
        if self.choices is not None:
            raise ValueError("choices go with the type 'choice'")
        if low is None or high is None:
            raise ValueError(f"{'low' if low is None else 'high'} is missing")
        if low > high:
            raise ValueError(f"low ({low:g}) is above high ({high:g})")
        if self.log and low <= 0:
            raise ValueError(f"log needs low above 0, not {low:g}")
        if self.type == "int":
            for key, number in {"low": low, "high": high, "step": step or 1.0}.items():
                if not number.is_integer() or abs(number) > limits.INTEGER:
                    raise ValueError(f"{key} must be a whole number within ±{limits.INTEGER:.0e}")
        if self.log and self.fields()["step"] is not None:
            raise ValueError("log and step do not go together. List the values as choices")
        if step is not None:
            self._check_steps(Parameter(**self.fields()), step)

    def _check_steps(self, parameter: Parameter, step: float) -> None:
        steps = parameter.steps_to(parameter.high)
        if steps > limits.INTEGER or (
            steps and step < 4 * math.ulp(max(abs(parameter.low), abs(parameter.high)))
        ):
            raise ValueError(f"step ({step:g}) is too fine for this range. Leave it out")
        if steps and (
            round(steps) == 0
            or abs(steps - round(steps)) > (0 if self.type == "int" else STEP_TOLERANCE)
        ):
            below = parameter.low + int(steps) * step
            raise ValueError(
                f"high ({parameter.high:.12g}) is not low plus whole steps of {step:.12g}. "
                f"Use {below:.12g} or {below + step:.12g}"
            )

    def fields(self) -> Json:
        """In the one form that is stored and compared."""
        if self.type == "choice":
            return {"name": self.name, "type": "choice", "choices": self.choices}
        low, high, step = self.low or 0.0, self.high or 0.0, self.step
        if self.type == "int":
            low, high, step = int(low), int(high), None if step in (None, 1) else int(step or 1)
        range_ = {"low": low, "high": high, "log": self.log, "step": step}
        return {"name": self.name, "type": self.type, **range_}


class Algorithm(Strict):
    """`auto` takes no setting. The others are the paper's, and so are their defaults."""

    name: Literal["auto", "ude", "ushade"] | None = Field(
        None, description="By default `auto`; or `ushade`, if a setting is given."
    )
    selection: Annotated[str, *_one_of(list(POLICIES))] | None = None
    mutation: Annotated[str, *_one_of(list(MUTATIONS))] | None = None
    discard_failed: bool | None = Field(None, description="Never select unsuccessful offspring.")
    gensize: Annotated[int, *integer(1, 10_000)] | None = None
    initial_size: Annotated[int, *integer(1, 1_000_000)] | None = None
    p: Annotated[Finite, Field(gt=0, le=1)] | None = None
    H: Annotated[int, *integer(1, 1000)] | None = Field(None, description="`ushade` only.")
    F: Annotated[Finite, Field(gt=0, le=2)] | None = Field(None, description="`ude` only.")
    CR: Annotated[Finite, Field(ge=0, le=1)] | None = Field(None, description="`ude` only.")
    T: Annotated[Finite, Field(ge=1, le=1_000_000)] | None = Field(None, description="`ude` only.")

    @model_validator(mode="after")
    def _check(self) -> Self:
        given = list(self.model_dump(exclude_none=True, exclude={"name"}))
        if not given:
            return self
        self.name = self.name or "ushade"
        if self.name == "auto":
            raise ValueError(f"'auto' takes no settings. Leave {given[0]} out, or name 'ushade'")
        for key, reason in unused_settings(self.model_dump()).items():
            if key in given:
                raise ValueError(f"{key} {reason}")
        mutation = self.mutation or "current-to-pbest"
        picks = MUTATIONS[mutation].picks
        if (self.initial_size or picks) < picks:
            raise ValueError(f"initial_size must be at least {picks}: {mutation} picks that many")
        if (self.gensize or picks) < picks and self.selection in (None, "dpt"):
            raise ValueError(f"gensize must be at least {picks}: dpt picks from that many classes")
        return self


class Stop(Strict):
    """The run finishes when any rule is met. Null turns a rule off."""

    max_evaluations: Count | None = Field(None, description="The budget. It is exact.")
    target: Finite | None = Field(
        None,
        description="A feasible value that is good enough. In a noisy run, `recommended` must "
        "beat it by two standard errors.",
    )
    max_seconds: Annotated[Finite, Field(gt=0)] | None = Field(
        None, description="From the first ask, less pauses and outages."
    )
    patience: Count | None = Field(None, description="Evaluations without an improvement.")
    max_consecutive_failures: Count | None = Field(50, description="By default 50 in a new run.")


class NewRun(Strict):
    model_config = ConfigDict(
        json_schema_extra={
            "examples": [
                {
                    "name": "wing",
                    "parameters": [
                        {"name": "span", "low": 8, "high": 14},
                        {"name": "ribs", "type": "int", "low": 4, "high": 20},
                        {"name": "gap", "low": 1e-4, "high": 0.1, "log": True},
                        {"name": "skin", "low": 0.8, "high": 2.0, "step": 0.1},
                        {"name": "alloy", "type": "choice", "choices": ["2024", "7075"]},
                    ],
                    "stop": {"max_evaluations": 5000},
                }
            ]
        }
    )

    name: Annotated[Name, AfterValidator(_run_name)]
    parameters: list[ParameterSpec] = Field(
        min_length=1, max_length=limits.PARAMETERS, fail_fast=True
    )
    direction: Literal["minimize", "maximize"] | None = Field(
        None, description="For an objective with no name. By default `minimize`."
    )
    objectives: list[ObjectiveSpec] | None = Field(
        None,
        fail_fast=True,
        description=f"1 to {limits.OBJECTIVES} named outputs. By default there is one, `value`.",
    )
    constraints: list[ConstraintSpec] = Field(
        [],
        max_length=limits.CONSTRAINTS,
        description="Outputs with limits. A bare name is met at 0 or below.",
    )
    rules: list[Annotated[str, Field(max_length=LENGTH), AfterValidator(storable)]] = Field(
        [],
        max_length=RULES,
        fail_fast=True,
        description="Arithmetic on parameters that every candidate keeps. An equality is linear.",
        examples=[["inner + 2 <= outer", "a + b + c == 1"]],
    )
    noisy: bool = Field(
        False, description="The same point may give another value. The status has `recommended`."
    )
    start: GivenParams | None = Field(
        None, description="The design that you have now, as params. It is the first candidate."
    )
    seed: Annotated[int, *integer(0, 2**64 - 1)] | None = None
    lease_seconds: LeaseSeconds = 3600.0
    algorithm: Algorithm = Algorithm()
    stop: Stop = Stop()

    @model_validator(mode="after")
    def _check(self) -> Self:
        no_repeats((each.name for each in self.parameters), "name in parameters,")
        no_repeats(constraint_fields(self.constraints)["constraints"], "name in constraints,")
        if self.objectives is not None:
            self._check_objectives(self.objectives)
        if self.start is not None:
            self.start = read_start([each.fields() for each in self.parameters], self.start)
        return self

    def _check_objectives(self, objectives: list[ObjectiveSpec]) -> None:
        if not objectives:
            raise ValueError("objectives: name at least one, or leave the field out")
        if len(objectives) > limits.OBJECTIVES:
            raise ValueError(
                f"objectives: a run has at most {limits.OBJECTIVES}, not {len(objectives)}. With "
                "more, nearly every design is on the front. Make the lesser ones constraints"
            )
        no_repeats((each.name for each in objectives), "name in objectives,")
        first = objectives[0]
        if len(objectives) == 1 and "direction" not in first.model_fields_set:
            first.direction = self.direction or first.direction
        if self.direction not in (None, first.direction):
            raise ValueError(
                f"direction: it is {self.direction!r}, but that of the objective {first.name!r} is "
                f"{first.direction!r}. Give each objective its own, and leave this field out"
            )
        if len(objectives) == 1:
            return
        if self.direction and any("direction" not in e.model_fields_set for e in objectives):
            raise ValueError("direction: with several objectives, give each its own instead")
        if self.algorithm.name not in (None, "auto"):
            raise ValueError(
                f"algorithm: {self.algorithm.name!r} ranks results by one value. "
                "Only 'auto' takes several objectives"
            )
        if self.noisy:
            raise ValueError(
                "noisy: it takes one objective, since a front of noisy results would be a front of "
                "lucky ones. Keep one objective, and make the others constraints"
            )
        if self.stop.target is not None:
            raise ValueError(NO_TARGET)

    def fields(self) -> Json:
        first = self.objectives[0].direction if self.objectives else None
        return {
            **self.model_dump(exclude={"parameters", "algorithm", "constraints"}),
            **constraint_fields(self.constraints),
            "direction": first or self.direction or "minimize",
            "parameters": [each.fields() for each in self.parameters],
            "algorithm": self.algorithm.model_dump(exclude_none=True),
        }


class RunChange(Strict):
    """Only what is given changes. A higher budget reopens a finished run."""

    model_config = ConfigDict(
        json_schema_extra={"examples": [{"stop": {"max_evaluations": 10000}}, {"state": "paused"}]}
    )

    stop: Stop = Stop()
    state: Literal["running", "paused", "finished"] | None = None

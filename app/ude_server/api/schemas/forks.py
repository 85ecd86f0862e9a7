"""The request for a fork, and the run that it describes."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, NamedTuple

from pydantic import ConfigDict, Field, ValidationError

from ...problem import forks, limits
from ...problem.definition import Definition, Json
from ...problem.errors import RefusedError
from ...problem.forks import Source
from ...problem.rules.rule_set import LENGTH, RULES
from ..errors import explain
from .fields import GivenParams, LeaseSeconds, Name, Strict, Text, integer
from .outputs import ConstraintSpec, ObjectiveSpec
from .runs import Algorithm, Choice, NewRun, ParameterSpec, Stop


class Plan(NamedTuple):
    fields: Json
    """As `NewRun.fields` gives them."""
    definition: Definition
    notes: list[str]
    """What the fork does not take over."""


class NewFork(Strict):
    """A name, and the fields of a run that are to differ. A list replaces the old list whole."""

    model_config = ConfigDict(
        json_schema_extra={"examples": [{"name": "wing-2", "stop": {"max_evaluations": 20}}]}
    )

    name: Name
    parameters: list[ParameterSpec] | None = Field(
        None, min_length=1, max_length=limits.PARAMETERS, fail_fast=True
    )
    fill: dict[str, Choice] = Field(
        {},
        max_length=limits.PARAMETERS,
        description="The value that each new parameter had in the old results.",
    )
    direction: Literal["minimize", "maximize"] | None = None
    objectives: list[ObjectiveSpec] | None = Field(
        None, min_length=1, fail_fast=True, description="Any outputs that the old results have."
    )
    constraints: list[ConstraintSpec] | None = Field(None, max_length=limits.CONSTRAINTS)
    rules: list[Annotated[Text, Field(max_length=LENGTH)]] | None = Field(
        None, max_length=RULES, fail_fast=True
    )
    noisy: bool | None = None
    start: GivenParams | None = Field(
        None, description="By default the old one, if it fits. Null for none."
    )
    seed: Annotated[int, *integer(0, 2**64 - 1)] | None = Field(
        None, description="By default a new one, which follows from the old."
    )
    lease_seconds: LeaseSeconds | None = None
    algorithm: Algorithm | None = None
    stop: Stop | None = Field(
        None, description="Only the rules that are given change. Old results cost no budget."
    )

    def plan(self, source: Source) -> Plan:
        """Raises RefusedError. With rules it can take seconds, as `Definition.from_request` can."""
        given = self.model_dump(exclude_unset=True, exclude={"fill"})
        request, notes = forks.inherit(source, {k: v for k, v in given.items() if v is not None})
        draft = Definition(_checked(request) | {"rules": []})
        forks.check_parameters(source, draft, self.fill)
        forks.check_outputs(source, draft)
        origin = forks.lineage(source, draft, self.fill)

        def planned(**more: object) -> Plan:
            fields = _checked(request | more) | {"forked_from": origin}
            return Plan(fields, Definition.from_request(fields), notes)

        if "start" not in given and (start := source.definition.start):
            try:
                return planned(start=forks.carried_params(draft, start, self.fill))
            except RefusedError as error:
                reason = str(error).removeprefix("start: ").rstrip(".")
                notes.append(f"The old start does not fit, so the fork has none ({reason}).")
        return planned()


def _checked(request: Mapping[str, Any]) -> Json:
    try:
        return NewRun.model_validate(request).fields()
    except ValidationError as error:
        raise RefusedError(explain(error.errors())) from None

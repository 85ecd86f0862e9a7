"""Requests of workers."""

from contextlib import suppress
from typing import Annotated, Any, Self, cast

from pydantic import (
    ConfigDict,
    Discriminator,
    Field,
    Tag,
    ValidationError,
    ValidatorFunctionWrapHandler,
    WrapValidator,
    model_validator,
)

from ...problem import limits
from ...problem.results import Invalid
from ...runs.work.telling import ToldResult
from ..errors import explain
from .fields import (
    Finite,
    GivenParams,
    Id,
    Info,
    Label,
    LeaseSeconds,
    Measured,
    Strict,
    Text,
    integer,
)
from .outputs import NamedNumbers, named_numbers


def _examples(*examples: dict[str, Any]) -> ConfigDict:
    return ConfigDict(json_schema_extra={"examples": list(examples)})


def _or_invalid(item: Any, validate: ValidatorFunctionWrapHandler) -> Any:
    try:
        return validate(item)
    except ValidationError as error:
        id_ = item.get("id") if isinstance(item, dict) else None
        usable = type(id_) is int and 0 <= id_ <= limits.INTEGER
        return Invalid(id_ if usable else None, explain(error.errors()))


def _told(item: Any, validate: ValidatorFunctionWrapHandler) -> Any:
    """Most results have just these fields, in plain form, and need no model."""
    if type(item) is dict and len(item) == 3 + ("outputs" in item):
        id_, check, value = item.get("id"), item.get("check"), item.get("value")
        is_id = type(id_) is int and 0 <= id_ <= limits.INTEGER
        if is_id and type(value) is float and type(check) is str and check.isalnum():
            if len(item) == 3:
                return ToldResult(item["id"], value, check=check)
            if type(outputs := item["outputs"]) is dict and len(outputs) <= limits.OUTPUTS:
                with suppress(ValueError):  # the model says what is wrong, and where
                    return ToldResult(
                        item["id"], value, check=check, outputs=named_numbers(outputs)
                    )
    return _or_invalid(item, validate)


OrInvalid = WrapValidator(_or_invalid)
"""One bad item never discards its batch: it leaves validation as an `Invalid`."""

Constraints = Annotated[dict[str, Measured], Field(max_length=limits.CONSTRAINTS, fail_fast=True)]


class AskRequest(Strict):
    model_config = _examples({"count": 2, "worker": "node7", "wait": 20})

    count: Annotated[int, *integer(1, limits.CANDIDATES)] = 1
    worker: Label | None = Field(None, description="By default the caller's address.")
    wait: Annotated[Finite, Field(ge=0, le=limits.WAIT_SECONDS)] = Field(
        0, description="Seconds to hold the request while there is no candidate to give."
    )
    lease_seconds: LeaseSeconds | None = Field(None, description="By default the run's.")


class Result(Strict):
    id: Id
    check: Text | None = Field(
        None, description="The offer's. If the id now stands for another point, nothing is stored."
    )
    outputs: NamedNumbers | None = Field(
        None, description="The objectives, the constraints and any other numbers, by name."
    )
    value: Measured = Field(None, description="Null, NaN or an infinity makes it a failure.")
    constraints: Constraints | None = None
    info: Info | None = Field(None, description="Anything to keep with the result.")
    error: Text | None = Field(None, description="Why it failed.")
    retry: bool = Field(False, description="Offer a failed candidate again, after a delay.")

    @model_validator(mode="after")
    def _check(self) -> Self:
        nothing = self.value is None and self.outputs is None and self.error is None
        if nothing and "value" not in self.model_fields_set:
            raise ValueError("value: a result needs a value, outputs or an error")
        return self

    def told(self) -> ToldResult:
        info = cast("str | None", self.info)
        return ToldResult(
            *(self.id, self.value, self.constraints, self.error, info),
            *(self.retry, self.check, self.outputs),
        )


class _Telling(Strict):
    worker: Label | None = None
    ask: AskRequest | None = Field(None, description="Ask in the same request and commit.")


class OneResult(Result, _Telling):
    model_config = _examples({"id": 0, "value": 1.5})

    def told_results(self) -> list[ToldResult | Invalid]:
        return [self.told()]


class ManyResults(_Telling):
    model_config = _examples(
        {
            "results": [
                {"id": 0, "value": 1.5, "info": {"mass": 41}},
                {"id": 1, "error": "no mesh"},
            ],
            "ask": {"count": 2},
        }
    )

    results: list[Annotated[Result, WrapValidator(_told)]] = Field(max_length=limits.CANDIDATES)

    def told_results(self) -> list[ToldResult | Invalid]:
        return [each.told() if isinstance(each, Result) else each for each in self.results]


def _form(body: Any) -> str:
    return "<many>" if isinstance(body, dict) and "results" in body else "<one>"


TellRequest = Annotated[
    Annotated[ManyResults, Tag("<many>")] | Annotated[OneResult, Tag("<one>")], Discriminator(_form)
]


class Leased(Strict):
    model_config = _examples({"ids": [0, 1]})

    ids: list[Id] = Field(max_length=limits.CANDIDATES, fail_fast=True)
    worker: Label | None = Field(None, description="If given, only the ones that it holds.")


class HeartbeatRequest(Leased):
    lease_seconds: LeaseSeconds | None = Field(
        None, description="Their length from now on. By default each keeps its own."
    )


class ReleaseRequest(Leased):
    leaving: bool = Field(False, description="The `worker` is ending, and is no longer active.")

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.leaving and self.worker is None:
            raise ValueError("worker: say which worker is leaving")
        return self


class NewCandidate(Strict):
    params: GivenParams
    outputs: NamedNumbers | None = None
    value: Measured = Field(None, description="With no value and no outputs, it is tried first.")
    constraints: Constraints | None = None
    info: Info | None = None


class NewCandidates(Strict):
    model_config = _examples(
        {
            "candidates": [
                {
                    "params": {"span": 9.3, "ribs": 8, "gap": 0.01, "skin": 1.2, "alloy": "7075"},
                    "value": 1.2,
                }
            ]
        }
    )

    candidates: list[Annotated[NewCandidate, OrInvalid]] = Field(max_length=limits.CANDIDATES)

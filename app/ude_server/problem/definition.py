"""The part of a run that never changes: its problem and its algorithm."""

import re
import secrets
from collections.abc import Iterator, Mapping
from dataclasses import asdict
from typing import Any

from ..optimizer.base import Problem
from ..optimizer.space import Parameter, Space
from ..optimizer.unbounded import Settings
from . import limits
from .errors import RefusedError
from .outputs import Outputs
from .replies import Params
from .rules import RuleSet

Json = dict[str, Any]

DEFAULT_ALGORITHM = "auto"
RUN_ID = re.compile(r"[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}")


class Definition:
    def __init__(self, fields: Json) -> None:
        """`fields` are as stored. They are not checked again, so stricter rules lock no run out."""
        self.fields = fields
        self.space = Space([Parameter(**each) for each in fields["parameters"]])
        self.constraints: list[str] = fields["constraints"]
        self.start: Params | None = fields.get("start")  # release 0.1.0 stored none
        self.forked_from: Json | None = fields.get("forked_from")
        """The `id` and `name` of the run that it is a fork of, and the `fill`."""
        self.outputs = outputs = Outputs(fields)
        self.rule_set = RuleSet(self.space, fields.get("rules", ()), fields.get("anchors", ()))
        self.problem = Problem(
            self.space, outputs.sides, fields["noisy"], len(outputs.objectives), self.rule_set.rules
        )
        self.sign = 1.0 if fields["direction"] == "minimize" else -1.0
        """Times the first objective gives its score, which is always minimised."""
        width = len(self.space.names) + len(self.constraints)
        self.most_candidates = min(limits.CANDIDATES, limits.NUMBERS // width)
        self.piece = limits.piece_size(width + self.rule_set.size)
        """How many candidates one transaction takes, of a request or a file that has more."""

    @classmethod
    def from_request(cls, request: Mapping[str, Any]) -> "Definition":
        """Every default is filled in and stored, so a later release cannot change this run.

        Raises RefusedError. With rules it can take seconds, so it is not for a transaction.
        """
        given = ("parameters", "direction", "constraints", "noisy", "start")
        fields = {key: request[key] for key in given}
        optional = ("objectives", "limits", "forked_from")
        fields |= {key: request[key] for key in optional if request.get(key)}
        if request.get("rules"):
            fields |= _rule_fields(request)
        seed = secrets.randbits(48) if request["seed"] is None else request["seed"]
        definition = cls({**fields, "seed": seed})
        algorithm = {"name": DEFAULT_ALGORITHM, **request["algorithm"]}
        if algorithm["name"] != "auto":
            settings = asdict(Settings(**algorithm).resolved(definition.space.dimension))
            unused = unused_settings(settings)
            algorithm = {key: value for key, value in settings.items() if key not in unused}
        definition.fields["algorithm"] = algorithm
        return definition

    def differences(self, request: Mapping[str, Any]) -> Iterator[str]:
        """How a request's problem differs. A seed, start or setting that it omits does not."""
        mine, theirs = (
            {each["name"]: each for each in source["parameters"]}
            for source in (self.fields, request)
        )
        for name in {**mine, **theirs}:
            if name not in mine or name not in theirs:
                yield f"it has {'a' if name in mine else 'no'} parameter {name!r}"
            else:
                yield from _unequal(f"parameter {name!r}: ", mine[name], theirs[name])
        if set(self.constraints) != set(request["constraints"]):
            yield f"constraints is {self.constraints}, not {request['constraints']}"
        yield from _other_outputs(self.outputs, Outputs(request))
        yield from self.rule_set.differences(request.get("rules", ()))
        given = {k: request[k] for k in ("direction", "noisy", "seed") if request[k] is not None}
        yield from _unequal("", self.fields, given)
        yield from _unequal("algorithm.", self.fields["algorithm"], request["algorithm"])
        if request["start"] is not None and self.start is None:
            yield "it has no start"
        else:
            yield from _unequal("start: ", self.start or {}, request["start"] or {})


def unused_settings(algorithm: Mapping[str, Any]) -> dict[str, str]:
    """The paper's settings that would do nothing in this variant, each with the reason."""
    unused = {}
    if algorithm.get("selection") == "uniform":
        unused["T"] = "sizes tournaments, which uniform selection does not hold"
    if algorithm.get("mutation") == "rand/1":
        unused["p"] = "sizes the pbest pool, which rand/1 does not use"
    if algorithm["name"] == "ude":
        return unused | {"H": "is for 'ushade': 'ude' has no success histories"}
    adapted = "is for 'ude': 'ushade' adapts it from its success histories"
    return unused | dict.fromkeys(("F", "CR", "T"), adapted)


def _rule_fields(request: Mapping[str, Any]) -> Json:
    """The anchors are stored, so that every process repairs a candidate in the same way."""
    space = Space([Parameter(**each) for each in request["parameters"]])
    try:
        start = None if request["start"] is None else space.to_point(request["start"])
        checked = RuleSet.checked(space, request["rules"], start)
    except ValueError as error:
        raise RefusedError(str(error)) from None
    return {"rules": checked.texts, "anchors": checked.anchors}


def _other_outputs(mine: Outputs, theirs: Outputs) -> Iterator[str]:
    """A request that names no objective means the run's only one, whatever that is called."""
    if mine.objectives != theirs.objectives and (theirs.named or mine.several):
        spelt = [
            ", ".join(f"{each['direction']} {each['name']!r}" for each in outputs.objectives)
            for outputs in (mine, theirs)
        ]
        yield f"its objectives are to {spelt[0]}, not to {spelt[1]}"
    for name in mine.limits:
        if name in theirs.limits:
            yield from _unequal(f"constraint {name!r}: ", mine.limits[name], theirs.limits[name])


def _unequal(prefix: str, stored: Mapping[str, Any], given: Mapping[str, Any]) -> Iterator[str]:
    for key, value in given.items():
        mine = stored.get(key)
        if mine != value or isinstance(mine, bool) != isinstance(value, bool):  # True == 1
            yield f"{prefix}{key} is {mine!r:.100}, not {value!r:.100}"

"""Forking a run."""

from collections.abc import Iterable, Mapping
from typing import Any, Literal, Unpack

from .._changes import changed_limits, changed_parameters
from .._keywords import refuse_foreign
from .._models import ImportReport, Json, Status, StopRules, read, read_status
from .._outputs import Limits, Objectives, describe_objectives
from .._parameters import Parameters
from .._protocol import Request, Steps, encode, log
from .._rules import describe_rules
from .._text import counted
from .runs import SLOW_SECONDS, R, RunBase, status


def fork(
    self: R,
    name: str,
    parameters: Parameters | Mapping[str, Any] | None = None,
    *,
    fill: Mapping[str, Any] | None = None,
    direction: Literal["minimize", "maximize"] | None = None,
    objectives: Objectives | None = None,
    constraints: Limits | Mapping[str, Mapping[str, float | None] | None] | None = None,
    rules: str | Iterable[str] | None = None,
    noisy: bool | None = None,
    start: Mapping[str, Any] | None = None,
    seed: int | None = None,
    algorithm: str | Mapping[str, Any] | None = None,
    lease_seconds: float | None = None,
    **stop: Unpack[StopRules],
) -> Steps[R]:
    """A new run that differs as the arguments say, and begins with every result that fits it.

    `parameters` and `constraints` change only those that they name, as in `{"span": (8, 16)}`
    and `{"stress": {"max": 200}}`; None removes one, and a list replaces them all. `objectives`
    and `rules` replace the old ones. `fill` gives the value that a new parameter had in the old
    results, which cost no budget.

    The new run's `fork_report` says which results did not fit. This run is not changed.
    Forking again under the same name adds the results that have come since.
    """
    refuse_foreign("fork()", stop, ("name", "parameters", "start", *StopRules.__annotations__))
    old = yield from status(self)
    fields = {
        "name": name,
        "parameters": None if parameters is None else changed_parameters(old, parameters),
        "fill": fill,
        "direction": direction,
        "objectives": None if objectives is None else describe_objectives(objectives),
        "constraints": None if constraints is None else changed_limits(old, constraints),
        "rules": None if rules is None else describe_rules(rules),
        "noisy": noisy,
        "start": start,
        "seed": seed,
        "algorithm": {"name": algorithm} if isinstance(algorithm, str) else algorithm,
        "lease_seconds": lease_seconds,
        "stop": stop,
    }
    new, report, _ = yield from send_fork(self, {k: v for k, v in fields.items() if v is not None})
    if report.rejected:
        log.warning(
            "%s leaves out %s, such as candidate %d (%s). See its fork_report.",
            *(name, counted(report.rejected, "old result")),
            *(report.problems[0]["id"], report.problems[0]["detail"]),
        )
    run: Any = self
    made: R = type(run)(run._connection, new)
    made.fork_report = report
    return made


def send_fork(self: RunBase, fields: Json) -> Steps[tuple[Status, ImportReport, bool]]:
    """Send a fork in the API's form. Gives the run, the report, and whether the run is new."""
    self._needs_outputs("a fork")
    reply = yield Request("POST", f"{self._path}/fork", encode(fields), extra_seconds=SLOW_SECONDS)
    report = read(ImportReport, reply.data["report"])
    return read_status(reply.data["run"]), report, reply.status == 201

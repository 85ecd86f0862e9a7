"""A run's status, and the list of runs."""

from datetime import datetime
from itertools import islice
from typing import Annotated, Literal, cast

from orjson import Fragment
from typing_extensions import TypedDict

from ..problem.outputs import Limit, Objective
from ..problem.replies import Params, moment, note, written_as
from ..runs import candidate_replies, crowds, stopping, told_outputs
from ..runs.run import ReadRun
from ..runs.transactions import Runs
from ..storage import candidates, forks
from ..storage.runs import RunState, RunStateName, StopReason
from .run_settings import AlgorithmSettings, ChoiceParameter, RangeParameter, StopRules


class Counts(TypedDict):
    pending: int
    done: int
    failed: int
    withdrawn: int


class Best(TypedDict):
    id: int
    params: Params
    value: float
    feasible: Annotated[bool, note("False while nothing feasible has been found.")]
    constraints: dict[str, float]
    outputs: dict[str, float | None]
    margins: Annotated[dict[str, float], note(candidate_replies.MARGINS)]


class Recommendation(TypedDict):
    """The point to take from a noisy run, judged by a model of many results."""

    id: Annotated[int, note("The candidate whose point it is.")]
    params: Params
    estimate: Annotated[float, note("Of the value there, without noise.")]
    standard_error: float
    feasible: Annotated[bool, note("Whether the constraints are expected to hold there.")]


class ForkedFrom(TypedDict):
    """The run that this one is a fork of. It may have been deleted since."""

    id: str
    name: str
    fill: Annotated[Params, note("The value that each new parameter had there.")]
    moved: Annotated[list[str], note("Outputs whose place was another's. Report them by name.")]
    results: Annotated[int, note("How many were copied.")]
    complete: Annotated[bool, note("False until all are copied. Repeating the fork goes on.")]


class Run(TypedDict):
    id: str
    name: str
    parameters: list[RangeParameter | ChoiceParameter]
    direction: Annotated[Literal["minimize", "maximize"], note("Of the first objective.")]
    objectives: list[Objective]
    constraints: list[str]
    limits: Annotated[dict[str, Limit], note("Of each constraint.")]
    outputs: Annotated[
        list[str], note("The objectives, the constraints, and the others told so far.")
    ]
    rules: Annotated[list[str], note("Among the parameters. Every candidate keeps them.")]
    noisy: bool
    start: Annotated[Params | None, note("The design that the run began with.")]
    forked_from: ForkedFrom | None
    seed: int
    algorithm: AlgorithmSettings
    lease_seconds: float
    stop: StopRules
    state: RunStateName
    stop_reason: StopReason | None
    counts: Counts
    evaluations: Annotated[int, note("Settled candidates that count against the budget.")]
    imported: Annotated[int, note("Known results. They do not count against the budget.")]
    front_size: Annotated[int | None, note("With several objectives, the results on the front.")]
    cancelled: Annotated[int, note("Candidates that are in neither `counts` nor the budget.")]
    best: Annotated[Best | None, note("The best result observed. With noise, it flatters.")]
    recommended: Annotated[
        Recommendation | None, note("Null unless the run is noisy and has enough results.")
    ]
    histories: Annotated[
        Fragment, written_as(dict[str, list[float]]), note("The success histories: F, CR and T.")
    ]
    created_at: datetime
    last_result_at: datetime | None
    last_improved_at: datetime | None
    evaluations_since_improvement: int
    elapsed_seconds: float
    rate: Annotated[float, note("Evaluations a second, lately.")]
    active_workers: Annotated[int, note("From 1,000 on, it may be a second old.")]
    retrying_until: Annotated[
        datetime | None, note("While failed candidates wait for a retry, when the last is due.")
    ]


class RunPage(TypedDict):
    runs: list[Run]
    next: Annotated[str | None, note("Pass it as `after` for the next page.")]


def status(run: ReadRun) -> Run:
    state, fields, declared = run.state, run.definition.fields, run.definition.outputs
    elapsed = stopping.elapsed(state, run.now.service)
    measured = elapsed - state.rate_since if state.state == "running" else 0.0
    active = state.state != "finished"
    return {
        "id": run.id,
        "name": run.name,
        "parameters": fields["parameters"],
        "direction": fields["direction"],
        "objectives": declared.objectives,
        "constraints": fields["constraints"],
        "limits": declared.limits,
        "outputs": declared.names + told_outputs.other_names(state),
        "rules": run.definition.rule_set.texts,
        "noisy": fields["noisy"],
        "start": run.definition.start,
        "forked_from": _forked_from(run),
        "seed": fields["seed"],
        "algorithm": fields["algorithm"],
        "lease_seconds": state.lease_seconds,
        "stop": cast("StopRules", {rule: getattr(state, rule) for rule in stopping.RULES}),
        "state": state.state,
        "stop_reason": state.stop_reason,
        "counts": counts(state),
        "evaluations": state.evaluations,
        "imported": state.imported,
        "front_size": (state.front_size or 0) if declared.several else None,
        "cancelled": state.cancelled,
        "best": _best(run),
        "recommended": _recommended(run),
        "histories": Fragment(state.histories),
        "created_at": moment(run.created_at),
        "last_result_at": moment(state.last_result_at),
        "last_improved_at": moment(state.last_improved_at),
        "evaluations_since_improvement": state.evaluations - state.stalled_since,
        "elapsed_seconds": elapsed,
        "rate": (state.evaluations - state.rate_base) / measured if measured > 0 else 0.0,
        "active_workers": crowds.active_workers(run) if active else 0,
        "retrying_until": _retrying_until(run),
    }


def run_page(
    runs: Runs, after: str | None, limit: int, search: str, only: str | None = None
) -> RunPage:
    with runs.newest(limit + 1, after, search, only) as found:
        listed = [status(run) for run in islice(found, limit)]
        more = next(found, None) is not None
    return {"runs": listed, "next": listed[-1]["id"] if more else None}


def counts(state: RunState) -> Counts:
    return {
        "pending": state.pending,
        "done": state.done,
        "failed": state.failed,
        "withdrawn": state.withdrawn,
    }


def _retrying_until(run: ReadRun) -> datetime | None:
    until = run.state.delayed_until or 0
    is_waiting = until > run.now.service and run.state.pending > 0
    return moment(until + run.now.downtime) if is_waiting else None


def _forked_from(run: ReadRun) -> ForkedFrom | None:
    if (origin := run.definition.forked_from) is None:
        return None
    reached = forks.progress(run.tx, run.key)
    return {
        "id": origin["id"],
        "name": origin["name"],
        "fill": origin["fill"],
        "moved": run.definition.outputs.moved,
        "results": reached.copied,
        "complete": bool(reached.complete),
    }


def _recommended(run: ReadRun) -> Recommendation | None:
    point = run.state.recommendation
    if point is None or not (found := candidates.by_id(run.tx, run.key, [point.id])):
        return None  # also while the run is being deleted
    return {
        "id": point.id,
        "params": candidate_replies.params(run, [found[point.id]])[0],
        "estimate": point.estimate * run.definition.sign + 0.0,
        "standard_error": point.standard_error,
        "feasible": point.feasible,
    }


def _best(run: ReadRun) -> Best | None:
    id_ = run.state.best_id
    row = None if id_ is None else candidates.by_id(run.tx, run.key, [id_]).get(id_)
    if row is None or row.outputs is None:  # also while the run is being deleted
        return None
    return as_best(run, row)


def as_best(run: ReadRun, row: candidates.Candidate) -> Best:
    """Of a candidate that is done, and so has every objective and constraint."""
    declared, [outputs] = run.definition.outputs, candidate_replies.outputs(run, [row])
    used = cast("dict[str, float]", outputs)
    return {
        "id": row.id,
        "params": candidate_replies.params(run, [row])[0],
        "value": used[declared.names[0]],
        "feasible": row.violation == 0,
        "constraints": {name: used[name] for name in declared.limits},
        "outputs": outputs,
        "margins": cast("dict[str, float]", declared.margins(outputs)),
    }

"""The stop rules. Every change between running, paused and finished is made here."""

from collections.abc import Mapping
from math import inf
from typing import Any

from ..problem.definition import Definition
from ..problem.errors import RefusedError, StateConflictError
from ..storage.runs import RunState, RunStateName, StopReason

RULES = ("max_evaluations", "target", "max_seconds", "patience", "max_consecutive_failures")
TARGET_MARGIN = 2
"""In a noisy run, the estimate must beat the target by this many standard errors."""
NO_TARGET = (
    "stop.target: no one value is good enough for a run with several objectives. "
    "Stop it by max_evaluations, max_seconds or patience"
)


def elapsed(state: RunState, now: float) -> float:
    """Seconds of running since the first ask. Pauses and outages do not count."""
    since = now if state.running_since is None else state.running_since
    return state.elapsed + max(now - since, 0.0)


def is_exhausted(state: RunState, definition: Definition) -> bool:
    size = None if definition.problem.noisy else definition.space.size
    return state.exhausted or (size is not None and state.created - state.repeats >= size)


def apply_rules(state: RunState, definition: Definition, now: float) -> None:
    """Finish the run if a rule says so. It stays finished until someone reopens it."""
    if state.state != "finished" and (reason := _reason(state, definition, now)):
        before, state.was_paused = state.elapsed, state.state == "paused"
        _enter(state, "finished", now, reason)
        if reason == "max_seconds":  # the time ran out then, however late it is noticed
            state.elapsed = max(before, state.max_seconds or 0.0)


def change(
    state: RunState,
    definition: Definition,
    now: float,
    rules: Mapping[str, Any],
    to: RunStateName | None,
) -> None:
    """Set some stop rules, or the state, or both."""
    if rules.get("target") is not None and definition.outputs.several:
        raise RefusedError(f"{NO_TARGET}.")
    budget = rules.get("max_evaluations", state.max_evaluations)
    if budget is not None and budget < state.allotted:
        raise StateConflictError(
            f"stop.max_evaluations: {state.allotted} candidates have been handed out or queued, so "
            f"the budget cannot be {budget}. "
            "To end the run now, set state to 'finished', as `ude stop` does."
        )
    raised = state.max_evaluations is not None and (
        budget is None or budget > state.max_evaluations
    )
    for name, value in rules.items():
        setattr(state, name, value)
    _enter(state, state.state, now, state.stop_reason)

    going_on = to in ("running", "paused")
    if state.state == "finished" and (raised or going_on):
        state.failure_streak = 0
        if state.stop_reason == "patience":
            state.stalled_since = state.evaluations
        _reopen(state, now)
    elif state.stop_reason in rules:
        _reopen(state, now)
    apply_rules(state, definition, now)

    if going_on and state.state == "finished":
        remedy = (
            "Every point has been tried."
            if state.stop_reason == "exhausted"
            else f"To reopen it, change stop.{state.stop_reason} (`ude resume --help` shows how)."
        )
        raise StateConflictError(f"state: the run is finished by {state.stop_reason}. {remedy}")
    if to is not None and state.state != "finished":
        _enter(state, to, now, "stopped" if to == "finished" else None)


def reconsider_target(state: RunState, now: float) -> None:
    """After a withdrawal. `apply_rules` finishes the run again if the target is still met."""
    if state.stop_reason == "target":
        _reopen(state, now)


def reconsider_failures(state: RunState, definition: Definition, now: float) -> None:
    """After failed candidates were queued again. Their failures count towards no rule."""
    state.failure_streak = 0
    state.stalled_since = min(state.stalled_since, state.evaluations)
    state.rate_base = min(state.rate_base, state.evaluations)
    state.next_rate_base = min(state.next_rate_base, state.evaluations)
    if state.stop_reason == "patience":
        state.stalled_since = state.evaluations
    if state.stop_reason not in (None, "stopped"):
        _reopen(state, now)
        apply_rules(state, definition, now)


def open_fork(state: RunState, definition: Definition, now: float) -> None:
    """It was paused while its results were copied. The rules now judge it by all of them."""
    state.was_paused = None
    if state.stop_reason != "stopped":
        _enter(state, "running", now)
        apply_rules(state, definition, now)


def _reopen(state: RunState, now: float) -> None:
    """Only resuming it ends a pause, whatever has happened to the run since."""
    _enter(state, "paused" if state.was_paused else "running", now)
    state.was_paused = None


def _enter(
    state: RunState, name: RunStateName, now: float, reason: StopReason | None = None
) -> None:
    ticking = name == "running" and (state.running_since is not None or state.pending > 0)
    state.elapsed = elapsed(state, now)
    state.running_since = now if ticking and (state.running_since or state.elapsed) else None
    state.state, state.stop_reason = name, reason


def _assured(state: RunState, definition: Definition) -> float:
    """The score that a feasible point is known to reach. One lucky result assures nothing."""
    if definition.problem.noisy:
        point = state.recommendation
        if point is None or not point.feasible:
            return inf
        return point.estimate + TARGET_MARGIN * point.standard_error
    return state.best_score if state.best_score is not None and state.best_violation == 0 else inf


def _reason(state: RunState, definition: Definition, now: float) -> StopReason | None:
    if state.target is not None and _assured(state, definition) <= state.target * definition.sign:
        return "target"
    if state.max_evaluations is not None and state.evaluations >= state.max_evaluations:
        return "max_evaluations"
    if not state.pending and is_exhausted(state, definition):
        return "exhausted"
    measures: dict[StopReason, float] = {
        "max_seconds": elapsed(state, now),
        "max_consecutive_failures": state.failure_streak,
        "patience": state.evaluations - state.stalled_since,
    }
    for rule, measure in measures.items():
        if (limit := getattr(state, rule)) is not None and measure >= limit:
            return rule
    return None

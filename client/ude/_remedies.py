"""What to say when a call does nothing, or less than it was asked to."""

from collections.abc import Mapping

from ._models import Status
from ._text import counted, printable

REASONS = {
    "max_evaluations": "the budget is spent",
    "target": "the target is reached",
    "max_seconds": "its time is up",
    "patience": "it stopped improving",
    "max_consecutive_failures": "too many failures in a row",
    "exhausted": "every point has been tried",
    "stopped": "it was stopped",
}


def state(status: Status) -> str:
    reason = status.stop_reason
    return f"{status.state}: {REASONS.get(reason, reason)}" if reason else status.state


def reopening_rule(status: Status) -> tuple[str, int | None] | None:
    """The stop rule to change so that a finished run goes on, and a value that would do."""
    if status.stop_reason == "max_evaluations":
        return "max_evaluations", 2 * status.evaluations
    if status.stop_reason in ("target", "max_seconds", "patience"):
        return status.stop_reason, None
    return None


def nothing_to_do(status: Status, with_rule: str, without: str | None = None) -> str:
    """For a finished run. The remedy is `with_rule`, whose {} stands for a keyword argument."""
    rule = reopening_rule(status)
    remedy = with_rule.format(keywords(dict([rule]))) if rule else without
    text = (
        f"nothing was evaluated, because after {counted(status.evaluations, 'evaluation')} "
        f"the run {printable(status.name)!r} is {state(status)}"
    )
    return f"{text}. To go on: {remedy}" if remedy and status.stop_reason != "exhausted" else text


def keywords(rules: Mapping[str, object]) -> str:
    return ", ".join(f"{rule}={value}" for rule, value in rules.items())

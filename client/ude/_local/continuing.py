"""Making a stored run go on under the stop rules of a new call."""

from typing import Any

from .._client import Run
from .._errors import Conflict
from .._models import Status, StopRules
from .._protocol import log
from .._text import counted

ENDING_RULES = ("max_evaluations", "target", "max_seconds", "patience")


def go_on(run: Run, rules: StopRules) -> tuple[Status, int | None]:
    """Gives the run's status, and the most evaluations that this call may make, if it has a most.

    A budget below what has been handed out cannot become the run's, so it limits the call.
    """
    _retry_if_nothing_worked(run)
    most = None
    try:
        status = run.set_stop(**rules)
    except Conflict:
        if (budget := rules.get("max_evaluations")) is None:
            raise
        others: Any = {rule: value for rule, value in rules.items() if rule != "max_evaluations"}
        status = run.set_stop(**others)
        most = max(0, int(budget) - status.evaluations)
    # Calling again is the answer to these. The other rules hold until they are changed.
    halted = status.stop_reason in ("stopped", "max_consecutive_failures")
    if (halted or status.state == "paused") and most != 0:
        try:
            status = run.resume()
        except Conflict:  # another rule is met too
            status = run.status()
    return status, most


def _retry_if_nothing_worked(run: Run) -> None:
    """Such failures are nearly always the set-up's. They must not cost the budget or the start."""
    status = run.status()
    if status.counts.failed and not (
        status.counts.done or status.counts.withdrawn or status.imported
    ):
        log.warning(
            "the run has only failures so far, so %s will be tried again, at no cost to the budget",
            counted(run.retry(), "candidate"),
        )

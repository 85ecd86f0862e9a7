"""A run's failures, counted by kind of message."""

from datetime import datetime
from typing import Annotated

from typing_extensions import TypedDict

from ..problem.replies import moment, note
from ..runs.run import ReadRun
from ..storage import activity, history

RECENT_RESULTS = 50


class FailureKind(TypedDict):
    message: Annotated[str, note("The latest of its kind.")]
    count: Annotated[int, note("With attempts that were offered again.")]
    last_id: int
    last_at: datetime


class Failures(TypedDict):
    failures: list[FailureKind]
    more: Annotated[bool, note("`limit` left some out.")]
    recent_results: Annotated[int, note("The latest 50, or all if there are fewer.")]
    recent_failures: Annotated[int, note("How many of those failed.")]


def failures(run: ReadRun, limit: int) -> Failures:
    kinds = activity.commonest_failures(run.tx, run.key, limit + 1)
    recent = history.results_after(run.tx, run.key, run.state.seq - RECENT_RESULTS, RECENT_RESULTS)
    return {
        "failures": [
            {
                "message": kind.message,
                "count": kind.occurrences,
                "last_id": kind.last_id,
                "last_at": moment(kind.last_at),
            }
            for kind in kinds[:limit]
        ],
        "more": len(kinds) > limit,
        "recent_results": len(recent),
        # A withdrawn result has lost its score, but not its violation.
        "recent_failures": sum(result.violation is None for result in recent),
    }

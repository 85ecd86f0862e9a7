"""A few figures of each run, for the Prometheus metrics."""

from typing import NamedTuple

from ..runs.run import ReadRun
from ..runs.transactions import Runs
from .status import Counts, counts

MOST_RUNS = 500


class Summary(NamedTuple):
    name: str
    state: str
    counts: Counts
    best: float | None


def summaries(runs: Runs) -> list[Summary]:
    """Of the newest runs only, so that the number of time series stays bounded."""
    with runs.newest(MOST_RUNS) as found:
        return [_summary(run) for run in found]


def _summary(run: ReadRun) -> Summary:
    score = run.state.best_score if run.state.best_violation == 0 else None
    best = None if score is None else score * run.definition.sign
    return Summary(run.name, run.state.state, counts(run.state), best)

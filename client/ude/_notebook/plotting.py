"""`run.plot()`: fetching what a figure needs. No request grows with the run."""

from typing import TYPE_CHECKING, Literal, get_args

from .._errors import InvalidRequest, UdeError
from .._models import Candidate, Status, read
from .._operations import runs, stored_candidates
from .._protocol import Request, Steps

if TYPE_CHECKING:
    from plotly.graph_objects import Figure  # type: ignore[import-untyped]

Kind = Literal["convergence", "parameters", "front"]
MOST_POINTS = 1000
MOST_NUMBERS = 200_000
"""Of the candidates that are fetched whole: their number times their parameters and outputs."""


def plot(self: runs.RunBase, kind: Kind | None = None) -> Steps["Figure"]:
    """A plotly figure: by default of the front if there are several objectives, else convergence.

    "convergence" has the results in their order of arrival, and the best so far. "parameters" has
    the value against each parameter, for the twelve that matter most. "front" has each
    objective against each other. With several objectives, "convergence" has the front's
    hypervolume, and "parameters" the first objective.
    """
    several = len(self._declared.objectives) > 1
    kind = ("front" if several else "convergence") if kind is None else kind
    if kind not in get_args(Kind):
        raise InvalidRequest(f"a plot is 'convergence', 'parameters' or 'front', not {kind!r:.80}")
    if kind == "front" and not several:
        raise InvalidRequest("a front takes several objectives; plot 'convergence' or 'parameters'")
    try:
        from . import figures
    except ModuleNotFoundError:
        raise UdeError("a plot needs plotly: pip install plotly") from None

    status = yield from runs.status(self)
    if kind == "parameters":
        sample = yield Request("GET", f"{self._path}/sample?size={MOST_POINTS}")
        return figures.parameters(status, sample.data)
    most = min(MOST_POINTS, MOST_NUMBERS // (len(status.parameters) + len(status.outputs)))
    if kind == "front":
        results = yield from _results_if_few(self, status, most)
        front = (yield Request("GET", f"{self._path}/front?limit={most}")).data
        return figures.front(status, [read(Candidate, c) for c in front["candidates"]], results)
    progress = yield Request("GET", f"{self._path}/progress")
    if several:
        return figures.hypervolume(status, progress.data)
    return figures.convergence(
        status, progress.data, (yield from _results_if_few(self, status, most))
    )


def _results_if_few(run: runs.RunBase, status: Status, most: int) -> Steps[list[Candidate]]:
    if sum(vars(status.counts).values()) > most:
        return []
    found = yield from stored_candidates.candidates(run, limit=most)
    return [each for each in found if each.settled_at]

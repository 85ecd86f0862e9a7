"""A warning for results that are all equal, which suggests that the parameters have no effect."""

from .._models import Candidate, Json
from .._protocol import log
from .._results import is_failure

ENOUGH = 5
"""Different points with one and the same result."""


class EqualResults:
    """Warns once if a worker's first results are all equal, in every output."""

    def __init__(self, remedy: str) -> None:
        self._remedy = remedy
        self._first: object = None
        self._points: list[Json] = []
        self._settled = False

    def record(self, candidate: Candidate, item: Json) -> None:
        if self._settled or is_failure(item):
            return
        outputs = item["value"], item.get("constraints") or {}, item.get("outputs")
        self._first = self._first or outputs
        self._settled = outputs != self._first
        if not self._settled and candidate.params not in self._points:
            self._points.append(candidate.params)
        if len(self._points) == ENOUGH:
            self._settled = True
            log.warning(
                "the first %d results are all %.10g, although their parameters differ. %s",
                ENOUGH,
                item["value"],
                self._remedy,
            )

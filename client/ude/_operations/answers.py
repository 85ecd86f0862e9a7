"""A run's answers: its front of trade-offs, and one result picked by weights and limits."""

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING
from urllib.parse import urlencode

from .._errors import InvalidRequest
from .._frames import as_frame, needs_pandas
from .._models import Best, Candidate, Json, read
from .._protocol import Request, Steps
from .._results import Declared
from .ask_tell import MOST_ITEMS
from .runs import SLOW_SECONDS, RunBase

if TYPE_CHECKING:
    import pandas

Sides = Mapping[str, Mapping[str, float | None]]


class Front(list[Candidate]):
    """The feasible results that no other beats in every objective, best in the first one first."""

    def __init__(
        self,
        candidates: Iterable[Candidate],
        size: int,
        nearest: Iterable[Candidate],
        columns: tuple[Sequence[str], Declared],
    ) -> None:
        super().__init__(candidates)
        self.size = size
        """Of the whole front, which is more than its length if a `limit` thinned it."""
        self.nearest = list(nearest)
        """While nothing is feasible the front is empty, and these violate the limits least."""
        self._columns = columns

    def dataframe(self) -> "pandas.DataFrame":
        """With the columns of `Run.dataframe`."""
        needs_pandas()
        return as_frame(*self._columns, self)


def front(self: RunBase, limit: int | None = None) -> Steps[Front]:
    """The best trade-offs between the objectives: all, or `limit` of them spread evenly."""
    data = yield from front_as_json(self, limit)
    members, nearest = (
        [read(Candidate, each) for each in data[key]] for key in ("candidates", "nearest")
    )
    return Front(members, data["size"], nearest, (self._parameters, self._declared))


def front_as_json(self: RunBase, limit: int | None) -> Steps[Json]:
    self._needs_outputs("a front")
    query = urlencode({"limit": MOST_ITEMS if limit is None else limit})
    data: Json = (yield Request("GET", f"{self._path}/front?{query}")).data
    if limit is not None or len(data["candidates"]) == data["size"]:
        return data
    # No one reply holds them all, but each candidate says whether it is one of them.
    members: list[Json] = []
    after = ""
    while True:
        path = f"{self._path}/candidates?order=value&limit={MOST_ITEMS}{after}"
        page = (yield Request("GET", path)).data
        members += (each for each in page["candidates"] if _is_on(each, data["candidates"][0]))
        if page["next"] is None:
            return {**data, "candidates": members, "size": len(members)}
        after = f"&after={page['next']}"


def _is_on(candidate: Json, member: Json) -> bool:
    """With one objective, the front is the best result and its ties."""
    tie = candidate["feasible"] and candidate["value"] == member["value"]
    return bool(tie if candidate["front"] is None else candidate["front"])


def pick(
    self: RunBase, *, weights: Mapping[str, float] | None = None, limits: Sides | None = None
) -> Steps[Best]:
    """One feasible result, by weights on the objectives and by limits on any outputs.

    `limits={"deflection": {"max": 2}}` gives the best in the other objectives with a deflection
    of at most 2. Raises NotFound if no feasible result meets the limits.
    """
    return read(Best, (yield from pick_as_json(self, weights or {}, limits or {})))


def pick_as_json(self: RunBase, weights: Mapping[str, float], limits: Sides) -> Steps[Json]:
    self._needs_outputs("a pick by weights or limits")
    if not (isinstance(weights, Mapping) and isinstance(limits, Mapping)):
        raise InvalidRequest('give weights and limits by name, such as weights={"mass": 2}')
    query = [("weight", f"{name}:{weight}") for name, weight in weights.items()]
    for name, sides in limits.items():
        if not isinstance(sides, Mapping) or not sides or sides.keys() - {"min", "max"}:
            raise InvalidRequest(
                f'limits: give {name!r} a min, a max or both, such as {{"max": 2}}, '
                f"not {sides!r:.60}"
            )
        query += [(side, f"{name}:{bound}") for side, bound in sides.items() if bound is not None]
    path = f"{self._path}/best?{urlencode(query, errors='replace')}"
    best: Json = (yield Request("GET", path, extra_seconds=SLOW_SECONDS)).data
    return best

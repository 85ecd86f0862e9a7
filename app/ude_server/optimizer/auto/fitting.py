"""Which results the models are made from, and when they are made anew."""

import numpy as np

from ..population import Archive
from ..records import Members, State
from ..space import Space
from .surrogate import Surrogate

FEWEST_FITTED, MOST_FITTED, MOST_RECENT = 16, 400, 64


class Fitting:
    """The state has the ids of the data, so the same models can be rebuilt from the archive."""

    def __init__(self, space: Space, archive: Archive, warps: bool) -> None:
        self._space, self._archive, self._warps = space, archive, warps
        coefficients = (space.dimension + 1) * (space.dimension + 2) // 2
        self.size = min(max(3 * coefficients // 2, 8 * space.dimension, FEWEST_FITTED), MOST_FITTED)
        """How many of the best results a fit takes."""
        self.memory = min(2 * space.dimension + 2, MOST_RECENT)
        """How many of the latest it takes besides."""
        self._fitted: list[int] = []
        self._failed: list[int] = []
        self.made_at = 0
        """How many results the epoch had when the models were made."""
        self._surrogate: Surrogate | None = None

    def forget(self) -> None:
        self.restore({"fitted": [], "failed": [], "made_at": 0})

    def is_due(self, told: int, interval: int) -> bool:
        return not self._fitted or told >= self.made_at + interval

    def refit(self, top: Members, recent: list[int], told: int) -> None:
        top = top.take(slice(self.size))
        ids = np.array(sorted(set(recent) - set(top.ids.tolist())), dtype=np.int64)
        others = self._archive.get(ids) if len(ids) else top.take(slice(0))
        members = Members(np.concatenate([top.rows, others.rows[others.selectable]]), top.dimension)
        failures = others.take(~others.selectable)
        self._fitted, self._failed, self.made_at = members.ids.tolist(), failures.ids.tolist(), told
        self._surrogate = Surrogate(self._space, members, failures.points, self._warps)

    def foresight(self, top: Members, latest: list[int]) -> float:
        """The share of pairs of the latest results that a model made without them puts in order."""
        known = top.take(~np.isin(top.ids, latest)).take(slice(self.size))
        tested = self._archive.get(np.array(latest))
        tested = tested.take(tested.selectable)
        if min(len(known), len(tested)) < FEWEST_FITTED:
            return 0.0
        model = Surrogate(self._space, known, known.points[:0], self._warps).local
        expected = tested.take(np.lexsort(model.keys(tested.points)))
        values, violations = expected.values, expected.violations
        better = np.where(
            violations[:, None] == violations,
            values[:, None] < values,
            violations[:, None] < violations,
        )
        return float(better[np.triu_indices(len(tested), 1)].mean())

    @property
    def surrogate(self) -> Surrogate:
        if self._surrogate is None:
            # A failure stays one for these models, even if a result has since followed it.
            rows, count = (
                self._archive.get(np.array(self._fitted + self._failed)),
                len(self._fitted),
            )
            members, failures = rows.take(slice(count)), rows.points[count:]
            self._surrogate = Surrogate(self._space, members, failures, self._warps)
        return self._surrogate

    def bytes_held(self) -> int:
        count = len(self._fitted) * (self._surrogate is not None)
        return 8 * count * (count + 4 * self._space.dimension)

    def state(self) -> State:
        return {"fitted": self._fitted, "failed": self._failed, "made_at": self.made_at}

    def restore(self, state: State) -> None:
        self._fitted, self._failed = state["fitted"], state["failed"]
        self.made_at, self._surrogate = state["made_at"], None

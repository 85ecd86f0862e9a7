"""The latest candidates in flight, and the latest that failed."""

from collections.abc import Sequence

import numpy as np

from ..models.features import simulated
from ..population import Store
from ..records import Candidates, Floats, Results, State
from ..space import Space

REMEMBERED = 64
"""Of each kind."""
PATIENCE, LEAST_PATIENCE = 8, 20
"""A candidate is given up after so many results for each one in flight, and so many more."""


class Flights:
    def __init__(self, space: Space, store: Store) -> None:
        self._space, self._store = space, store
        self.flying: list[State] = []
        """Each has its `id`, how many results the run had `at` its start, and any notes."""
        self.failures: list[int] = []
        self.told = 0
        self._units: dict[int, Floats] = {}
        """A cache of the store's points."""

    def start(self, batch: Candidates, notes: dict[int, State]) -> None:
        """Those with `notes`, by id, are remembered. The batch need not be stored yet."""
        rows = [row for row, id_ in enumerate(batch.ids.tolist()) if id_ in notes][-REMEMBERED:]
        ids = batch.ids[rows].tolist()
        self._units.update(zip(ids, simulated(self._space, batch.points[rows]), strict=True))
        started = [{"id": id_, "at": self.told} | notes[id_] for id_ in ids]
        self.flying = (self.flying + started)[-REMEMBERED:]
        self._tidy()

    def land(self, results: Results) -> None:
        ids = results.candidates.ids
        told, self.told = set(ids.tolist()), self.told + len(ids)
        oldest = self.told - PATIENCE * len(self.flying) - LEAST_PATIENCE - len(ids)
        self.flying = [
            each for each in self.flying if each["id"] not in told and each["at"] > oldest
        ]
        earlier = [id_ for id_ in self.failures if id_ not in told]
        self.failures = (earlier + ids[~results.selectable].tolist())[-REMEMBERED:]

    def forget(self, ids: set[int]) -> None:
        self.flying = [each for each in self.flying if each["id"] not in ids]
        self.failures = [id_ for id_ in self.failures if id_ not in ids]

    def at(self, ids: Sequence[int]) -> Floats:
        """Their points in the unit cube."""
        if missing := [id_ for id_ in ids if id_ not in self._units]:
            points = self._store.get(np.array(missing)).points
            self._units.update(zip(missing, simulated(self._space, points), strict=True))
        return np.array([self._units[id_] for id_ in ids]).reshape(len(ids), self._space.dimension)

    def state(self) -> State:
        return {"flying": self.flying, "failures": self.failures, "told": self.told}

    def restore(self, state: State) -> None:
        self.flying, self.failures, self.told = state["flying"], state["failures"], state["told"]
        self._units = {}

    def _tidy(self) -> None:
        wanted = {*self.failures, *(each["id"] for each in self.flying)}
        self._units = {id_: unit for id_, unit in self._units.items() if id_ in wanted}

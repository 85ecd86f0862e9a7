"""The population, which only grows, and of which only the top is ever in memory."""

from collections.abc import Collection, Sequence
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from .records import Floats, Ints, Members

ALL = -1
"""In place of a group: the whole population."""

MIN_DEPTH = 24
KEY = np.dtype("S32")
PAST_EVERY_KEY = b"\xff" * KEY.itemsize


class Store(Protocol):
    """Every candidate of a run. Its owner stores each batch before the optimizer's next step."""

    def top(self, group: int, limit: int) -> Members:
        """The best `limit` selectable members of a group, or of `ALL`, best first."""

    def get(self, ids: Ints) -> Members:
        """Stored candidates, in whatever state, in the order asked for."""

    def seen(self, keys: Sequence[bytes]) -> Collection[bytes]:
        """Those of the `Space.keys` that some candidate already has."""


class Population:
    """A cache of the store's rankings. What it holds changes the cost, never an answer.

    There is a ranking, or pool, for each group and one for `ALL`. Their tops lie end to end in one
    sorted array, so a batch is merged in, or looked up, in a few numpy calls. Each pool holds every
    member up to its horizon, and reads deeper from the store when a rank is past it.
    """

    def __init__(self, store: Store, dimension: int, constraints: int, objectives: int = 1) -> None:
        self.store = store
        self._dimension, self._further = dimension, objectives - 1
        self._width = Members.HEAD + dimension + constraints + self._further
        self.clear()

    def clear(self) -> None:
        self._keys = np.empty(0, KEY)
        self._slots = np.empty(0, np.int64)
        """For each key, its row of `_table`."""
        self._table = np.empty((0, self._width))
        self._used = 0
        # Indexed by group + 1:
        self._counts, self._depths = np.zeros((2, 1), np.int64)
        self._horizons = np.zeros(1, KEY)

    def top(self, group: int, count: int) -> Members:
        """The best `count` of a pool, or as many as there are."""
        self._cover(group)
        self._reach(group + 1, count)
        start = self._counts[: group + 1].sum()
        slots = self._slots[start : start + min(count, self._counts[group + 1])]
        return Members(self._table.take(slots, axis=0), self._dimension, self._further)

    def at(self, groups: Ints, ranks: Ints) -> Members:
        """The member at each 0-based rank of each pool. The ranks must exist."""
        self._cover(groups.max(initial=ALL))
        pools = groups + 1
        for row in (ranks >= self._counts[pools]).nonzero()[0]:
            self._reach(int(pools[row]), int(ranks[row]) + 1)
        starts = self._counts.cumsum() - self._counts
        rows = self._table.take(self._slots[starts[pools] + ranks], 0)
        return Members(rows, self._dimension, self._further)

    def add(self, members: Members) -> None:
        """Take note of members that the store has just gained."""
        self._cover(int(members.rows[:, Members.GROUP].max(initial=ALL)))
        count = len(members)
        order = np.concatenate([members.order, members.order])
        order[count:, Members.GROUP] = ALL
        keys, pools = _sort_keys(order), order[:, Members.GROUP].astype(np.int64) + 1
        hot = (keys < self._horizons[pools]).nonzero()[0]
        if not len(hot):
            return
        hot = hot[keys[hot].argsort()]
        places = self._keys.searchsorted(keys[hot]) + np.arange(len(hot))
        old = np.ones(len(self._keys) + len(hot), dtype=bool)
        old[places] = False
        merged_keys, merged_slots = np.empty(len(old), KEY), np.empty(len(old), np.int64)
        merged_keys[old], merged_keys[places] = self._keys, keys[hot]
        merged_slots[old], merged_slots[places] = (
            self._slots,
            self._append(members.rows[hot % count]),
        )
        self._keys, self._slots = merged_keys, merged_slots
        self._counts += np.bincount(pools[hot], minlength=len(self._counts))
        if self._used > 1.5 * self._depths.sum():
            self._trim()

    def bytes_held(self) -> int:
        return self._table.nbytes + self._keys.nbytes + self._slots.nbytes

    def _cover(self, group: int) -> None:
        if (missing := group + 2 - len(self._counts)) > 0:
            self._counts = np.pad(self._counts, (0, missing))
            self._depths = np.pad(self._depths, (0, missing))
            self._horizons = np.concatenate([self._horizons, np.zeros(missing, KEY)])

    def _reach(self, pool: int, count: int) -> None:
        if count <= self._counts[pool] or self._horizons[pool] == PAST_EVERY_KEY:
            self._depths[pool] = max(self._depths[pool], count)
            return
        # Doubling keeps the reads few. The first takes no more than is wanted: a worker is waiting.
        depth = max(MIN_DEPTH, count, 2 * int(self._counts[pool]))
        members = self.store.top(pool - 1, depth)
        order = members.order.copy()
        order[:, Members.GROUP] = pool - 1
        keys, slots = _sort_keys(order), self._append(members.rows)
        start = self._counts[:pool].sum()
        end = start + self._counts[pool]
        self._keys = np.concatenate([self._keys[:start], keys, self._keys[end:]])
        self._slots = np.concatenate([self._slots[:start], slots, self._slots[end:]])
        self._counts[pool], self._depths[pool] = len(keys), depth
        self._horizons[pool] = keys[-1] if len(keys) == depth else PAST_EVERY_KEY

    def _append(self, rows: Floats) -> Ints:
        start, self._used = self._used, self._used + len(rows)
        if self._used > len(self._table):
            table = np.empty((self._used * 3 // 2, self._width))
            table[:start] = self._table[:start]
            self._table = table
        self._table[start : self._used] = rows
        return np.arange(start, self._used)

    def _trim(self) -> None:
        """Cut each pool back to its depth, and drop the rows that no key points to."""
        starts = self._counts.cumsum() - self._counts
        cut = self._counts > self._depths
        self._horizons[cut] = self._keys[(starts + self._depths - 1)[cut]]
        kept = np.arange(len(self._keys)) < np.repeat(starts + self._depths, self._counts)
        self._counts = np.minimum(self._counts, self._depths)
        self._keys, rows = self._keys[kept], self._table[self._slots[kept]]
        self._used = 0
        self._slots = self._append(rows)


def _sort_keys(columns: Floats) -> NDArray[np.bytes_]:
    """Byte strings that sort as rows of four doubles do, column by column."""
    bits = (columns + 0.0).view(np.int64)  # adding zero turns -0.0 into 0.0
    return (bits ^ ((bits >> 63) | -(2**63))).astype(">i8").view(KEY).ravel()

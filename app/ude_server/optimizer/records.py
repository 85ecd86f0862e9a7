"""What passes between an optimizer and its caller. Everything here minimises."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]
State = dict[str, Any]
"""Plain JSON data, finite numbers only. It is stored with every ask and tell, so keep it small."""

NO_PARENT = -1


@dataclass(slots=True)
class Members:
    """Stored candidates, one row each. They rank by violation, then value, then age."""

    rows: Floats
    dimension: int
    further: int = 0
    """How many objectives there are after the first."""

    GROUP, VIOLATION, VALUE, ID, SELECTABLE, HEAD = range(6)
    """The columns of the head. The point, the constraints and the further objectives follow."""

    @classmethod
    def of(
        cls,
        head: Sequence[ArrayLike],
        points: Floats,
        constraints: Floats,
        further: Floats | None = None,
    ) -> Self:
        """`further` has a column for each objective after the first."""
        columns = np.array(head, dtype=float).reshape(cls.HEAD, len(points)).T
        if further is None:
            return cls(np.concatenate([columns, points, constraints], axis=1), points.shape[1])
        rows = np.concatenate([columns, points, constraints, further], axis=1)
        return cls(rows, points.shape[1], further.shape[1])

    @property
    def order(self) -> Floats:
        """The columns that place a member within the ranking of its group."""
        return self.rows[:, : self.ID + 1]

    @property
    def groups(self) -> Ints:
        return self.rows[:, self.GROUP].astype(np.int64)

    @property
    def violations(self) -> Floats:
        return self.rows[:, self.VIOLATION]

    @property
    def values(self) -> Floats:
        """The first objective. NaN, like every other output, unless the candidate is done."""
        return self.rows[:, self.VALUE]

    @property
    def objectives(self) -> Floats:
        """A copy, with a column for each."""
        width = self.rows.shape[1]
        return self.rows[:, [self.VALUE, *range(width - self.further, width)]]

    @property
    def ids(self) -> Ints:
        return self.rows[:, self.ID].astype(np.int64)

    @property
    def selectable(self) -> Flags:
        return self.rows[:, self.SELECTABLE].astype(bool)

    @property
    def points(self) -> Floats:
        return self.rows[:, self.HEAD : self.HEAD + self.dimension]

    @property
    def constraints(self) -> Floats:
        return self.rows[:, self.HEAD + self.dimension : self.rows.shape[1] - self.further]

    def take(self, rows: Ints | Flags | slice) -> Self:
        return type(self)(self.rows[rows], self.dimension, self.further)

    def __len__(self) -> int:
        return len(self.rows)


@dataclass(slots=True)
class Candidates:
    """A batch of candidates with their lineage, one array per field."""

    ids: Ints
    points: Floats
    """In the stored coordinates of `Space`, not in the unit cube."""
    groups: Ints
    """The pool that each one joins once it has a value: its class, in the paper."""
    origins: NDArray[np.object_]
    """How each one was made, in a word: `random`, `offspring`, `nudged`, `imported`..."""
    parents: Ints
    parent_values: Floats
    parent_violations: Floats
    f: Floats
    cr: Floats
    t: Floats
    """NaN, like `f`, `cr` and the parent's figures, where it played no part."""

    @classmethod
    def without_parents(cls, ids: Ints, points: Floats, groups: Ints, origin: str) -> Self:
        count = len(ids)
        origins = np.array([origin] * count, dtype=object)
        parents = np.full(count, NO_PARENT)
        return cls(ids, points, groups, origins, parents, *np.full((5, count), np.nan))

    @classmethod
    def join(cls, batches: Sequence[Self]) -> Self:
        columns = zip(*(batch._columns() for batch in batches), strict=True)
        return cls(*map(np.concatenate, columns))

    def take(self, rows: Ints | Flags | slice) -> Self:
        return type(self)(*(column[rows] for column in self._columns()))

    def _columns(self) -> list[NDArray[Any]]:
        return [getattr(self, name) for name in self.__slots__]

    def __len__(self) -> int:
        return len(self.ids)


@dataclass(slots=True)
class Results:
    """A batch of results in their order of arrival, as `Optimizer.judge` saw them."""

    candidates: Candidates
    values: Floats
    """The first objective. NaN for a failed candidate."""
    constraints: Floats
    violations: Floats
    successes: Flags
    """No worse than its parent."""
    selectable: Flags
    """Joins the population."""
    further: Floats | None = None
    """A column for each objective after the first, if there are any."""

    @property
    def objectives(self) -> Floats:
        """A column for each."""
        first = self.values[:, None]
        return first if self.further is None else np.hstack([first, self.further])

    def take(self, rows: Flags) -> "Results":
        outputs = self.values[rows], self.constraints[rows], self.violations[rows]
        flags = self.successes[rows], self.selectable[rows]
        further = None if self.further is None else self.further[rows]
        return Results(self.candidates.take(rows), *outputs, *flags, further)

    def members(self) -> Members:
        made = self.candidates
        head = made.groups, self.violations, self.values, made.ids, self.selectable
        return Members.of(head, made.points, self.constraints, self.further)


def pack(rows: Floats) -> list[bytes]:
    """Each row as little-endian doubles."""
    count, width = rows.shape
    if width == 0:
        return [b""] * count
    packed: list[bytes] = np.ascontiguousarray(rows, "<f8").view(f"V{8 * width}").ravel().tolist()
    return packed


def unpack(rows: Sequence[bytes], width: int) -> Floats:
    """The inverse of `pack`. The array is read-only."""
    return np.frombuffer(b"".join(rows), "<f8").reshape(len(rows), width)

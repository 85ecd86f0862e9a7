"""A front in memory, in blocks of neighbours, so that a new result meets only a few of them."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...optimizer.records import Floats

BLOCK = 512
DIGESTS = 2**62


class Block(NamedTuple):
    members: Floats
    digest: int


class Front:
    """It never changes, so threads may share it, and its successors share most of its blocks.

    A member is a column: its scores, which are all minimised, and then its id. `lows` and `highs`
    have a column of the same kind for each block, and bound its members.
    """

    def __init__(self, blocks: list[Block], lows: Floats, highs: Floats, size: int, digest: int):
        self.blocks, self.lows, self.highs, self.size = blocks, lows, highs, size
        self.digest = digest % DIGESTS
        """Of the members, in any order. It tells whether a copy is the stored front."""

    @classmethod
    def of(cls, members: Floats) -> "Front":
        """None of `members` dominates another."""
        nothing = np.empty((len(members), 0))
        return cls([], nothing, nothing, 0, 0)._replacing([], [members])

    @cached_property
    def low(self) -> Floats:
        """The best score in each objective."""
        return np.asarray(self.lows[:-1].min(axis=1, initial=np.inf))

    @cached_property
    def high(self) -> Floats:
        return np.asarray(self.highs[:-1].max(axis=1, initial=-np.inf))

    def members(self, blocks: NDArray[np.bool_] | None = None, every: int = 1) -> Floats:
        """Of the chosen blocks, or of all."""
        chosen = range(len(self.blocks)) if blocks is None else blocks.nonzero()[0].tolist()
        parts = (self.blocks[at].members[:, ::every] for at in chosen)
        return np.concatenate([self.lows[:, :0], *parts], axis=1)

    def ids(self) -> NDArray[np.int64]:
        return np.asarray(self.members()[-1], np.int64)

    def dominates(self, scores: Floats) -> bool:
        point = scores[:, None]
        return any(
            beats(self.blocks[at].members[:-1], point).any()
            for at in beats(self.lows[:-1], point).nonzero()[0].tolist()
        )

    def joined_by(self, scores: Floats, id_: int) -> tuple["Front", list[int]]:
        """The front with a result that it does not dominate, and the ids that this drives out."""
        point, new = scores[:, None], np.append(scores, id_)[:, None]
        changed: dict[int, Floats] = {}
        leaving: list[int] = []
        for at in beats(point, self.highs[:-1]).nonzero()[0].tolist():
            members = self.blocks[at].members
            if (beaten := beats(point, members[:-1])).any():
                changed[at] = members[:, ~beaten]
                leaving += members[-1, beaten].astype(int).tolist()
        if not self.blocks:
            return self._replacing([], [new]), leaving
        home = self._nearest_block(scores)
        changed[home] = np.hstack([changed.get(home, self.blocks[home].members), new])
        return self._replacing(list(changed), list(changed.values())), leaving

    def _nearest_block(self, scores: Floats) -> int:
        """The one whose bounds would grow least, and of those the smallest."""
        if len(self.blocks) == 1:
            return 0
        scale = Scale(np.minimum(self.low, scores), np.maximum(self.high, scores))
        lows, highs, point = map(scale, (self.lows[:-1], self.highs[:-1], scores[:, None]))
        growth = np.maximum(np.maximum(lows - point, point - highs), 0).sum(axis=0)
        return int(np.argmin(growth + 1e-3 * (highs - lows).sum(axis=0)))

    def _replacing(self, places: Sequence[int], parts: Sequence[Floats]) -> "Front":
        old = [self.blocks[at] for at in places]
        new = [Block(half, _digest(half)) for part in parts for half in self._split(part)]
        blocks, kept = self.blocks.copy(), np.ones(len(self.blocks), bool)
        for at in sorted(places, reverse=True):
            del blocks[at]
            kept[at] = False
        signed = [(1, each) for each in new] + [(-1, each) for each in old]
        return Front(
            blocks + new,
            np.column_stack([self.lows[:, kept], *(each.members.min(axis=1) for each in new)]),
            np.column_stack([self.highs[:, kept], *(each.members.max(axis=1) for each in new)]),
            self.size + sum(sign * each.members.shape[1] for sign, each in signed),
            self.digest + sum(sign * each.digest for sign, each in signed),
        )

    def _split(self, members: Floats) -> Iterator[Floats]:
        """Halves them across their widest objective, until each part fits in a block."""
        if members.shape[1] <= BLOCK:
            yield from [members] if members.size else []
            return
        low, high = members[:-1].min(axis=1), members[:-1].max(axis=1)
        scale = Scale(np.minimum(self.low, low), np.maximum(self.high, high))
        parts = [members]
        while parts:
            part = parts.pop()
            if part.shape[1] <= BLOCK:
                yield np.ascontiguousarray(part)
                continue
            widest = np.ptp(scale(part[:-1]), axis=1).argmax()
            order = np.argsort(part[widest], kind="stable")
            parts += [part[:, half] for half in np.array_split(order, 2)]


class Scale:
    """Maps each objective's `low` to 0 and its `high` to 1, so that units change nothing."""

    def __init__(self, low: Floats, high: Floats) -> None:
        self._low = low[:, None] / 2  # halves, whose differences cannot overflow
        span = high[:, None] / 2 - self._low
        self._span = np.where(span > 0, span, 1.0)

    def __call__(self, scores: Floats) -> Floats:
        with np.errstate(over="ignore"):
            return np.asarray(np.clip((scores / 2 - self._low) / self._span, -1e100, 1e100))


def beats(these: Floats, those: Floats) -> NDArray[np.bool_]:
    """Whether each column of the first dominates that of the second."""
    return np.asarray((these <= those).all(axis=0) & (these < those).any(axis=0))


def _digest(members: Floats) -> int:
    mixed = np.zeros(members.shape[1], np.uint64)
    for bits in np.ascontiguousarray(members + 0.0).view(np.uint64):
        mixed = (mixed ^ bits) * np.uint64(0x9E3779B97F4A7C15)
        mixed ^= mixed >> np.uint64(29)
    return int(mixed.sum())

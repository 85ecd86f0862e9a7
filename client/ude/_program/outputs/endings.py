"""Noticing output that was cut off, as when a solver is killed or its disk is full.

`0.52` may be the start of `0.5213e-04`. Many programs end their output without a line break, so
that alone proves nothing.
"""

import re
import threading
from collections.abc import Sequence

from ..._text import shorten
from .last_match import line_at
from .numbers import Unreadable

BLOCK_BYTES = 4096
"""Buffers and disks hold whole blocks, so that is where output usually breaks off."""
USUAL = 3
"""A final line break is usual once this many outputs had one, and as many for each without."""


class Endings:
    """Compares the end of each output with those of earlier evaluations. Safe from any thread."""

    def __init__(self) -> None:
        self._with_break = self._without_break = 0
        self._lock = threading.Lock()

    def check(self, text: str, size: int) -> None:
        """`text` is the end of a file of `size` bytes. Raises Unreadable."""
        ending = text[text.rfind("\n") + 1 :]
        with self._lock:
            if not ending.strip():
                self._with_break += 1
                return
            if size % BLOCK_BYTES == 0 and self._without_break <= self._with_break:
                raise _cut(ending, f", after exactly {size // 1024:,} KiB")
            is_unusual = self._with_break >= USUAL * (self._without_break + 1)
            if is_unusual and ending[-1] in "0123456789.":
                raise _cut(ending, ", although earlier outputs ended with a line break")
            self._without_break += 1


def check_ending(text: str, spans: Sequence[tuple[int, int]]) -> None:
    """Raises Unreadable if the output stops in the middle of a line like those of the numbers.

    `spans` are the places of the last few numbers. A last line without a line break is common,
    so it counts as cut only if it is shorter than the ones before it, and they are all alike.
    """
    ending = text[text.rfind("\n") + 1 :]
    if not ending.strip() or not spans:
        return
    start, end = spans[-1]
    if end <= len(text) - len(ending):
        is_cut = _shape(line_at(text, start, None)).startswith(_shape(ending.strip()))
    else:
        *earlier, final = (_shape(text[a:b].partition(".")[2].strip()) for a, b in spans)
        is_cut = end == len(text) and len(set(earlier)) == 1 and len(final) < len(earlier[0])
        # Numbers printed in full differ in length by a few digits.
        is_cut = is_cut and not (len(final) >= 12 and earlier[0].isdigit())
    if is_cut:
        raise _cut(ending)


def _cut(ending: str, sign: str = "") -> Unreadable:
    return Unreadable(
        f"the output stops in the middle of a line{sign}: {shorten(ending.strip())!r}; "
        "if it is complete, end it with a line break"
    )


def _shape(text: str) -> str:
    return re.sub(r"\s+", " ", re.sub(r"\d", "0", re.sub("[-+]", "", text)))

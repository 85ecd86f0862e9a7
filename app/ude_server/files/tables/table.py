"""What the readers of CSV, JSON Lines and workbooks take and give."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from .layout import Layout
from .options import DecimalSign


class Row(NamedTuple):
    line: int
    layout: Layout
    cells: Sequence[object]
    """At least as many as the header has."""
    flaw: str | None = None
    """Why it cannot be a result, whatever its cells say. It may yet be a comment or a header."""


class Rejection(NamedTuple):
    """In place of a row that is rejected. The other rows go on."""

    line: int
    detail: str


class Table(NamedTuple):
    rows: Callable[[], Iterator[Row | Rejection]]
    """Those below the header. It may be called again, also while it is being read."""
    typed: bool
    """The format tells the number 1 from the text "1"."""
    usual_decimal: DecimalSign | None
    """What to assume if no number in the file shows its decimal sign."""
    notes: Sequence[str] = ()

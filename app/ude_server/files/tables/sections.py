"""Lines between the rows that change what the rows above or below them mean.

A log that was appended to, or files that were joined, may have a second header, other units, or a
remark that what came before is void.
"""

import re
from collections.abc import Iterable, Sequence

from ...problem.errors import RefusedError
from ..spelling import fold, show, trim
from ..text import is_comment
from .header.matching import Headers
from .layout import Layout
from .missing import is_blank, is_missing
from .numbers import is_number
from .status import words
from .table import Row

_APART = "Import each table as a file of its own."
_WORKBENCH_VOID = re.compile(r"non.?parametric change occurred and invalidated design point")
_PERHAPS_VOID = re.compile(
    r"invalidat|\b(is|are|were) (invalid|not valid|wrong)|obsolete|out.of.date|outdated"
    r"|do not use|discard"
)
_WORKBENCH_UNIT = re.compile(r"(P\d+) - .*(\[.*\])")
_UNIT = re.compile(r"-|[\[(](.{0,30})[\])]")


class Sections:
    """Is shown, in order, the rows of one table."""

    def __init__(self, headers: Headers) -> None:
        self._headers = headers
        self._units: dict[str, str] = {}
        self._results = False
        self._perhaps_header: int | None = None
        self.others_changed: str | None = None
        """A note, once the columns that the run does not use have come to mean something else."""

    def result(self) -> None:
        """A row has been read as a result."""
        if self._perhaps_header is not None:
            raise RefusedError(
                f"Line {self._perhaps_header} looks like a second header, with other columns. "
                f"{_APART} If it is no header, delete the line."
            )
        self._results = True

    def voids_rows_above(self, row: Row) -> bool:
        """Ansys Workbench says so in its log once the model has changed."""
        if any(map(is_number, row.cells)) and not is_comment(row.cells):
            return False
        said = " ".join(trim(cell) for cell in row.cells if isinstance(cell, str) and trim(cell))
        if _WORKBENCH_VOID.search(fold(said)):
            self._results = False
            return True
        if self._results and _PERHAPS_VOID.search(fold(said)):
            raise RefusedError(
                f"Line {row.line} says {show(said)}, and it is unclear of which rows. "
                "Delete the rows that are not results, and that line."
            )
        return False

    def is_heading(self, row: Row) -> bool:
        """It repeats the header or gives units. Refuses one under which rows would be misread."""
        line, layout, cells = row.line, row.layout, row.cells
        if any(map(is_number, cells)):
            return False
        self._check_units(line, layout, _workbench_units([*layout.above, *cells]))
        if all(is_blank(cells[at]) or _is_unit(cells[at]) for at in layout.used):
            read = (*layout.used, *layout.others.values())
            units = [at for at in read if _is_unit(cells[at]) and not is_missing(cells[at])]
            self._check_units(line, layout, ((layout.header[at], str(cells[at])) for at in units))
            return not any(self._headers.is_label(cell) for cell in cells) or self._repeats(row)
        return self._repeats(row)

    def _repeats(self, row: Row) -> bool:
        layout, comment = row.layout, is_comment(row.cells)
        cells = row.cells[1:] if row.flaw and row.cells[0] in ("#", "%") else row.cells
        labels = sum(map(self._headers.is_label, cells))
        other = self._headers.match(cells) if labels else None
        if isinstance(other, Layout) and other.places == layout.places:
            if other.others != layout.others:
                self._drop_others(row.line)
            return True
        if comment:  # prose may name the parameters too
            names = [cell for cell in cells if not is_blank(cell)]
            fits = len(names) == len(layout.header) and labels >= max(1, len(layout.parameters))
            differs = fits or isinstance(other, Layout)
        else:
            differs = labels > 0 and sum(map(_is_name, cells)) > 1
        if differs:
            how = "its columns in another order" if isinstance(other, Layout) else "other columns"
            raise RefusedError(f"Line {row.line} is a second header, with {how}. {_APART}")
        if not comment and self._has_other_names(row):
            self._perhaps_header = self._perhaps_header or row.line
        return False

    def _has_other_names(self, row: Row) -> bool:
        """Straight below the header, such a row more likely has units or descriptions."""
        layout = row.layout
        names = [row.cells[at] for at in (*layout.parameters.values(), *layout.outputs.values())]
        if not all(map(_is_name, names)) or len(set(names)) < max(2, len(names)):
            return False
        return self._results or any(name and name in row.cells for name in layout.header[:1])

    def _check_units(self, line: int, layout: Layout, units: Iterable[tuple[str, str]]) -> None:
        read = {trim(layout.header[at]) for at in layout.used}
        for name, unit in units:
            first = self._units.setdefault(trim(name), trim(unit))
            if trim(name) in read and first != trim(unit):
                raise RefusedError(
                    f"Line {line} changes the unit of {show(name)} from {show(first)} to "
                    f"{show(unit)}. Units are not converted: give all rows the run's units."
                )
            if first != trim(unit):
                self._drop_others(line)

    def _drop_others(self, line: int) -> None:
        self.others_changed = self.others_changed or (
            f"Read no further outputs below line {line}, where their columns or units change."
        )


def _workbench_units(cells: Sequence[object]) -> list[tuple[str, str]]:
    found = (_WORKBENCH_UNIT.fullmatch(trim(c[:200])) for c in cells if isinstance(c, str))
    return [(each[1], each[2]) for each in found if each]


def _is_name(cell: object) -> bool:
    return isinstance(cell, str) and not is_missing(cell) and not words.state(cell)


def _is_unit(cell: object) -> bool:
    found = _UNIT.fullmatch(trim(cell)) if isinstance(cell, str) else None
    return found is not None and not is_number(found[1] or "")

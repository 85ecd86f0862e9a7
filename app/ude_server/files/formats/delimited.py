"""CSV, with whichever separator makes the header fit."""

import csv
import re
from collections.abc import Generator, Iterator
from contextlib import closing
from functools import partial
from itertools import islice

from ...problem.errors import RefusedError, TooLargeError
from .. import limits
from ..spelling import trim
from ..tables.header.matching import Headers
from ..tables.layout import Layout, Misfit
from ..tables.numbers import readings
from ..tables.table import Rejection, Row, Table
from ..text import TextFile, check_row_length

SEPARATORS = ",;\t| "
_GAP = re.compile(r" {2,}|\t")
_SPLIT_NUMBER = re.compile(r"(^|,)[-+]?\d+,\d")

csv.field_size_limit(max(csv.field_size_limit(), limits.CELL_LENGTH))


class _DamageError(RefusedError):
    pass


class _PastLimitError(_DamageError, TooLargeError):
    pass


def read(file: TextFile, headers: Headers) -> Table:
    misfits, damage = [], None
    for separator in SEPARATORS:
        try:
            with closing(_records(file, separator)) as records:
                found = headers.find(
                    # numpy writes "# x y value" above three columns, and COMSOL "% x y value".
                    (line, cells[1:] if separator == " " and cells[:1] in (["#"], ["%"]) else cells)
                    for line, cells in records
                )
        except _DamageError as error:  # perhaps only because this is not the separator
            damage = damage or (None if separator == " " else error)
            continue
        if isinstance(found, Misfit):
            misfits.append(found)
            continue
        rows = partial(_rows, file, separator, *found)
        # Split at spaces, a remark that happens to name everything looks like a header.
        if separator == " " and any(each.found > 0 for each in misfits) and _all_flawed(rows()):
            continue
        return Table(rows, typed=False, usual_decimal="point" if separator in ", " else None)
    nearest = max(misfits, key=lambda each: each.found, default=Misfit(0, ""))
    raise damage if damage and nearest.found < 0.9 else RefusedError(nearest.detail)


def _rows(
    file: TextFile, separator: str, header_line: int, layout: Layout
) -> Iterator[Row | Rejection]:
    width = len(layout.header)
    for line, cells in _records(file, separator):
        if line <= header_line or not any(map(trim, cells)):
            continue
        flaw = None
        if len(cells) != width and _is_misaligned(cells, separator, layout):
            hint = " Is a comma in a number not quoted?" * (separator == "," and len(cells) > width)
            flaw = f"it has {len(cells)} cells, and the header has {width}.{hint}"
        elif separator == " " and cells[0] in ("#", "%"):
            flaw = "it is a comment"
        yield Row(line, layout, cells + [""] * (width - len(cells)), flaw)


def _all_flawed(rows: Iterator[Row | Rejection]) -> bool:
    first = list(islice(rows, limits.HEADER_ROWS))
    return bool(first) and all(isinstance(row, Row) and row.flaw for row in first)


def _is_misaligned(cells: list[str], separator: str, layout: Layout) -> bool:
    """People leave out empty cells at the end of a row, or add some. Anything else shifts cells."""
    width = len(layout.header)
    if len(cells) < width:
        return separator == " " or (layout.by_program and len(cells) <= max(layout.used))
    if any(map(trim, cells[width:])):
        return True
    # The halves of 1,5 may have pushed a number into a column that is not read.
    beyond = max(layout.used) + 1
    if separator != "," or not readings(cells[beyond]):
        return False
    return _SPLIT_NUMBER.search(",".join(cells[: beyond + 1])) is not None


def _records(file: TextFile, separator: str) -> Generator[tuple[int, list[str]], None, None]:
    """Each row with the line on which it starts."""
    length, last, start = 0, "", 1

    def lines() -> Iterator[str]:
        nonlocal length, last
        for last in file.lines():
            check_row_length(start, length := length + len(last))
            yield last.strip() if separator == " " else last

    # Strict, or else one stray quote would swallow the rows below it in silence.
    reader = csv.reader(lines(), delimiter=separator, skipinitialspace=True, strict=True)
    while True:
        length, start = 0, reader.line_num + 1
        try:
            cells = next(reader)
        except StopIteration:
            return
        except csv.Error as error:
            if "field limit" in str(error):
                raise _PastLimitError(
                    f"Line {start} has a cell of over {limits.CELL_LENGTH:,} characters, "
                    "or a quote that is never closed."
                ) from None
            if reader.line_num > start or last.count('"') % 2:
                raise _DamageError(
                    f"Line {start} has a quote that is never closed. Close it, or remove it."
                ) from None
            # As in `"a" , 1`: only text after a closing quote, all on one line.
            cells = next(csv.reader([last], delimiter=separator, skipinitialspace=True))
        if separator == " " and cells[:1] == ["%"] and _GAP.search(names := last.strip("% \t\r\n")):
            cells = ["%", *map(trim, _GAP.split(names))]  # COMSOL's names have spaces: "T (K)"
        if len(cells) > limits.COLUMNS:
            raise _PastLimitError(f"Line {start} has over {limits.COLUMNS:,} columns.")
        yield start, cells

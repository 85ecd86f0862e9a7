"""The rows of an Excel workbook."""

import re
import warnings
import zipfile
from collections.abc import Generator, Iterator
from contextlib import closing, contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import openpyxl
from openpyxl.cell.read_only import EMPTY_CELL

from ...tables.header.matching import Headers
from ...tables.layout import Layout, Misfit
from ...tables.table import Rejection, Row, Table
from . import guards
from .sheets import Chosen, Sheet, choose

_SHEET_PART = re.compile(r"xl/worksheets/[^/]+\.xml")
_UNCALCULATED = re.compile(rb"""fullCalcOnLoad=["'](1|true)""")


def read(path: Path, headers: Headers, wanted: str | None) -> Table:
    uncalculated = _inspect(path)
    with _opened(path) as book:
        sheets = [
            Sheet(each.title, each.sheet_state == "visible", partial(_header, each, headers))
            for each in book.worksheets
        ]
        chosen = choose(sheets, wanted)
    return Table(partial(_rows, path, chosen, uncalculated), True, None, chosen.notes)


def _inspect(path: Path) -> bool:
    """Refuses what is too large. True if the formulas' stored values are only placeholders."""
    with guards.translated(), zipfile.ZipFile(path) as archive:
        for name in filter(_SHEET_PART.fullmatch, archive.namelist()):
            guards.check_row_lengths(archive, name)
        return _UNCALCULATED.search(archive.read("xl/workbook.xml")) is not None


def _header(sheet: Any, headers: Headers) -> tuple[int, Layout] | Misfit:
    with closing(_cells(sheet)) as rows:
        return headers.find((line, [cell.value for cell in row]) for line, row in rows)


def _rows(path: Path, chosen: Chosen, uncalculated: bool) -> Iterator[Row | Rejection]:
    title, header_line, layout, _ = chosen
    width, needed = len(layout.header), layout.needed
    # openpyxl gives either values or formulas. The second reading goes only as far as it must.
    with _opened(path) as book, closing(_formulas(path, title)) as formulas:
        for line, row in _cells(book[title], width):
            if line <= header_line:
                continue
            cells = [cell.value for cell in row]
            doubtful = [
                at
                for at in (*needed, *(layout.others.values() if uncalculated else ()))
                if row[at] is not EMPTY_CELL
                and row[at].data_type == "n"
                and (cells[at] is None or (uncalculated and cells[at] == 0))
            ]
            if doubtful:
                written = next(each for number, each in formulas if number == line)
                for at in doubtful:
                    if written[at].data_type == "f":
                        if at in needed:
                            raise guards.uncalculated(written[at].coordinate)
                        cells[at] = None
            if any(cell is not None for cell in cells):
                outputs = layout.outputs.values()
                struck = any(cells[at] is not None and row[at].font.strike for at in outputs)
                yield Row(line, layout, cells, guards.STRUCK if struck else None)


def _formulas(path: Path, title: str) -> Generator[tuple[int, Any], None, None]:
    with _opened(path, values=False) as book:
        yield from _cells(book[title])


def _cells(sheet: Any, width: int | None = None) -> Generator[tuple[int, Any], None, None]:
    sheet.reset_dimensions()  # some programs state too small a size, which would drop rows
    for line, row in enumerate(sheet.iter_rows(max_col=width), 1):
        guards.check_extent(line, len(row))
        lengths = (len(cell.value) for cell in row if isinstance(cell.value, str))
        guards.check_cell_length(line, max(lengths, default=0))
        yield line, row


@contextmanager
def _opened(path: Path, *, values: bool = True) -> Iterator[Any]:
    with guards.translated(), path.open("rb") as file:
        book = openpyxl.load_workbook(file, read_only=True, data_only=values, keep_links=False)
        with closing(book):
            yield book


# They are about what openpyxl would lose in writing a workbook, which we never do.
warnings.filterwarnings("ignore", module=r"openpyxl\.")

"""The rows of an OpenDocument spreadsheet, as LibreOffice writes it.

The format stores equal rows and cells once, with a count. The libraries for it hold a whole sheet
in memory, so this reads the XML as a stream, and checks each count before it repeats anything.
"""

import re
import zipfile
from collections.abc import Generator, Iterator
from contextlib import closing
from datetime import datetime, timedelta
from functools import partial
from itertools import groupby, takewhile
from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import Element

from defusedxml.ElementTree import iterparse

from ....problem.errors import RefusedError
from ... import limits
from ...tables.header.matching import Headers
from ...tables.layout import Layout, Misfit
from ...tables.missing import is_spreadsheet_error
from ...tables.table import Rejection, Row, Table
from . import guards, sheets

_OFFICE, _TABLE, _TEXT, _STYLE = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}"
    for name in ("office", "table", "text", "style")
)
_CALC_TYPE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"
_MEDIA_TYPE = b"application/vnd.oasis.opendocument.spreadsheet"
_CONTENT, _MANIFEST = "content.xml", "META-INF/manifest.xml"
_DURATION = re.compile(r"-?P(?:(\d+)D)?T?(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?")
_SPACES = {f"{_TEXT}s": " ", f"{_TEXT}tab": "\t", f"{_TEXT}line-break": "\n"}
_CELL_BYTES = 16
"""The least that a cell takes in an xlsx file. A repeated one counts so towards the size."""
_UNCALCULATED = object()


class _Sheet(NamedTuple):
    title: str
    visible: bool


class _Line(NamedTuple):
    """Equal rows. Each sheet starts with one that has no cells."""

    sheet: _Sheet
    numbers: range
    cells: list[object]
    struck: set[int]


def is_ods(archive: zipfile.ZipFile) -> bool:
    return "mimetype" in archive.namelist() and archive.read("mimetype").startswith(_MEDIA_TYPE)


def read(path: Path, headers: Headers, wanted: str | None) -> Table:
    with guards.translated(), zipfile.ZipFile(path) as archive:
        if _MANIFEST in archive.namelist() and b"encryption-data" in archive.read(_MANIFEST):
            raise RefusedError("The workbook has a password. Save it without one.")
        guards.check_row_lengths(archive, _CONTENT)
    found: list[sheets.Sheet] = []
    with closing(_lines(path)) as lines:
        for sheet, group in groupby(lines, lambda line: line.sheet):
            sheets.check_count(len(found) + 1, wanted)
            top = list(takewhile(lambda line: line.numbers.start <= limits.HEADER_ROWS, group))
            found.append(sheets.Sheet(sheet.title, sheet.visible, partial(_header, top, headers)))
    chosen = sheets.choose(found, wanted)
    return Table(partial(_rows, path, chosen), True, None, chosen.notes)


def _header(top: list[_Line], headers: Headers) -> tuple[int, Layout] | Misfit:
    return headers.find((line.numbers.start, _calculated(line.cells)) for line in top)


def _rows(path: Path, chosen: sheets.Chosen) -> Iterator[Row | Rejection]:
    title, header_line, layout, _ = chosen
    width, needed = len(layout.header), layout.needed
    with closing(_lines(path)) as lines:
        for sheet, numbers, cells, struck in lines:
            if sheet.title != title or numbers.start <= header_line:
                continue
            cells = cells[:width] + [None] * (width - len(cells))
            for at in needed:
                if cells[at] is _UNCALCULATED:
                    raise guards.uncalculated(f"{_letters(at)}{numbers.start}")
            cells = _calculated(cells)
            flaw = None if struck.isdisjoint(layout.outputs.values()) else guards.STRUCK
            if any(cell is not None for cell in cells):
                yield from (Row(number, layout, cells, flaw) for number in numbers)


def _calculated(cells: list[object]) -> list[object]:
    return [None if cell is _UNCALCULATED else cell for cell in cells]


def _letters(at: int) -> str:
    return (_letters(at // 26 - 1) if at >= 26 else "") + chr(ord("A") + at % 26)


def _lines(path: Path) -> Generator[_Line, None, None]:
    with guards.translated(), zipfile.ZipFile(path) as archive, archive.open(_CONTENT) as part:
        parser, parents = _Parser(), list[Element]()
        for event, element in iterparse(part, ("start", "end"), forbid_dtd=True):
            if event == "start":
                if element.tag == f"{_TABLE}table" and parents[-1].tag == f"{_OFFICE}spreadsheet":
                    yield parser.start_sheet(element)
                parents.append(element)
                continue
            parents.pop()
            if element.tag == f"{_STYLE}style":
                parser.add_style(element)
            elif element.tag == f"{_TABLE}table-column":
                parser.add_columns(element)
            elif element.tag == f"{_TABLE}table-row":
                # Links and drawings have tables too, which are not sheets.
                tables = [at for at, each in enumerate(parents) if each.tag == f"{_TABLE}table"]
                if tables == [3] and (line := parser.row(element)).cells:
                    yield line
                parents[-1].remove(element)


class _Parser:
    def __init__(self) -> None:
        self._hidden: set[str | None] = set()
        self._struck: set[str | None] = set()
        """The names of styles, as is `_hidden`."""
        self._column_styles: list[str | None] = []
        self._sheet, self._next, self._size = _Sheet("", False), 1, 0

    def add_style(self, style: Element) -> None:
        for each in style:
            if each.get(f"{_TABLE}display") == "false":
                self._hidden.add(style.attrib[f"{_STYLE}name"])
            if each.get(f"{_STYLE}text-line-through-style", "none") != "none":
                self._struck.add(style.attrib[f"{_STYLE}name"])

    def start_sheet(self, table: Element) -> _Line:
        visible = table.get(f"{_TABLE}style-name") not in self._hidden
        self._sheet, self._next = _Sheet(table.get(f"{_TABLE}name", ""), visible), 1
        self._column_styles = []
        return _Line(self._sheet, range(0), [], set())

    def add_columns(self, column: Element) -> None:
        count = min(_repeats(column, "columns"), limits.COLUMNS - len(self._column_styles))
        self._column_styles += [column.get(f"{_TABLE}default-cell-style-name")] * count

    def row(self, row: Element) -> _Line:
        """Empty cells at the end, which may run to the edge of the sheet, are left out."""
        count, at, size = _repeats(row, "rows"), 0, 0
        line = _Line(self._sheet, range(self._next, self._next + count), [], set())
        self._next += count
        for cell in row:
            start, at = at, at + _repeats(cell, "columns")
            if cell.tag != f"{_TABLE}table-cell":  # it is covered by a merged one
                continue
            if (value := _value(cell, line.numbers.start)) is None:
                continue
            guards.check_extent(line.numbers[-1], at)
            line.cells.extend([None] * (start - len(line.cells)) + [value] * (at - start))
            size += len(value) * (at - start) if isinstance(value, str) else 0
            if self._struck:
                line.struck.update(n for n in range(start, at) if self._is_struck(cell, n))
        self._size += count * (size + _CELL_BYTES * len(line.cells))
        guards.check_size(self._size)
        return line

    def _is_struck(self, cell: Element, at: int) -> bool:
        usual = self._column_styles[at] if at < len(self._column_styles) else None
        return cell.get(f"{_TABLE}style-name", usual) in self._struck


def _repeats(element: Element, what: str) -> int:
    if (count := int(element.get(f"{_TABLE}number-{what}-repeated", 1))) < 1:
        raise ValueError(count)
    return count


def _value(cell: Element, line: int) -> object:
    paragraphs = cell.findall(f"{_TEXT}p")  # not those of a comment, which lie deeper
    pieces, length = list[str](), 0
    for paragraph in paragraphs:
        for text, count in (("\n", bool(pieces)), *_pieces(paragraph)):
            guards.check_cell_length(line, length := length + len(text) * count)
            pieces.append(text * count)
    shown, formula = "".join(pieces), f"{_TABLE}formula" in cell.attrib
    # Some versions store an error as the number 0, and only show it as an error.
    if formula and is_spreadsheet_error(shown):
        return shown
    if cell.get(_CALC_TYPE) == "error":
        return "#N/A"
    match cell.get(f"{_OFFICE}value-type"):
        case "float" | "percentage" | "currency":
            number = cell.attrib[f"{_OFFICE}value"]
            return int(number) if len(number) < 20 and number.isdigit() else float(number)
        case "boolean":
            return cell.attrib[f"{_OFFICE}boolean-value"].lower() in ("true", "1")
        case "date":
            return datetime.fromisoformat(cell.attrib[f"{_OFFICE}date-value"])
        case "time" if found := _DURATION.fullmatch(cell.attrib[f"{_OFFICE}time-value"]):
            days, hours, minutes, seconds = map(float, found.groups("0"))
            return timedelta(days, seconds, minutes=minutes, hours=hours)
        case None if formula and not paragraphs:
            return _UNCALCULATED
    stored = cell.get(f"{_OFFICE}string-value", "")
    guards.check_cell_length(line, len(stored))
    return stored or shown or None


def _pieces(element: Element) -> Iterator[tuple[str, int]]:
    """Texts, each with how often it stands."""
    yield element.text or "", 1
    for child in element:
        if child.tag in _SPACES:
            yield _SPACES[child.tag], max(0, int(child.get(f"{_TEXT}c", 1)))
        else:
            yield from _pieces(child)
        yield child.tail or "", 1

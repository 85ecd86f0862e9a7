"""Reads numbers as people write them, and works out whether 1.234 means 1234 in this file."""

import re
import unicodedata
from collections import defaultdict
from datetime import date, time, timedelta
from functools import cached_property

from ...problem.errors import RefusedError
from .. import spelling
from ..text import ENCODING_REMEDY, is_garbled
from .missing import is_blank
from .options import DecimalSign
from .table import Row, Table

_LONGEST = 1100
"""Enough for every digit of any double."""
_PLAIN = re.compile(r"[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?", re.ASCII)
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}\.\d{3}")
_SIGNS = str.maketrans(
    dict.fromkeys("\u2212\u2010\u2011\u2012\u2013", "-")
    | {"\u2019": "'", "\udca0": " ", "d": "e", "D": "e"}  # Fortran writes 1.5D+03
)
_CURRENCY = re.compile(r"^([-+(]?) ?[$€£¥₹] ?| ?[$€£¥₹](?=\)?$)")
_WIDE = re.compile("[\uff00-\uffef\u00a0\u2000-\u200a\u202f]")
_LIST = re.compile(r"[(\[](.*)[)\]]", re.DOTALL)
_NUMPY_NUMBER = re.compile(r"np\.\w{1,10}\(([^()]*)\)")


def _grammar(decimal: str, groups: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?P<group>[{groups} '])(?:\d{{2,3}}(?P=group))*\d{{3}}"
    fraction = rf"[{decimal}]\d*"
    return re.compile(
        rf"[-+]?(?:{grouped}(?:{fraction})?"
        rf"|(?:\d+(?:{fraction})?|[{decimal}]\d+)(?:[eE][-+]?\d+)?)",
        re.ASCII,
    )


_GRAMMARS: dict[DecimalSign, re.Pattern[str]] = {
    "point": _grammar(".", ","),
    "comma": _grammar(",", "."),
}


def readings(cell: str) -> dict[DecimalSign, float]:
    """The number that a cell is under each decimal sign that makes it one."""
    if len(cell) > _LONGEST:
        return {}
    text = _WIDE.sub(lambda found: unicodedata.normalize("NFKC", found[0]), spelling.trim(cell))
    text = _CURRENCY.sub(r"\1", text.translate(_SIGNS).strip().removeprefix("'"))
    if text.startswith('="') and text.endswith('"'):  # how some programs keep Excel from rounding
        text = text[2:-1]
    if text.startswith("(") and text.endswith(")"):  # an accountant's minus
        text = f"-{text[1:-1]}"
    elif text.endswith("-"):
        text = f"-{text[:-1]}"
    found = {}
    for sign, grammar in _GRAMMARS.items():
        if match := grammar.fullmatch(text):
            digits = text.replace(match["group"], "") if match["group"] else text
            found[sign] = float(digits.replace(",", "."))
    return found


def is_number(cell: object) -> bool:
    return bool(readings(cell)) if isinstance(cell, str) else isinstance(cell, int | float)


def refuse_garbled(row: Row, at: int, content: object) -> None:
    if isinstance(content, str) and is_garbled(content):
        raise RefusedError(
            f"Line {row.line}: the text under {spelling.show(row.layout.header[at])} depends on "
            f"the code page. {ENCODING_REMEDY}"
        )


def listed(cell: object) -> list[float] | None:
    """The numbers of a list or tuple, as Python or numpy prints it. None for any other cell."""
    if isinstance(cell, list):
        cell = repr(cell)
    if not isinstance(cell, str) or not (found := _LIST.fullmatch(spelling.trim(cell))):
        return None
    items = _NUMPY_NUMBER.sub(r"\1", found[1]).replace(",", " ").split()
    return list(map(float, items)) if all(map(_PLAIN.fullmatch, items)) else None


class Numbers:
    """Reads one table's numbers. A doubtful one follows its column, or else the whole table."""

    def __init__(self, table: Table, decimal: DecimalSign | None, choices: set[str]) -> None:
        """`choices` names the parameters whose cells need not be numbers."""
        self._table, self._decimal, self._choices = table, decimal, choices
        self._other_sign = {"point": ",", "comma": ".", None: "\0"}[decimal]
        self.note: str | None = None

    def read(self, row: Row, at: int) -> float | None:
        """None if the cell is not a number."""
        cell = row.cells[at]
        if not isinstance(cell, str):
            if isinstance(cell, bool) or not isinstance(cell, int | float):
                return None
            return float(cell) if abs(cell) < 2**1023 or isinstance(cell, float) else None
        # Most cells have one decimal sign and nothing that could be a group of thousands.
        if cell[-4:-3] not in ",." and cell[-1].isdigit() and cell.isascii() and "_" not in cell:
            try:
                if self._other_sign not in cell:
                    return float(cell.replace(",", "."))
            except ValueError:
                pass
        if self._decimal != "comma" and _PLAIN.fullmatch(cell) and not _EITHER.fullmatch(cell):
            return float(cell)
        found = readings(cell)
        if self._decimal:
            return found.get(self._decimal)
        if len(set(found.values())) < 2:
            return next(iter(found.values()), None)
        return self._settle(row, at, cell, found)

    def not_a_number(self, row: Row, at: int) -> ValueError:
        cell, column = row.cells[at], spelling.show(row.layout.header[at])
        refuse_garbled(row, at, cell)
        if is_blank(cell):
            return ValueError(f"{column} is empty")
        if isinstance(cell, date | time | timedelta):
            return ValueError(f"{column}: the cell is the date or time {cell}, not a number")
        sign = f" with a decimal {self._decimal}" if self._decimal else ""
        return ValueError(f"{column}: {spelling.show(cell)} is not a number{sign}")

    def _settle(self, row: Row, at: int, cell: str, found: dict[DecimalSign, float]) -> float:
        column = row.layout.header[at]
        signs = self._signs_seen.get(column) or self._signs_seen.get(None)
        if not signs and self._table.usual_decimal == "point" and "," not in cell:
            return found["point"]
        if not signs or len(signs) > 1:
            raise RefusedError(
                f"Line {row.line}: {spelling.show(cell)} under {spelling.show(column)} is "
                f"{found['point']:g} with a decimal point and {found['comma']:g} with a decimal "
                "comma, and the other numbers do not settle which. "
                "Set the option `decimal` to point or comma."
            )
        (sign,) = signs
        number = found[sign]
        if self.note is None and abs(number) == max(map(abs, found.values())):
            self.note = (
                f"Read {spelling.show(cell)} in line {row.line} as {number:g}, since other numbers "
                f"have a decimal {sign}. If that is wrong, withdraw what was added."
            )
        return number

    @cached_property
    def _signs_seen(self) -> dict[str | None, set[DecimalSign]]:
        """For each column, and under None for all: the signs that some number must have."""
        seen: dict[str | None, set[DecimalSign]] = defaultdict(set)
        for row in self._table.rows():
            if not isinstance(row, Row) or row.flaw:
                continue
            layout = row.layout
            numeric = (at for name, at in layout.parameters.items() if name not in self._choices)
            for at in (*layout.outputs.values(), *numeric, *layout.others.values()):
                cell, signs = row.cells[at], seen[layout.header[at]]
                if not isinstance(cell, str) or cell.isdigit():
                    continue
                if "point" in signs and _PLAIN.fullmatch(cell):
                    continue
                if len(found := readings(cell)) == 1:
                    signs.update(found)
                    if at in layout.used:
                        seen[None].update(found)
        return seen

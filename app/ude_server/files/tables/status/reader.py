"""Reads a row's status from all its status columns together."""

import re
from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from ...spelling import fold, show, trim
from ..missing import is_blank, is_missing
from ..options import Options
from ..table import Row, Table
from . import words
from .columns import Kind, StatusColumn

UNCLEAR = "unclear"
OTHER = "with another status"
"""Than those which the user named as done."""

_LEFT_OVER = ("state", "pending")
_WHOLE = re.compile(r"([-+]?\d{1,18})(?:[.,]0*)?")
_QUANTITY = re.compile(r"[-+/\u2212±<>~(\[ ]{0,4}[.,]?\d[-+\d.,:/ eET]{0,40}\S{0,8}")
_NO_ERROR = re.compile(r"no errors?|0:0|\[\]|\{\}", re.IGNORECASE)  # 0:0 is Slurm's exit code
_RAY_COLUMNS = frozenset({"training_iteration", "time_total_s", "Trial name", "total time (s)"})


class Status(NamedTuple):
    state: str
    """One of `words.state`, UNCLEAR or OTHER."""
    column: StatusColumn

    def cause(self, row: Row) -> str:
        cell = row.cells[self.column.at]
        what = "an empty cell" if is_blank(cell) else show(cell)
        return f"{what} under {show(row.layout.header[self.column.at])}"


@dataclass
class _Contents:
    """What a whole column holds."""

    states: bool = False
    truths: bool = False
    blanks: bool = False
    zeros: bool = False
    ones: bool = False
    integers: bool = False
    """Other than 0 and 1."""
    quantities: bool = False
    texts: bool = False

    def add(self, cell: object) -> None:
        if words.state(cell):
            self.states = True
        elif words.truth(cell) is not None:
            self.truths = True
        elif (number := _whole(cell)) is not None:
            self.zeros |= number == 0
            self.ones |= number == 1
            self.integers |= number not in (0, 1)
        elif is_missing(cell):
            self.blanks = True
        else:
            self.quantities |= _is_quantity(cell)
            self.texts |= not _is_quantity(cell)

    @property
    def flags(self) -> bool:
        binary = (self.zeros or self.ones) and not (self.integers or self.quantities)
        return self.states or self.truths or binary


class StatusReader:
    def __init__(self, table: Table, options: Options) -> None:
        self._table = table
        self._done = set(map(_spelt, options.done))
        self.heeded: set[str] = set()
        """The names of the columns that have given some row's status."""

    def read(self, row: Row, *, from_export: bool) -> Status | None:
        """The worst that any column says. None if all is well, or nothing is said.

        An export has no value for a pending candidate, so in a row that is `from_export` a value
        was typed in, and the word `pending` is merely left over.
        """
        found = []
        for column in row.layout.statuses:
            name, cell = row.layout.header[column.at], row.cells[column.at]
            if column.kind is Kind.OTHER and not _may_be_word(cell):
                continue
            if state := self._state(row, column, cell):
                self.heeded.add(name)
                if state != words.DONE and not (from_export and (name, cell) == _LEFT_OVER):
                    found.append(Status(state, column))
        return min(found, key=_mildness, default=None)

    def _state(self, row: Row, column: StatusColumn, cell: object) -> str | None:
        if self._done:
            if _spelt(cell) in self._done:
                return words.DONE
            state = words.state(cell)
            return OTHER if state in (None, words.DONE, words.INFEASIBLE) else state
        match column.kind:
            case Kind.STATE | Kind.PERHAPS_STATE:
                return self._by_word(row, column, cell)
            case Kind.SUCCESS | Kind.FAILURE | Kind.ERROR:
                return words.state(cell) or self._by_flag(row, column, cell)
            case Kind.EXIT_CODE:
                return words.state(cell) or self._by_exit_code(row, column, cell)
            case Kind.FEASIBLE if words.truth(cell) is False or _whole(cell) == 0:
                return words.INFEASIBLE
        return self._by_content(row, column, cell)

    def _by_word(self, row: Row, column: StatusColumn, cell: object) -> str | None:
        if (state := words.state(cell)) or is_blank(cell):
            return state
        if words.is_terminated(cell):
            return UNCLEAR if _RAY_COLUMNS.isdisjoint(row.layout.header) else words.DONE
        if column.kind is Kind.STATE or words.tells_of_trouble(cell):
            return UNCLEAR
        return UNCLEAR if not is_missing(cell) and self._contents(row, column).states else None

    def _by_flag(self, row: Row, column: StatusColumn, cell: object) -> str | None:
        good = column.kind is Kind.SUCCESS
        if (flag := words.truth(cell)) is not None:
            return words.DONE if flag == good else words.FAILED
        if not good and _reports_no_error(cell):
            return None
        if not is_missing(cell) and not _is_quantity(cell) and column.kind is Kind.ERROR:
            return words.FAILED
        contents = self._contents(row, column)
        if (number := _whole(cell)) is None:
            doubt = contents.flags or not (is_missing(cell) or _is_quantity(cell))
            return UNCLEAR if doubt else None
        if contents.flags and number in (0, 1):
            return words.DONE if bool(number) == good else words.FAILED
        if contents.quantities or (column.qualified and column.kind is not Kind.ERROR):
            return None
        # Codes, counts or measurements. Without a 0 or a gap, nothing sets any row apart.
        codes = contents.zeros or (contents.blanks and column.kind is Kind.ERROR)
        return UNCLEAR if codes and (good or number) else None

    def _by_exit_code(self, row: Row, column: StatusColumn, cell: object) -> str | None:
        if not is_missing(cell):
            fine = _whole(cell) == 0 or _reports_no_error(cell)
            return words.DONE if fine else words.FAILED
        return UNCLEAR if self._contents(row, column).zeros else None  # it has not ended yet

    def _by_content(self, row: Row, column: StatusColumn, cell: object) -> str | None:
        if not isinstance(cell, str) or not _may_be_word(cell):
            return None
        if (state := words.state(cell)) is None or words.is_everyday(cell):
            return UNCLEAR if words.tells_of_trouble(cell) else None
        if state == words.INFEASIBLE:
            return state
        if state == words.DONE:
            return None
        # Among other words, as "running" is among "walking" and "cycling", it may be no state.
        return UNCLEAR if self._contents(row, column).texts else state

    def _contents(self, row: Row, column: StatusColumn) -> _Contents:
        return self._survey[row.layout.header[column.at]]

    @cached_property
    def _survey(self) -> dict[str, _Contents]:
        """A second reading of the file, which is made only if some cell leaves doubt."""
        found: dict[str, _Contents] = defaultdict(_Contents)
        for row in self._table.rows():
            if isinstance(row, Row) and not row.flaw:
                for at, *_ in row.layout.statuses:
                    if row.cells[at] != (name := row.layout.header[at]):
                        found[name].add(row.cells[at])
        return found


def _mildness(status: Status) -> int:
    return {words.PENDING: 1, UNCLEAR: 2, words.INFEASIBLE: 3}.get(status.state, 0)


def _may_be_word(cell: object) -> bool:
    if not isinstance(cell, str) or not cell:
        return False
    return not (cell[-1].isdigit() and cell.removeprefix("-")[0].isdigit())


def _spelt(cell: object) -> str:
    """Equal for 1, 1.0 and "1", as for True and "TRUE"."""
    number = None if isinstance(cell, bool) else _whole(cell)
    return "" if cell is None else fold(str(cell if number is None else number))


def _whole(cell: object) -> int | None:
    if isinstance(cell, int) or (isinstance(cell, float) and cell.is_integer()):
        return int(cell)
    found = _WHOLE.fullmatch(trim(cell)) if isinstance(cell, str) else None
    return int(found[1]) if found else None


def _is_quantity(cell: object) -> bool:
    """A number with or without a unit, or a date."""
    if isinstance(cell, str):
        return _QUANTITY.fullmatch(trim(cell)) is not None
    return not isinstance(cell, list | dict)


def _reports_no_error(cell: object) -> bool:
    return is_missing(cell) or _NO_ERROR.fullmatch(trim(str(cell))) is not None

"""Reads a row as a known result, or says why it is skipped or rejected."""

import json
import math
import re
from contextlib import suppress
from datetime import date, time, timedelta
from typing import NamedTuple

from ...problem.definition import Definition
from ...problem.errors import RefusedError
from ...problem.results import Invalid
from ...problem.text import info_as_json
from ...problem.user_points import UserPoint, read_user_point
from .. import text
from ..spelling import fold, show, show_all
from .choices import Choices
from .header import Headers
from .missing import is_blank, is_missing
from .numbers import Numbers, listed
from .sections import Sections
from .status import words
from .status.columns import Kind
from .status.reader import UNCLEAR, Status, StatusReader
from .table import DecimalSign, Rejection, Row, Table

_SUMMARY = re.compile(
    r"((grand |sub)?totals?|sum|average|avg|mean|median|min(imum)?|max(imum)?|std|stdev|count):?"
)


class Skipped(NamedTuple):
    reason: str


class VoidAbove:
    """The row says that those above it are not results."""


class RowReader:
    def __init__(
        self,
        definition: Definition,
        headers: Headers,
        table: Table,
        decimal: DecimalSign | None,
    ) -> None:
        self._definition, self._sections = definition, Sections(headers)
        parameters = definition.space.parameters
        self._fixed = {each.name for each in parameters if each.levels == 1}
        self._choices = {
            each.name: Choices(each.choices, typed=table.typed)
            for each in parameters
            if each.type == "choice"
        }
        self._decimal = decimal
        self.numbers = Numbers(table, decimal, set(self._choices))
        self.statuses = StatusReader(table)
        self.notes: dict[str, str] = {}
        """By subject, each about the first row that gave cause for it."""

    def read(self, row: Row) -> UserPoint | Skipped | VoidAbove | Rejection | None:
        """None for a row that says nothing. Raises RefusedError if the file is ambiguous."""
        found: UserPoint | Skipped | Rejection
        try:
            found = Rejection(row.line, row.flaw) if row.flaw else self._result(row)
        except RecursionError:
            return Rejection(row.line, "it is nested too deeply")
        except ValueError as error:
            found = Rejection(row.line, str(error))
        if isinstance(found, UserPoint):
            self._sections.result()
            return found
        if self._sections.voids_rows_above(row):
            return VoidAbove()
        return None if self._sections.is_heading(row) or self._is_comment(row) else found

    def candidate_id(self, row: Row) -> int | None:
        """The id that the row has if it comes from an export."""
        cell = "" if row.layout.id is None else str(row.cells[row.layout.id]).strip()
        return int(cell) if cell.isdecimal() and len(cell) < 19 else None

    def _result(self, row: Row) -> UserPoint | Skipped:
        layout, cells = row.layout, row.cells
        status = self.statuses.read(row, from_export=self.candidate_id(row) is not None)
        if status and status.state not in (UNCLEAR, words.INFEASIBLE):
            self._explain_skipping(row, status)
            return Skipped(status.state)
        value = self.numbers.read(row, layout.value)
        if value is None and not _is_no_value(cells[layout.value]):
            raise self._not_a_number(row, layout.value)
        if value is None or not math.isfinite(value):
            return Skipped(words.PENDING if self._is_pending(row) else "without a value")
        if status and status.state == UNCLEAR:
            raise ValueError(_doubt(row, status))
        if 0 not in layout.used and isinstance(cells[0], str) and _is_summary(cells[0]):
            raise ValueError(f"{show(cells[0])} marks it as a summary of other rows")
        constraints = self._constraints(row)
        params = {
            name: self._choice(row, at, name) if name in self._choices else self._number(row, at)
            for name, at in layout.parameters.items()
            if not (name in self._fixed and is_blank(cells[at]))
        }
        info = None if layout.info is None else self._info(row, layout.info)
        known = read_user_point(self._definition, params, value, constraints, info)
        if isinstance(known, Invalid):
            raise ValueError(known.detail.removeprefix("params: "))
        if status and not constraints:
            self.notes.setdefault(
                "infeasible",
                f"Line {row.line} has {status.cause(row)}, but the run has no constraints, so such "
                "a row can become the best. Withdraw it if it must not.",
            )
        return known

    def _is_pending(self, row: Row) -> bool:
        states = (row.cells[each.at] for each in row.layout.statuses if each.kind is Kind.STATE)
        return words.PENDING in map(words.state, states)

    def _explain_skipping(self, row: Row, status: Status) -> None:
        """Where the row has a value that somebody may have expected to be added."""
        plain = status.column.kind is Kind.STATE and status.state != words.PENDING
        if status.state == words.FAILED and row.layout.id is not None:
            plain = False  # a failed candidate's value was typed in
        if plain or "skipping" in self.notes or _is_no_value(row.cells[row.layout.value]):
            return
        remedy = "Write done in that cell" if status.column.kind is Kind.STATE else "Correct it"
        self.notes["skipping"] = (
            f"Line {row.line} has a value, but was skipped for {status.cause(row)}. {remedy} if "
            "the value is final, or delete the column if it means something else."
        )

    def _constraints(self, row: Row) -> dict[str, float]:
        at, names = row.layout.constraint_list, self._definition.constraints
        if at is None:
            return {name: self._number(row, at) for name, at in row.layout.constraints.items()}
        column, numbers = show(row.layout.header[at]), listed(row.cells[at])
        if numbers is None or len(numbers) != len(names):
            raise ValueError(
                f"{column}: {show(row.cells[at])} is not a list with one number for each of the "
                f"run's constraints, {show_all(names)}"
            )
        if "list" not in self.notes:
            self.notes["list"] = f"Read the lists under {column} in the order {show_all(names)}."
        return dict(zip(names, numbers, strict=True))

    def _number(self, row: Row, at: int) -> float:
        if (number := self.numbers.read(row, at)) is None:
            raise self._not_a_number(row, at)
        return number

    def _not_a_number(self, row: Row, at: int) -> ValueError:
        cell, column = row.cells[at], show(row.layout.header[at])
        _refuse_garbled(row, at, row.cells[at])
        if is_blank(cell):
            return ValueError(f"{column} is empty")
        if isinstance(cell, date | time | timedelta):
            return ValueError(f"{column}: the cell is the date or time {cell}, not a number")
        sign = f" with a decimal {self._decimal}" if self._decimal else ""
        return ValueError(f"{column}: {show(cell)} is not a number{sign}")

    def _choice(self, row: Row, at: int, name: str) -> object:
        try:
            return self._choices[name].read(row.cells[at], lambda: self.numbers.read(row, at))
        except ValueError as error:
            _refuse_garbled(row, at, row.cells[at])
            raise ValueError(f"{name}: {error}") from None

    def _info(self, row: Row, at: int) -> str | None:
        """A JSON object is kept as it is, and anything else as a note."""
        info = row.cells[at]
        if is_blank(info):
            return None
        if isinstance(info, str) and info.lstrip().startswith("{"):
            with suppress(ValueError):
                info = json.loads(info)
        if not isinstance(info, dict):
            info = {"note": info if isinstance(info, list) else str(info)}
        try:
            return info_as_json(info)
        except ValueError as error:
            _refuse_garbled(row, at, json.dumps(info, ensure_ascii=False))
            raise ValueError(f"info: {error}") from None

    def _is_comment(self, row: Row) -> bool:
        may_be_choice = any(row.layout.parameters.get(name) == 0 for name in self._choices)
        return text.is_comment(row.cells) and bool(row.flaw or not may_be_choice)


def _doubt(row: Row, status: Status) -> str:
    at = status.column.at
    if status.column.kind is Kind.STATE:
        return (
            f"{show(row.layout.header[at])}: {show(row.cells[at])} is not a state such as done or "
            "failed. Write one of those, or delete the column if it means something else"
        )
    return (
        f"{status.cause(row)} leaves it unclear whether this is a result. "
        "If it is, write ok in that cell, or delete the column"
    )


def _refuse_garbled(row: Row, at: int, content: object) -> None:
    if isinstance(content, str) and text.is_garbled(content):
        raise RefusedError(
            f"Line {row.line}: the text under {show(row.layout.header[at])} depends on the code "
            f"page. {text.ENCODING_REMEDY}"
        )


def _is_no_value(cell: object) -> bool:
    return is_missing(cell) or words.state(cell) not in (None, words.DONE)


def _is_summary(cell: str) -> bool:
    return not cell.isdigit() and _SUMMARY.fullmatch(fold(cell)) is not None

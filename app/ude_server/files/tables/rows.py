"""Reads a row as a known result or a point to try, or says why it is skipped or rejected."""

import json
import re
from collections.abc import Mapping
from contextlib import suppress
from typing import NamedTuple

from ...problem.definition import Definition
from ...problem.results import Invalid, Result, read_result
from ...problem.text import UNSTORABLE, info_as_json
from ...problem.user_points import UserPoint, read_user_point
from .. import limits, text
from ..spelling import fold, show, show_all, trim
from .header.matching import Headers
from .missing import is_blank
from .numbers import Numbers, refuse_garbled
from .options import Options, suggest
from .outputs import OutputReader, is_no_value
from .parameters import ParameterReader
from .sections import Sections
from .status import words
from .status.columns import Kind, names_a_status
from .status.reader import UNCLEAR, Status, StatusReader
from .table import Rejection, Row, Table

NO_VALUE = "without a value"

_SUMMARY = re.compile(
    r"((grand |sub)?totals?|sum|average|avg|mean|median|min(imum)?|max(imum)?|std|stdev|count):?"
)
_CHECK = re.compile(r"k[0-9a-f]{12}")


class Claim(NamedTuple):
    """A row says that it is one of the run's candidates, whose numbers may have been rounded."""

    id: int
    check: str | None
    params: Mapping[str, object]
    result: Result | None


class Entry(NamedTuple):
    item: UserPoint | Invalid
    """The row as it stands. It can be invalid only if it has a claim, which may yet mend it."""
    claim: Claim | None

    @property
    def result(self) -> Result | None:
        source = self.claim or self.item
        return None if isinstance(source, Invalid) else source.result


class Skipped(NamedTuple):
    reason: str


class VoidAbove:
    """The row says that those above it are not results."""


class RowReader:
    def __init__(
        self, definition: Definition, headers: Headers, table: Table, options: Options
    ) -> None:
        self._definition, self._options, self._sections = definition, options, Sections(headers)
        self._choices = {p.name for p in definition.space.parameters if p.type == "choice"}
        self._numbers = numbers = Numbers(table, options.decimal, self._choices)
        self._parameters = ParameterReader(definition, options, numbers, typed=table.typed)
        self._outputs = OutputReader(definition.outputs, numbers)
        self._statuses = StatusReader(table, options)
        self._unused: dict[str, None] = {}
        self._last_unused: object = None
        self._notes: dict[str, str] = {}
        """By subject, each about the first row that gave cause for it."""

    def read(self, row: Row) -> Entry | Skipped | VoidAbove | Rejection | None:
        """None for a row that says nothing. Raises RefusedError if the file is ambiguous."""
        found: Entry | Skipped | Rejection
        try:
            found = Rejection(row.line, row.flaw) if row.flaw else self._entry(row)
        except RecursionError:
            return Rejection(row.line, "it is nested too deeply")
        except ValueError as error:
            found = Rejection(row.line, str(error))
        if isinstance(found, Entry):
            self._sections.result()
            if row.layout.ignored is not self._last_unused and len(self._unused) < limits.COLUMNS:
                self._last_unused = row.layout.ignored
                self._unused.update(dict.fromkeys(row.layout.ignored))
            return found
        if self._sections.voids_rows_above(row):
            return VoidAbove()
        return None if self._sections.is_heading(row) or self._is_comment(row) else found

    def notes(self) -> list[str]:
        """After the last row."""
        kept, heeded = self._outputs.kept, self._statuses.heeded
        unused = [name for name in self._unused if name not in heeded]
        ignored = [name for name in unused if name not in kept]
        overruled = [name for name in unused if self._options.status and names_a_status(name)]
        notes = (
            kept and f"Read as further outputs: {show_all(list(dict.fromkeys(kept.values())))}.",
            ignored and f"Ignored the columns {show_all(ignored)}.",
            overruled and f"Did not check {show_all(overruled)}, since a status column was named.",
            kept and self._sections.others_changed,
            self._numbers.note,
            *self._outputs.notes(),
            *self._notes.values(),
            *self._parameters.notes(),
        )
        return [note for note in notes if isinstance(note, str) and note]

    def _entry(self, row: Row) -> Entry | Skipped:
        id_, check = _identity(row)
        status = self._statuses.read(row, from_export=id_ is not None)
        if id_ is not None and check and (error := _failure(row, status)):
            return self._failed(row, id_, check, error)
        marked = status is not None and status.state not in (UNCLEAR, words.INFEASIBLE)
        if self._options.plan and self._is_planned(row, status):
            return self._finish(row, id_, check, None)
        if status and marked:
            self._explain_skipping(row, status)
            return Skipped(status.state)
        objectives = self._outputs.objectives(row)
        # What was typed into a sheet must not be dropped because something else was not.
        if len(objectives) < len(self._definition.outputs.objectives) and not (
            (check or self._options.plan) and self._outputs.present(row)
        ):
            return Skipped(words.PENDING if check or _is_pending(row) else NO_VALUE)
        if status and status.state == UNCLEAR:
            raise ValueError(self._doubt(row, status))
        outputs = self._outputs.complete(row, objectives)
        entry = self._finish(row, id_, check, outputs)
        self._outputs.compare(row, outputs, status.cause(row) if status else _infeasible(row))
        return entry

    def _is_planned(self, row: Row, status: Status | None) -> bool:
        if not all(is_no_value(row.cells[at]) for at in row.layout.outputs.values()):
            return False
        if status and status.state == UNCLEAR:
            raise ValueError(self._doubt(row, status))
        said = {words.state(row.cells[at]) for at in row.layout.outputs.values()}
        return said | {status and status.state} <= {None, words.PENDING}

    def _finish(
        self, row: Row, id_: int | None, check: str | None, outputs: Mapping[str, float] | None
    ) -> Entry:
        layout, first = row.layout, row.cells[0]
        if 0 not in layout.used and isinstance(first, str) and _is_summary(first):
            raise ValueError(f"{show(first)} marks it as a summary of other rows")
        params, info, told = self._parameters.read(row), None, None
        if outputs is not None:
            info = None if layout.info is None else _info(row, layout.info)
            told = {**self._others(row), **outputs}
        item = read_user_point(self._definition, params, None, None, info, told)
        if isinstance(item, UserPoint):
            return Entry(item, None if id_ is None else Claim(id_, check, params, item.result))
        detail = item.detail.removeprefix("params: ").removeprefix("outputs: ")
        declared = self._definition.outputs
        result = None if told is None else read_result(declared, None, None, None, info, told)
        if id_ is None or (result and result.error):
            raise ValueError(detail)
        return Entry(Invalid(None, detail), Claim(id_, check, params, result))

    def _failed(self, row: Row, id_: int, check: str, error: str) -> Entry:
        told = {**self._others(row), **self._outputs.present(row)}
        result = read_result(self._definition.outputs, None, None, error, None, told or None)
        detail = f"it is marked as failed, but is not candidate {id_} of this run as handed out"
        return Entry(Invalid(None, detail), Claim(id_, check, self._parameters.read(row), result))

    def _others(self, row: Row) -> Mapping[str, float | None]:
        if not row.layout.others or self._sections.others_changed:
            return {}
        return self._outputs.others(row, self._statuses.heeded)

    def _explain_skipping(self, row: Row, status: Status) -> None:
        """Where the row has a value that somebody may have expected to be added."""
        plain = status.column.kind is Kind.STATE and status.state != words.PENDING
        if status.state == words.FAILED and row.layout.id is not None:
            plain = False  # a failed candidate's value was typed in
        at = row.layout.value
        if plain or self._options.status or "skipping" in self._notes:
            return
        if at is None or is_no_value(row.cells[at]):
            return
        remedy = "Write done in that cell" if status.column.kind is Kind.STATE else "Correct it"
        self._notes["skipping"] = (
            f"Line {row.line} has a value, but was skipped for {status.cause(row)}. {remedy} if "
            "the value is final, or delete the column if it means something else."
        )

    def _doubt(self, row: Row, status: Status) -> str:
        column, cell = row.layout.header[status.column.at], row.cells[status.column.at]
        if status.column.kind is not Kind.STATE:
            return (
                f"{status.cause(row)} leaves it unclear whether this is a result. "
                "If it is, write ok in that cell, or delete the column"
            )
        if "status" not in self._notes and len(word := trim(str(cell))) <= 100:
            options = [("status", " ".join(column.split())), ("done", word)]
            self._notes["status"] = (
                f"Name each status that marks a result. If {show(word)} is the one, use "
                f"{suggest(options)}"
            )
        return (
            f"{show(column)}: {show(cell)} is not a state such as done or failed. Write one of "
            "those, or delete the column if it means something else"
        )

    def _is_comment(self, row: Row) -> bool:
        may_be_choice = any(row.layout.parameters.get(name) == 0 for name in self._choices)
        return text.is_comment(row.cells) and bool(row.flaw or not may_be_choice)


def _identity(row: Row) -> tuple[int | None, str | None]:
    """A row from an export has an id, and one from a sheet has a check too."""
    layout = row.layout
    if layout.id is None:
        return None, None
    # A column's format may have given the id decimals.
    cell = re.sub(r"[.,]0*$", "", str(row.cells[layout.id]).strip())
    if not cell.isdecimal() or len(cell) > 18:
        return None, None
    check = "" if layout.check is None else fold(str(row.cells[layout.check]))
    return int(cell), check if _CHECK.fullmatch(check) else None


def _failure(row: Row, status: Status | None) -> str | None:
    """The error of a candidate that a sheet marks as failed."""
    said = [row.cells[at] for at in row.layout.outputs.values()]
    cause = next((show(cell) for cell in said if words.state(cell) == words.FAILED), None)
    if status and status.state == words.FAILED:
        cell = row.cells[status.column.at]
        if status.column.kind is Kind.ERROR and isinstance(cell, str):
            return UNSTORABLE.sub("?", trim(cell))
        cause = status.cause(row)
    return cause and f"its row in a sheet has {cause}"


def _infeasible(row: Row) -> str | None:
    at = row.layout.feasible
    marked = at is not None and words.truth(row.cells[at]) is False
    return "'false' under 'feasible'" if marked else None


def _is_pending(row: Row) -> bool:
    states = (row.cells[each.at] for each in row.layout.statuses if each.kind is Kind.STATE)
    return words.PENDING in map(words.state, states)


def _info(row: Row, at: int) -> str | None:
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
        refuse_garbled(row, at, json.dumps(info, ensure_ascii=False))
        raise ValueError(f"info: {error}") from None


def _is_summary(cell: str) -> bool:
    return not cell.isdigit() and _SUMMARY.fullmatch(fold(cell)) is not None

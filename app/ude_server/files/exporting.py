"""A run's candidates as CSV or JSON Lines, a page at a time."""

import csv
import io
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from typing import Literal

import orjson

from ..problem.definition import Definition
from ..problem.errors import RunNotFoundError
from ..runs import candidate_replies
from ..runs.candidate_replies import Candidate
from ..runs.run import ReadRun
from ..storage import candidates
from . import spelling

Format = Literal["csv", "jsonl"]


class Export:
    """The candidates that exist when it is made, each as it stands when its page is read."""

    def __init__(self, run: ReadRun, format_: Format) -> None:
        self.run_id, self.run_name = run.id, run.name
        self._next, self._end = 0, run.state.created
        self._csv = CsvWriter(run.definition) if format_ == "csv" else None
        self.header = self._csv.header() if self._csv else b""

    @property
    def finished(self) -> bool:
        return self._next >= self._end

    def next_page(self, run: ReadRun) -> bytes:
        limit = min(run.definition.piece, self._end - self._next)
        rows = candidates.page(run.tx, run.key, None, self._next - 1, limit, descending=False)
        if len(rows) < limit:
            raise RunNotFoundError(f"The run {run.name!r} has just been deleted.")
        self._next = rows[-1].id + 1
        shown = candidate_replies.describe(run, rows)
        if self._csv is None:
            return json_lines(shown)
        return self._csv.lines(shown, [row.info for row in rows])


def json_lines(shown: Iterable[Candidate]) -> bytes:
    options = orjson.OPT_UTC_Z | orjson.OPT_APPEND_NEWLINE
    return b"".join(orjson.dumps(each, option=options) for each in shown)


class CsvWriter:
    def __init__(self, definition: Definition) -> None:
        self._names, self._constraints = definition.space.names, definition.constraints
        # By type as well, since True == 1.
        self._choices = {
            each.name: {
                (type(choice), choice): cell
                for choice, cell in zip(
                    each.choices, spelling.choice_cells(each.choices), strict=True
                )
            }
            for each in definition.space.parameters
            if each.type == "choice"
        }

    def header(self) -> bytes:
        parameters = map(spelling.parameter_column, self._names)
        constraints = map(spelling.constraint_column, self._constraints)
        return _csv([[*spelling.LEADING, *parameters, "value", *constraints, *spelling.TRAILING]])

    def lines(self, shown: Sequence[Candidate], infos: Sequence[str | None]) -> bytes:
        """`infos` has each candidate's info as JSON text."""
        return _csv(map(self._row, shown, infos))

    def _row(self, candidate: Candidate, info: str | None) -> list[object]:
        fields: Mapping[str, object] = candidate
        params = dict(candidate["params"])
        for name, cells in self._choices.items():
            params[name] = cells[type(params[name]), params[name]]
        return [
            *(fields[key] for key in spelling.LEADING),
            *params.values(),
            candidate["value"],
            *map(candidate["constraints"].get, self._constraints),
            *(
                info and spelling.escape_json(info) if key == "info" else _cell(fields[key])
                for key in spelling.TRAILING
            ),
        ]


def _cell(value: object) -> object:
    if isinstance(value, str):
        return spelling.escape(value)
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, datetime):
        return orjson.dumps(value, option=orjson.OPT_UTC_Z)[1:-1].decode()
    return value


def _csv(rows: Iterable[Iterable[object]]) -> bytes:
    """The csv module writes a float as `repr` does, which reads back to the same bits."""
    text = io.StringIO()
    csv.writer(text).writerows(rows)
    return text.getvalue().encode()

"""A run's candidates as CSV or JSON Lines, a page at a time."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Literal

import orjson

from ...problem.definition import Definition
from ...problem.errors import RunNotFoundError
from ...problem.limits import piece_size
from ...runs import candidate_replies, told_outputs
from ...runs.candidate_replies import Candidate
from ...runs.run import ReadRun
from ...storage import candidates
from .. import spelling
from . import column_names
from .cells import ParameterCells, as_csv, cell

Format = Literal["csv", "jsonl"]


class Export:
    """The candidates that exist when it is made, each as it stands when its page is read."""

    def __init__(self, run: ReadRun, format_: Format) -> None:
        self.run_id, self.run_name = run.id, run.name
        self._next, self._end = 0, run.state.created
        definition, others = run.definition, told_outputs.other_names(run.state)
        width = len(definition.space.names) + len(definition.constraints) + len(others)
        self._piece = piece_size(width)
        self._csv = CsvWriter(definition, others) if format_ == "csv" else None
        self.header = as_csv([self._csv.header]) if self._csv else b""

    @property
    def finished(self) -> bool:
        return self._next >= self._end

    def next_page(self, run: ReadRun) -> bytes:
        limit = min(self._piece, self._end - self._next)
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
    def __init__(self, definition: Definition, others: Sequence[str]) -> None:
        declared = definition.outputs
        self._params, self._declared = ParameterCells(definition.space), declared.names
        self._trailing = list(spelling.TRAILING)
        if declared.several:
            self._trailing.insert(1, spelling.FRONT)
        parameters = column_names.parameters(definition)
        # In a run of the first releases' kind, further outputs come last and so move no column.
        if declared.sizes is None:
            first_parameters, outputs = column_names.first_form(definition)
            parameters = parameters if others else first_parameters
            self._others, self._margins, self._last = list[str](), list[str](), list(others)
        else:
            self._others, self._margins, self._last = list(others), definition.constraints, []
            outputs = column_names.outputs(definition, [*declared.names, *others])
            outputs += column_names.margins(definition)
        last = column_names.outputs(definition, self._last)
        self.header = [*spelling.LEADING, *parameters, *outputs, *self._trailing, *last]

    def lines(self, shown: Sequence[Candidate], infos: Sequence[str | None]) -> bytes:
        """`infos` has each candidate's info as JSON text."""
        return as_csv(map(self._row, shown, infos))

    def _row(self, candidate: Candidate, info: str | None) -> list[object]:
        fields: Mapping[str, object] = candidate
        outputs = candidate["outputs"]
        return [
            *(fields[key] for key in spelling.LEADING),
            *self._params(candidate["params"]),
            *map(outputs.get, self._declared),
            *_others(outputs, self._others),
            *map(candidate["margins"].get, self._margins),
            *(
                info and spelling.escape_json(info) if key == "info" else cell(fields[key])
                for key in self._trailing
            ),
            *_others(outputs, self._last),
        ]


def _others(outputs: Mapping[str, float | None], names: Sequence[str]) -> list[object]:
    """One that was told as no number differs from one that was not told."""
    return ["nan" if (each := outputs.get(name, "")) is None else each for name in names]

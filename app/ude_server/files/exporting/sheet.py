"""A sheet of pending candidates, with empty cells for their results."""

import codecs
import io
import re
from collections.abc import Sequence
from typing import Literal

from ...optimizer.space import Value
from ...problem.errors import RefusedError, TooLargeError
from ...runs import candidate_replies
from ...runs.run import ReadRun
from ...storage import candidates
from ..spelling import show
from . import column_names
from .cells import ParameterCells, as_csv

SheetFormat = Literal["csv", "xlsx"]

_RANGE = re.compile(r"\s*(\d{1,15})(?:-(\d{1,15}))?\s*", re.ASCII)
_NOT_IN_XML = re.compile("[\0-\x08\x0b-\x1f\ufffe\uffff]")


class Sheet:
    def __init__(self, run: ReadRun, ids: str | None) -> None:
        """Has the pending ones among `ids`, such as `0-7,12`, or else all that are pending."""
        definition, most = run.definition, run.definition.most_candidates
        if ids is None:
            rows = candidates.page(run.tx, run.key, "pending", None, most + 1, descending=False)
            _check_count(len(rows), most)
        else:
            found = candidates.by_id(run.tx, run.key, _numbers(ids, most))
            rows = [row for _, row in sorted(found.items()) if row.state == "pending"]
        self.run_name, self._space = run.name, definition.space
        self._offers = candidate_replies.offers(run, rows)
        to_fill = [*column_names.outputs(definition, definition.outputs.names), "error"]
        self._header = ["id", "check", *column_names.parameters(definition), *to_fill]
        self._gaps = [None] * len(to_fill)

    def write(self, format_: SheetFormat) -> bytes:
        return self._csv() if format_ == "csv" else self._xlsx()

    def _csv(self) -> bytes:
        """Without the mark, Excel takes the file to be in the computer's own code page."""
        cells = ParameterCells(self._space)
        rows = ([o["id"], o["check"], *cells(o["params"]), *self._gaps] for o in self._offers)
        return codecs.BOM_UTF8 + as_csv([self._header, *rows])

    def _xlsx(self) -> bytes:
        import openpyxl
        from openpyxl.utils import get_column_letter

        rows: list[Sequence[Value]] = [self._header]
        rows += [[each["id"], each["check"], *each["params"].values()] for each in self._offers]
        book, file = openpyxl.Workbook(), io.BytesIO()
        sheet = book.worksheets[0]
        sheet.title, sheet.freeze_panes = "Candidates", "A2"
        for at, name in enumerate(self._header, 1):
            sheet.column_dimensions[get_column_letter(at)].width = max(16, min(len(name) + 2, 40))
        for line, row in enumerate(rows, 1):
            for at, value in enumerate(row, 1):
                if isinstance(value, str) and _NOT_IN_XML.search(value):
                    raise RefusedError(f"A workbook cannot hold {show(value)}. Ask for CSV.")
                cell = sheet.cell(line, at, value)
                if isinstance(value, str):  # or else =1+1 would be a formula
                    cell.data_type, cell.quotePrefix = "s", True
        book.save(file)
        return file.getvalue()


def _numbers(ids: str, most: int) -> list[int]:
    found: list[int] = []
    for part in ids.split(","):
        if not (ends := _RANGE.fullmatch(part)) or int(ends[1]) > int(ends[2] or ends[1]):
            raise RefusedError(f"ids: {show(part)} is not an id or a range. Write them as 0-7,12.")
        numbers = range(int(ends[1]), int(ends[2] or ends[1]) + 1)
        _check_count(len(found) + len(numbers), most)
        found += numbers
    return found


def _check_count(count: int, most: int) -> None:
    if count > most:
        raise TooLargeError(f"A sheet of this run takes {most:,} candidates. Name fewer in `ids`.")

"""Reads a whole file into batches of results and points on disk, before any is added."""

import pickle
import re
from collections.abc import Generator, Iterator
from pathlib import Path
from typing import NamedTuple

from ...problem.definition import Definition, Json
from ...problem.errors import RefusedError
from ..formats import delimited, jsonl, workbooks
from ..spelling import trim
from ..tables.header.matching import Headers
from ..tables.options import PLAN, Options, suggest
from ..tables.rows import NO_VALUE, Entry, RowReader, Skipped, VoidAbove
from ..tables.table import Rejection, Row, Table
from ..text import REMARKS, TextFile
from .report import ImportReport

QUICK_BYTES = 64 * 2**10
QUICK_WORDS = 500
"""Names and choices of the run."""
BATCH_BYTES = 2**20

_ZIP = b"PK\x03\x04"
_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an xls workbook, or one with a password",
    b"\x1f\x8b": "compressed with gzip",
    b"<?xml": "XML",
    b"%PDF-": "a PDF",
    b"PAR1\x15": "a Parquet file",
    b"SQLite format 3\0": "a SQLite database",
}
_JSON_ARRAY = re.compile(r"\[\s*(\{|$)")


class Batch(NamedTuple):
    lines: list[int]
    entries: list[Entry]


class Job(NamedTuple):
    """An import's file and what to read it by. All its files are in `folder`, which is private."""

    folder: Path
    fields: Json
    """The run's definition."""
    options: Options

    @property
    def upload(self) -> Path:
        return self.folder / "upload"

    def is_quick(self) -> bool:
        """Reading it takes little time and memory, whatever it holds."""
        parameters = self.fields["parameters"]
        words = len(self.fields["constraints"]) + sum(
            1 + len(p.get("choices", ())) for p in parameters
        )
        words += len(self.options.column) + len(self.options.fill)
        small = self.upload.stat().st_size <= QUICK_BYTES and words <= QUICK_WORDS
        return small and not self._head().startswith(_ZIP)

    def stage(self) -> ImportReport:
        """The report so far. Raises RefusedError if the file is unreadable or ambiguous."""
        report = ImportReport()
        with (self.folder / "batches").open("wb") as file:
            staged = 0
            for batch in self._read(report):
                if isinstance(batch, VoidAbove):
                    report.invalidate(staged)
                    staged = file.truncate(file.seek(0))
                else:
                    staged += len(batch.lines)
                    pickle.dump(batch, file)
        return report

    def batches(self) -> Generator[Batch, None, None]:
        """After `stage`."""
        with (self.folder / "batches").open("rb") as file:
            while file.peek(1):
                yield pickle.load(file)

    def _read(self, report: ImportReport) -> Iterator[Batch | VoidAbove]:
        definition = Definition(self.fields)
        headers = Headers(definition, self.options)
        table = self._table(headers)
        reader = RowReader(definition, headers, table, self.options)
        batch, size, entries = Batch([], []), 0, 0
        for row in table.rows():
            found = reader.read(row) if isinstance(row, Row) else row
            if isinstance(found, Entry):
                batch.lines.append(row.line)
                batch.entries.append(found)
                size, entries = size + _size(found), entries + 1
                if len(batch.lines) >= definition.piece or size >= BATCH_BYTES:
                    yield batch
                    batch, size = Batch([], []), 0
            elif isinstance(found, Rejection):
                report.reject(found)
            elif isinstance(found, Skipped):
                report.skipped[found.reason] += 1
            elif isinstance(found, VoidAbove):
                yield from (batch, found)
                batch, size = Batch([], []), 0
        if batch.lines:
            yield batch
        report.notes += [*table.notes, *reader.notes()]
        if not entries and report.skipped.keys() == {NO_VALUE} and not self.options.plan:
            report.notes.append(f"To queue the rows as points to try, use {suggest([PLAN])}")

    def _table(self, headers: Headers) -> Table:
        head = self._head()
        if head.startswith(_ZIP):
            return workbooks.read(self.upload, headers, self.options.sheet)
        for mark, what in _OTHER_FORMATS.items():
            if head.startswith(mark):
                raise RefusedError(f"The file is {what}. Send CSV, JSON Lines, xlsx or ods.")
        if self.options.sheet is not None:
            raise RefusedError(
                "The file is not xlsx or ods, so it has no sheets. Leave out `sheet`."
            )
        file = TextFile(self.upload, self.options.encoding)
        lines = (line for line in map(trim, file.lines()) if not line.startswith(REMARKS))
        first = next(filter(None, lines), "")
        if _JSON_ARRAY.match(first):
            raise RefusedError(
                "The file is a JSON array. Write one object on each line, as `jq -c '.[]'` does."
            )
        return (jsonl.read if first.startswith("{") else delimited.read)(file, headers)

    def _head(self) -> bytes:
        with self.upload.open("rb") as file:
            return file.read(16)


def _size(entry: Entry) -> int:
    """About how many bytes its info and its further outputs take."""
    result = entry.result
    return len(result.info or "") + 40 * len(result.others or ()) if result else 0

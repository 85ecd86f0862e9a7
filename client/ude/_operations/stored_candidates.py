"""Stored candidates: reading, withdrawing, exporting and importing them."""

import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from itertools import groupby
from pathlib import Path
from typing import IO, TYPE_CHECKING, Literal
from urllib.parse import urlencode

from .._errors import InvalidRequest, UdeError
from .._frames import as_frame, needs_pandas
from .._models import Batch, Candidate, CandidateState, ImportReport, read
from .._protocol import Request, Steps, new_key
from .._text import printable, spell
from . import import_options
from .ask_tell import MOST_ITEMS, CandidateLike, ask, id_of
from .runs import SLOW_SECONDS, RunBase

if TYPE_CHECKING:
    import pandas

LARGEST_IMPORT = 1 << 30
SHEET_SECONDS = 30 * 86400
File = str | os.PathLike[str] | IO[bytes]


def candidate(self: RunBase, candidate: CandidateLike) -> Steps[Candidate]:
    """One candidate, with its result and lineage. Raises NotFound."""
    reply = yield Request("GET", f"{self._path}/candidates/{id_of(candidate)}")
    return read(Candidate, reply.data)


def candidates(
    self: RunBase,
    state: CandidateState | None = None,
    *,
    order: Literal["id", "-id", "value"] = "id",
    after: int | None = None,
    limit: int | None = None,
) -> Steps[list[Candidate]]:
    """Every candidate, or those in one `state`: oldest, newest or best first.

    To walk through a very large run, give a `limit`, and the last id seen as `after`.
    """
    found: list[Candidate] = []
    while limit is None or len(found) < limit:
        size = MOST_ITEMS if limit is None else min(MOST_ITEMS, limit - len(found))
        query = _query(state=state, order=order, after=after, limit=size)
        page = (yield Request("GET", f"{self._path}/candidates?{query}")).data
        found += (read(Candidate, each) for each in page["candidates"])
        if (after := page["next"]) is None:
            break
    return found


def withdraw(self: RunBase, candidate: CandidateLike) -> Steps[Candidate]:
    """Take a wrong result out of the search. It stays on record."""
    reply = yield Request("POST", f"{self._path}/candidates/{id_of(candidate)}/withdraw")
    return read(Candidate, reply.data)


def dataframe(self: RunBase) -> Steps["pandas.DataFrame"]:
    """Every candidate as a row of a pandas DataFrame, indexed by id.

    A parameter's column has its name, or `param.NAME` if that is one of ude's own columns. So has
    an output's, or `output.NAME`. Constraints are also `constraint.NAME`, with `margin.NAME`, and
    info is `info.KEY`.
    """
    needs_pandas()
    return as_frame(self._parameters, self._declared, (yield from candidates(self)))


def export(
    self: RunBase, file: File, format: Literal["csv", "jsonl", "sheet"] | None = None
) -> Steps[None]:
    """Stream every candidate to a path or a binary file.

    The format is CSV unless the path ends in `.jsonl` or `.ndjson`. A path is replaced only once
    the export is complete. The format `sheet` has the pending candidates as `ask_sheet` writes
    them: as a workbook if the path ends in `.xlsx`, or else as CSV. A sheet replaces no file.
    """
    suffix = Path(file).suffix.lower() if isinstance(file, str | os.PathLike) else ""
    if format is None:
        if suffix in (".xlsx", ".xls", ".ods", ".json", ".parquet", ".gz"):
            raise InvalidRequest(
                f"an export is CSV or JSON Lines, not {suffix}: use .csv or .jsonl"
            )
        format = "jsonl" if suffix in (".jsonl", ".ndjson") else "csv"
    route = f"export?{_query(format=format)}"
    if format == "sheet":
        self._needs_outputs("a sheet")
        if isinstance(file, str | os.PathLike) and Path(file).is_file():
            raise _may_hold_results(file)
        route = f"sheet?format={'xlsx' if suffix == '.xlsx' else 'csv'}"
    with _writing(file) as sink:
        yield Request("GET", f"{self._path}/{route}", sink=sink)


def ask_sheet(
    self: RunBase, file: str | os.PathLike[str], count: int, *, lease_seconds: float = SHEET_SECONDS
) -> Steps[Batch]:
    """Ask for up to `count` candidates, and write them to a new .csv or .xlsx file to fill in.

    `import_file` then takes its rows as their results. They are held for 30 days unless
    `lease_seconds` says otherwise. If the run has none to hand out, no file is written.
    """
    self._needs_outputs("a sheet")
    path = Path(file)
    if path.suffix.lower() not in (".csv", ".xlsx"):
        raise InvalidRequest(f"a sheet is a .csv or an .xlsx file, not {path.name}")
    try:
        path.touch(exist_ok=False)
    except FileExistsError:
        raise _may_hold_results(file) from None
    except OSError as error:
        raise UdeError(f"cannot write {file}: {error.strerror}") from None
    try:
        if batch := (yield from ask(self, count, lease_seconds=lease_seconds)):
            query = _query(format=path.suffix.lower()[1:], ids=_ranges([c.id for c in batch]))
            with _writing(path) as sink:
                yield Request("GET", f"{self._path}/sheet?{query}", sink=sink)
    finally:
        if path.exists() and not path.stat().st_size:
            path.unlink()
    return batch


def _may_hold_results(file: str | os.PathLike[str]) -> InvalidRequest:
    return InvalidRequest(f"{file} exists, and may hold results: pick another name")


def import_file(
    self: RunBase,
    file: File,
    *,
    encoding: str | None = None,
    decimal: Literal["point", "comma"] | None = None,
    sheet: str | None = None,
    value: str | None = None,
    columns: Mapping[str, str] | None = None,
    fill: Mapping[str, object] | None = None,
    status: str | None = None,
    done: object = None,
    plan: bool = False,
) -> Steps[ImportReport]:
    """Add the known results in a CSV, JSON Lines, xlsx or ods file. Importing twice adds nothing.

    `columns` gives the column of a parameter or an output that is called something else, and
    `value` that of the first objective. `fill` gives a parameter's value where the file has none.
    `status` names the column that says whether a row is a result, and `done` is the cell, or the
    list of cells, that says so. With `plan`, rows that have no result are queued as points to try.

    Rows that do not fit the run are reported, not raised. A file that is unreadable or ambiguous
    raises InvalidRequest, which suggests the arguments that settle it.
    """
    for name, given in (("columns", columns), ("fill", fill)):
        if not isinstance(given, Mapping | None):
            raise InvalidRequest(f"{name} must be a dict by name, not {given!r:.60}")
    marks = done if isinstance(done, list | tuple | set) else [] if done is None else [done]
    options = {
        **{"encoding": encoding, "decimal": decimal, "sheet": sheet, "value": value},
        "column": [f"{name}={column}" for name, column in (columns or {}).items()],
        "fill": [f"{name}={spell(each)}" for name, each in (fill or {}).items()],
        **{"status": status, "done": list(map(spell, marks)), "plan": "true" if plan else None},
    }
    return send_file(self, file, options, import_options.as_arguments)


def send_file(
    self: RunBase, file: File, options: Mapping[str, object], respell: import_options.Respell
) -> Steps[ImportReport]:
    """`options` are as the query has them."""
    for option in filter(options.get, ("column", "fill", "status", "done", "plan")):
        self._needs_outputs(f"an import with `{option}`")
    names = [*self._parameters, *self._declared.names]
    path = f"{self._path}/import?{_query(**options)}"
    with _reading(file) as source:
        if source.seek(0, os.SEEK_END) > LARGEST_IMPORT:
            raise InvalidRequest(f"a file to import may have {LARGEST_IMPORT >> 30} GiB; split it")
        reply = yield Request(
            "POST", path, source=source, extra_seconds=SLOW_SECONDS, tolerated="invalid_request"
        )
    if reply.status >= 400:
        refusal = InvalidRequest(respell(printable(reply.data["detail"]), names))
        refusal.code = reply.data["code"]
        raise refusal
    notes = [respell(each, names) for each in reply.data["notes"]]
    problems = [
        each | {"detail": respell(each["detail"], names)} for each in reply.data["problems"]
    ]
    return read(ImportReport, {**reply.data, "notes": notes, "problems": problems})


def _ranges(ids: Sequence[int]) -> str:
    """Such as `0-7,12-12`."""
    groups = groupby(enumerate(sorted(ids)), lambda each: each[1] - each[0])
    stretches = ([id_ for _, id_ in group] for _, group in groups)
    return ",".join(f"{each[0]}-{each[-1]}" for each in stretches)


def _query(**fields: object) -> str:
    given = {key: value for key, value in fields.items() if value is not None}
    return urlencode(given, doseq=True, errors="replace")


@contextmanager
def _reading(file: File) -> Iterator[IO[bytes]]:
    """The bytes in a file that can be read again, in case the request has to be repeated."""
    from tempfile import TemporaryFile

    if hasattr(file, "encoding"):
        raise InvalidRequest('open the file to import in binary mode ("rb"), or give its path')
    with ExitStack() as stack:
        if isinstance(file, str | os.PathLike):
            try:
                file = stack.enter_context(Path(file).open("rb"))
            except OSError as error:
                raise UdeError(f"cannot read {file}: {error.strerror}") from None
        if file.seekable() and not file.tell():
            yield file
            return
        copy = stack.enter_context(TemporaryFile())
        while copy.tell() <= LARGEST_IMPORT and (chunk := file.read(1 << 20)):
            copy.write(chunk)
        yield copy


@contextmanager
def _writing(file: File) -> Iterator[IO[bytes]]:
    if not isinstance(file, str | os.PathLike):
        if hasattr(file, "encoding"):
            raise InvalidRequest('open the file to export to in binary mode ("wb"), or give a path')
        yield file
        return
    path = Path(file)
    try:
        if path.exists() and not path.is_file():  # a pipe or a device cannot be replaced
            with path.open("wb") as sink:
                yield sink
            return
        path = path.resolve()
        partial = path.with_name(f".ude-export-{new_key()}")
        try:
            with partial.open("wb") as sink:
                yield sink
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        raise UdeError(f"cannot write {file}: {error.strerror}") from None

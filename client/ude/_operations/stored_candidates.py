"""Stored candidates: reading, withdrawing, exporting and importing them."""

import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO, TYPE_CHECKING, Literal
from urllib.parse import urlencode

from .._errors import InvalidRequest, UdeError
from .._frames import as_frame, needs_pandas
from .._models import Candidate, CandidateState, ImportReport, read
from .._protocol import Request, Steps, new_key
from .ask_tell import MOST_ITEMS, CandidateLike, id_of
from .runs import SLOW_SECONDS, RunBase

if TYPE_CHECKING:
    import pandas

LARGEST_IMPORT = 1 << 30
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


def export(self: RunBase, file: File, format: Literal["csv", "jsonl"] | None = None) -> Steps[None]:
    """Stream every candidate to a path or a binary file.

    The format is CSV unless the path ends in `.jsonl` or `.ndjson`. A path is replaced only once
    the export is complete.
    """
    if format is None:
        suffix = Path(file).suffix.lower() if isinstance(file, str | os.PathLike) else ""
        if suffix in (".xlsx", ".xls", ".ods", ".json", ".parquet", ".gz"):
            raise InvalidRequest(
                f"an export is CSV or JSON Lines, not {suffix}: use .csv or .jsonl"
            )
        format = "jsonl" if suffix in (".jsonl", ".ndjson") else "csv"
    with _writing(file) as sink:
        yield Request("GET", f"{self._path}/export?{_query(format=format)}", sink=sink)


def import_file(
    self: RunBase,
    file: File,
    *,
    encoding: str | None = None,
    decimal: Literal["point", "comma"] | None = None,
    sheet: str | None = None,
    value: str | None = None,
) -> Steps[ImportReport]:
    """Add the known results in a CSV, JSON Lines, xlsx or ods file. Importing twice adds nothing.

    Rows that do not fit the run are reported, not raised. A file that is unreadable or ambiguous
    raises InvalidRequest, which names the option that settles it. `value` names the column of
    values, if it is called something else.
    """
    path = f"{self._path}/import?"
    path += _query(encoding=encoding, decimal=decimal, sheet=sheet, value=value)
    with _reading(file) as source:
        if source.seek(0, os.SEEK_END) > LARGEST_IMPORT:
            raise InvalidRequest(f"a file to import may have {LARGEST_IMPORT >> 30} GiB; split it")
        reply = yield Request("POST", path, source=source, extra_seconds=SLOW_SECONDS)
    return read(ImportReport, reply.data)


def _query(**fields: object) -> str:
    return urlencode({k: v for k, v in fields.items() if v is not None}, errors="replace")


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

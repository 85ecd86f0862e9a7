"""JSON Lines: candidates as the API gives them, or flat objects with a key for each column."""

import json
from collections.abc import Iterator
from functools import lru_cache, partial
from typing import Any

from ...problem.errors import RefusedError, TooLargeError
from .. import limits, spelling
from ..tables.header import Headers, Layout
from ..tables.status.columns import Kind, StatusColumn, classify
from ..tables.table import Rejection, Row, Table
from ..text import REMARKS, TextFile

_NESTED = {"params": spelling.PARAMETER, "constraints": spelling.CONSTRAINT}


def read(file: TextFile, headers: Headers) -> Table:
    return Table(partial(_rows, file, headers), typed=True, usual_decimal="point")


def _rows(file: TextFile, headers: Headers) -> Iterator[Row | Rejection]:
    match = lru_cache(16)(headers.match)
    first: Rejection | None = None
    fitted = False
    for line, source in enumerate(file.lines(), 1):
        if not (source := source.strip("\ufeff\x1a")).strip() or source.startswith(REMARKS):
            continue
        try:
            columns = _columns(line, source)
        except ValueError as error:
            problem = Rejection(line, str(error))
        else:
            layout = match(tuple(columns))
            if isinstance(layout, Layout):
                fitted = True
                yield Row(line, layout, list(columns.values()))
                continue
            if "value" in columns and columns["value"] is None:  # so it has no constraints either
                fitted = True
                yield Row(line, _NO_RESULT, ["null", columns.get("state")])
                continue
            problem = Rejection(line, f"it {layout.detail}")
        first = first or problem
        yield problem
    if first and not fitted:
        raise RefusedError(f"No line is a result for this run. Line {first.line}: {first.detail}")


_NO_RESULT = Layout(
    header=["value", "state"],
    parameters={},
    constraints={},
    value=0,
    statuses=[StatusColumn(1, Kind.STATE, qualified=False)],
    used=frozenset({0, 1}),
)


def _columns(line: int, source: str) -> dict[str, object]:
    try:
        record = _decode(source)
    except RecursionError:
        raise ValueError("it is nested too deeply") from None
    except json.JSONDecodeError as error:
        raise ValueError(
            f"it is not JSON ({error.msg}, at character {error.pos + 1}). "
            "Write one whole object on each line"
        ) from None
    if not isinstance(record, dict):
        raise ValueError("it is not a JSON object")
    columns: dict[str, object] = {}
    for key, value in record.items():
        if isinstance(value, dict) and (prefix := _NESTED.get(key.strip().lower())):
            columns.update((_column(prefix, name), each) for name, each in value.items())
        else:
            columns[key] = value
            # An export's info is the worker's own affair: the candidate's state has the last word.
            if isinstance(value, dict) and not (key == "info" and "origin" in record):
                named = ((f"{key}.{name}", each) for name, each in value.items())
                columns.update((name, each) for name, each in named if _is_status(name))
    if len(columns) > limits.COLUMNS:
        raise TooLargeError(f"Line {line} has over {limits.COLUMNS:,} keys.")
    return columns


@lru_cache(4096)
def _is_status(name: str) -> bool:
    column = classify(0, name)
    return column is not None and column.kind is not Kind.OTHER


@lru_cache(4096)
def _column(prefix: str, name: str) -> str:
    return spelling.escape(prefix + name)


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found = dict(pairs)
    if len(found) < len(pairs):
        raise ValueError("a key appears twice in one object")
    return found


_decode = json.JSONDecoder(object_pairs_hook=_object).decode

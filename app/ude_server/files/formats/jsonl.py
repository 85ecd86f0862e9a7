"""JSON Lines: candidates as the API gives them, or flat objects with a key for each column."""

import json
import math
import re
from collections.abc import Iterator
from functools import lru_cache, partial
from typing import Any

from ...problem.errors import RefusedError, TooLargeError
from ...problem.outputs import Outputs
from .. import limits, spelling
from ..tables.header.labels import has_plain_value
from ..tables.header.matching import Headers
from ..tables.layout import Layout
from ..tables.status.columns import Kind, StatusColumn, names_a_status
from ..tables.table import Rejection, Row, Table
from ..text import REMARKS, TextFile

_NESTED = {
    "params": spelling.PARAMETER,
    "constraints": spelling.CONSTRAINT,
    "outputs": spelling.OUTPUT,
    "config": "config/",
}
_NOT_IMPORTED = ("margins", "source_id")
_UNNAMED = re.compile("(objective )*value")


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
            columns = _columns(line, source, headers.declared)
        except ValueError as error:
            problem = Rejection(line, str(error))
        else:
            layout = match(tuple(columns))
            if isinstance(layout, Layout):
                fitted = True
                yield Row(line, layout, list(columns.values()))
                continue
            # Such a line has no other outputs either.
            if "value" in columns and columns["value"] is None and not headers.planning:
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
    outputs={},
    statuses=[StatusColumn(1, Kind.STATE, qualified=False)],
    used=frozenset({0, 1}),
)


def _columns(line: int, source: str, declared: Outputs) -> dict[str, object]:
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
    if "origin" in record:
        record = {key: each for key, each in record.items() if key not in _NOT_IMPORTED}
    if isinstance(outputs := record.get("outputs"), dict) and outputs:
        _unfold_outputs(record, outputs, declared)
    columns: dict[str, object] = {}
    for key, value in record.items():
        if isinstance(value, dict) and (prefix := _NESTED.get(key.strip().lower())):
            columns.update((_column(prefix, name), each) for name, each in value.items())
        else:
            columns[key] = value
            # An export's info is the worker's own affair: the candidate's state has the last word.
            if isinstance(value, dict) and not (key == "info" and "origin" in record):
                named = ((f"{key}.{name}", each) for name, each in value.items())
                columns.update((name, each) for name, each in named if names_a_status(name))
    if len(columns) > limits.COLUMNS:
        raise TooLargeError(f"Line {line} has over {limits.COLUMNS:,} keys.")
    return columns


def _unfold_outputs(record: dict[str, Any], outputs: dict[str, Any], declared: Outputs) -> None:
    """Leaves each number in one place. An export has some as `value` and `constraints` too."""
    exported, value = "origin" in record, record.get("value")
    if isinstance(constraints := record.get("constraints"), dict):
        for name in constraints.keys() & outputs.keys():
            _check_same(name, constraints.pop(name), outputs[name])
    if exported and value is not None:
        first = next(iter(outputs))
        _check_same(first, value, outputs[first])
        if _UNNAMED.fullmatch(first) and first not in declared.names[has_plain_value(declared) :]:
            del outputs[first]
        elif declared.named:  # the value is an output of that name, which may not be this run's
            del record["value"]
    if has_plain_value(declared) and declared.names[0] in outputs:
        own = outputs.pop(declared.names[0])
        _check_same(declared.names[0], own if exported or value is None else value, own)
        record["value"] = own
    outputs.update({name: math.nan for name, number in outputs.items() if number is None})


def _check_same(name: str, one: object, other: object) -> None:
    if one != other:
        raise ValueError(
            f"it gives {spelling.show(name)} as {spelling.show(one)}, and in `outputs` as "
            f"{spelling.show(other)}"
        )


@lru_cache(4096)
def _column(prefix: str, name: str) -> str:
    return spelling.escape(prefix + name)


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found = dict(pairs)
    if len(found) < len(pairs):
        raise ValueError("a key appears twice in one object")
    return found


_decode = json.JSONDecoder(object_pairs_hook=_object).decode

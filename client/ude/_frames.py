"""Candidates as the rows of a pandas DataFrame."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from ._errors import UdeError
from ._models import Candidate
from ._results import Declared

if TYPE_CHECKING:
    import pandas

_OUTCOME = ("value", "state", "feasible", "error")
_LINEAGE = ("origin", "parent", "F", "CR", "T", "success")
_HANDLING = ("worker", "attempts", "created_at", "settled_at")


def needs_pandas() -> None:
    try:
        import pandas  # noqa: F401
    except ImportError:
        raise UdeError("a DataFrame needs pandas: pip install pandas") from None


def as_frame(
    parameters: Sequence[str], declared: Declared, rows: Sequence[Candidate]
) -> "pandas.DataFrame":
    import pandas

    own: dict[str, list[Any]] = {
        name: [getattr(row, name) for row in rows] for name in _OUTCOME + _LINEAGE + _HANDLING
    }
    if len(declared.objectives) > 1:
        own = {"front": [row.front for row in rows], **own}
    floats = ["value", "F", "CR", "T"]
    for name in declared.constraints:
        own[f"constraint.{name}"] = [(row.constraints or {}).get(name) for row in rows]
        floats.append(f"constraint.{name}")
    for key in dict.fromkeys(key for row in rows for key in row.info or ()):
        own[f"info.{key}"] = [(row.info or {}).get(key) for row in rows]

    named: dict[str, list[Any]] = {}

    def add(column: str, prefix: str, values: list[Any]) -> str:
        while column == "id" or column in own or column in named:
            column = f"{prefix}.{column}"
        named[column] = values
        return column

    for name in parameters:
        add(name, "param", [row.params[name] for row in rows])
    for name in dict.fromkeys([*declared.names, *(k for row in rows for k in row.outputs or ())]):
        if not name == declared.objectives[0] == "value":
            floats.append(add(name, "output", [_output(row, name) for row in rows]))
    for name in declared.constraints:
        margins = [(row.margins or {}).get(name) for row in rows]
        floats.append(add(f"margin.{name}", "margin", margins))
    frame = pandas.DataFrame(named | own, pandas.Index([row.id for row in rows], name="id"))
    nullable = {"parent": "Int64", "feasible": "boolean", "success": "boolean"}
    return frame.astype(dict.fromkeys(floats, "float64") | nullable)


def _output(row: Candidate, name: str) -> float | None:
    """A server older than 0.3.0 gives the constraints alone."""
    return (row.outputs or row.constraints or {}).get(name)

"""Writes the cells of CSV."""

import csv
import io
from collections.abc import Iterable
from datetime import datetime

import orjson

from ...optimizer.space import Space
from ...problem.replies import Params
from .. import spelling


class ParameterCells:
    def __init__(self, space: Space) -> None:
        # By type as well, since True == 1.
        self._choices = {
            each.name: {
                (type(choice), choice): cell
                for choice, cell in zip(
                    each.choices, spelling.choice_cells(each.choices), strict=True
                )
            }
            for each in space.parameters
            if each.type == "choice"
        }

    def __call__(self, params: Params) -> Iterable[object]:
        params = dict(params)
        for name, cells in self._choices.items():
            params[name] = cells[type(params[name]), params[name]]
        return params.values()


def cell(value: object) -> object:
    if isinstance(value, str):
        return spelling.escape(value)
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, datetime):
        return orjson.dumps(value, option=orjson.OPT_UTC_Z)[1:-1].decode()
    return value


def as_csv(rows: Iterable[Iterable[object]]) -> bytes:
    """The csv module writes a float as `repr` does, which reads back to the same bits."""
    text = io.StringIO()
    csv.writer(text).writerows(rows)
    return text.getvalue().encode()

"""Reads a row's parameters."""

import math
from collections import Counter
from collections.abc import Mapping

from ...optimizer.space import Parameter, Value
from ...problem.definition import Definition
from ...problem.errors import RefusedError
from .. import rounding, spelling
from ..spelling import show, show_all
from .choices import Choices
from .missing import is_blank, is_missing
from .numbers import Numbers, readings, refuse_garbled
from .options import Options, given_fills, suggest
from .table import Row


class ParameterReader:
    def __init__(
        self, definition: Definition, options: Options, numbers: Numbers, *, typed: bool
    ) -> None:
        """Raises RefusedError if a value to fill in does not fit its parameter."""
        self._definition, self._options, self._numbers = definition, options, numbers
        self._parameters = {each.name: each for each in definition.space.parameters}
        self._choices = {
            name: Choices(each.choices, typed=typed)
            for name, each in self._parameters.items()
            if each.type == "choice"
        }
        self._fills = {
            name: _read_fill(self._parameters[name], text)
            for name, text in given_fills(definition, options).items()
        }
        self._filled: Counter[str] = Counter()
        self._moved: dict[str, None] = {}
        self._empty: dict[str, int] = {}

    def read(self, row: Row) -> dict[str, object]:
        """Raises ValueError. Bounds, steps and rules are checked later."""
        params: dict[str, object] = {}
        empty: dict[str, int] = {}
        for name, at in row.layout.parameters.items():
            parameter = self._parameters[name]
            if name in self._choices:
                value = self._choice(row, at, name)
            elif (value := self._numbers.read(row, at)) is None or math.isnan(value):
                if not is_missing(row.cells[at]):
                    raise self._numbers.not_a_number(row, at)
                value = None
            elif not parameter.low <= value <= parameter.high:
                value = self._onto_bound(parameter, value)
            if value is not None:
                params[name] = value
            elif name not in self._fills and not (
                parameter.levels == 1 and is_blank(row.cells[at])
            ):
                empty[name] = at
        if empty:
            self._empty |= empty
            raise self._numbers.not_a_number(row, min(empty.values()))
        for name, fill in self._fills.items():
            if name not in params:
                params[name] = fill
                self._filled[name] += 1
        return params

    def notes(self) -> list[str]:
        notes = [
            f"Took {show(self._fills[name])} for {show(name)} in {count:,} of the rows."
            for name, count in self._filled.most_common(20)
        ]
        if self._moved:
            names = show_all(list(self._moved))
            notes.append(f"Took the bound itself where rounding had put {names} just outside it.")
        if self._empty:
            fills = [f"{name}={usual_value(self._definition, name)}" for name in self._empty]
            options = [("fill", each) for each in (*self._options.fill, *fills[:50])]
            notes.append(
                f"Some rows have nothing for {show_all(list(self._empty))}. Give the value that "
                f"was used there, or any if it had no effect, as in {suggest(options)}"
            )
        return notes

    def _choice(self, row: Row, at: int, name: str) -> Value | None:
        cell = row.cells[at]
        try:
            return self._choices[name].read(cell, lambda: self._numbers.read(row, at))
        except ValueError as error:
            if is_blank(cell) or (name in self._fills and is_missing(cell)):
                return None
            refuse_garbled(row, at, cell)
            raise ValueError(f"{name}: {error}") from None

    def _onto_bound(self, parameter: Parameter, number: float) -> float:
        bound = parameter.low if number < parameter.low else parameter.high
        if not rounding.is_rounded_bound(parameter, number, bound):
            return number
        self._moved[parameter.name] = None
        return bound


def usual_value(definition: Definition, name: str) -> str:
    """An example for the option `fill`: the start's value, or else the lowest."""
    parameter = next(each for each in definition.space.parameters if each.name == name)
    lowest = parameter.level(0) if parameter.levels else parameter.low
    start: Mapping[str, Value] = definition.start or {}
    value = start.get(name, lowest)
    if parameter.type != "choice":
        return repr(value).removesuffix(".0")
    return spelling.choice_cells(parameter.choices)[int(parameter.position(value))]


def _read_fill(parameter: Parameter, text: str) -> Value:
    """An option's number has a decimal point, whatever the file's numbers have."""
    number = None if "," in text else readings(text).get("point")
    try:
        value: Value
        if parameter.type == "choice":
            value = Choices(parameter.choices, typed=False).read(text, lambda: number)
        else:
            value = text if number is None else number
        parameter.position(value)
    except ValueError as error:
        raise RefusedError(f"fill: {parameter.name}: {error}.") from None
    return value

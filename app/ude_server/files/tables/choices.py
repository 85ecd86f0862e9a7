"""Matches a cell to one of a parameter's choices."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from datetime import datetime

from ...optimizer.space import Value
from .. import spelling, text

_TRUTHS = {
    **dict.fromkeys(("true", "yes", "wahr", "vrai", "verdadero", "vero", "waar"), True),
    **dict.fromkeys(("false", "no", "falsch", "faux", "falso", "onwaar"), False),
}


class Choices:
    def __init__(self, choices: Sequence[Value], *, typed: bool) -> None:
        self._choices = choices
        cells = dict(zip(spelling.choice_cells(choices), choices, strict=True))
        texts: dict[str, Value] = {each: each for each in choices if isinstance(each, str)}
        self._exact = cells | texts if typed else texts | cells
        self._numbers = {each: each for each in choices if not isinstance(each, str | bool)}
        self._truths = {each for each in choices if isinstance(each, bool)}
        self._folded: dict[str, list[Value]] = defaultdict(list)
        for each in texts:
            self._folded[spelling.fold(each)].append(each)

    def read(self, cell: object, number: Callable[[], float | None]) -> Value:
        """Raises ValueError unless it means exactly one. `number` reads the cell as a number."""
        if isinstance(cell, str) and cell in self._exact:
            return self._exact[cell]
        found = self._meanings(cell, number)
        if len(found) == 1:
            return found[0]
        if found:
            raise ValueError(f"{spelling.show(cell)} could be any of {spelling.show_all(found)}")
        raise ValueError(f"{spelling.show(cell)} is not one of {spelling.show_all(self._choices)}")

    def _meanings(self, cell: object, number: Callable[[], float | None]) -> list[Value]:
        if isinstance(cell, bool):
            return [cell] if cell in self._truths else self._like(str(cell))
        if isinstance(cell, int | float):
            return self._equal_to(cell)
        if isinstance(cell, datetime):  # a spreadsheet made it of what was typed
            return self._like(cell.isoformat().removesuffix("T00:00:00"))
        if cell is None:
            return self._like("")
        if not isinstance(cell, str):
            return []
        if text.is_garbled(cell):
            return list(
                {each: None for said in sorted(text.readings(cell)) for each in self._like(said)}
            )
        if (trimmed := spelling.trim(cell)) in self._exact:
            return [self._exact[trimmed]]
        if (truth := _TRUTHS.get(spelling.fold(cell))) in self._truths:
            return [bool(truth), *self._like(cell)]
        if found := self._like(cell) or self._like(spelling.unescape(cell)):
            return found
        return [] if (value := number()) is None else self._equal_to(value)

    def _like(self, cell: str) -> list[Value]:
        return self._folded.get(spelling.fold(cell), [])

    def _equal_to(self, number: float) -> list[Value]:
        if number in self._numbers:
            return [self._numbers[number]]
        found = self._like(repr(number)) or self._like(repr(number).removesuffix(".0"))
        if found or self._numbers or number not in self._truths:
            return found
        return [bool(number)]

"""Reads a row's outputs: those that the run uses, and the numbers in its other columns."""

import math
from collections.abc import Mapping

from ...problem.errors import RefusedError
from ...problem.outputs import Outputs, margin
from ..spelling import show, show_all
from .missing import is_missing
from .numbers import Numbers, listed
from .status import words
from .table import Row

FEWEST_FOR_A_PATTERN = 3
"""So many results that all break one limit are worth a note."""


class OutputReader:
    def __init__(self, declared: Outputs, numbers: Numbers) -> None:
        self._declared, self._numbers = declared, numbers
        self.kept: dict[str, str] = {}
        """The columns that have given other outputs, with the names of those."""
        self._never_met = dict(declared.limits)
        self._results = 0
        self._notes: dict[str, str] = {}
        self._doubtful: dict[str, str] = {}

    def objectives(self, row: Row) -> dict[str, float]:
        """Those that have a finite number. Raises ValueError for a cell that makes no sense."""
        found = {}
        for name in self._declared.objective_names:
            if (at := row.layout.outputs.get(name)) is None:
                continue
            if (number := self._numbers.read(row, at)) is None:
                if not is_no_value(row.cells[at]):
                    raise self._numbers.not_a_number(row, at)
            elif math.isfinite(number):
                found[name] = number
        return found

    def present(self, row: Row) -> dict[str, float]:
        """Whichever of the run's outputs have a finite number."""
        read = ((name, self._numbers.read(row, at)) for name, at in row.layout.outputs.items())
        return {name: each for name, each in read if each is not None and math.isfinite(each)}

    def complete(self, row: Row, objectives: Mapping[str, float]) -> dict[str, float]:
        """All that the run uses. Raises ValueError."""
        found, layout = dict(objectives), row.layout
        if layout.constraint_list is not None:
            found |= self._listed(row, layout.constraint_list)
        for name in self._declared.names:
            if name in found:
                continue
            if (at := layout.outputs.get(name)) is None:
                raise ValueError(f"it has part of a result, but no column for {show(name)}")
            if (number := self._numbers.read(row, at)) is None:
                raise self._numbers.not_a_number(row, at)
            found[name] = number
        return found

    def others(self, row: Row, heeded: set[str]) -> dict[str, float | None]:
        """No row fails for them. `heeded` are the columns that have turned out to be statuses."""
        found: dict[str, float | None] = {}
        for name, at in row.layout.others.items():
            cell, column = row.cells[at], row.layout.header[at]
            if cell is None or cell == "" or column in heeded:
                continue
            try:
                number = math.nan if cell == "nan" else self._numbers.read(row, at)
            except RefusedError:  # its decimal sign is unclear
                number = None
            if number is not None:
                found[name] = number if math.isfinite(number) else None
                self.kept[column] = name
            elif column not in self._doubtful and not is_missing(cell):
                self._doubtful[column] = f"{show(cell)} under {show(column)} in line {row.line}"
        return found

    def compare(self, row: Row, outputs: Mapping[str, float], infeasible: str | None) -> None:
        """Looks for signs that a result is not in the run's units.

        `infeasible` is what marks the row so in the file, if anything does.
        """
        self._results += row.layout.feasible is None  # an export says for itself
        for name, limit in list(self._never_met.items()):
            if (margin(outputs[name], limit) or 0) >= 0:
                del self._never_met[name]
        if not infeasible or "infeasible" in self._notes:
            return
        if not self._declared.limits:
            self._notes["infeasible"] = (
                f"Line {row.line} has {infeasible}, but the run has no constraints, so such "
                "a row can become the best. Withdraw it if it must not."
            )
        elif all((each or 0) >= 0 for each in self._declared.margins(outputs).values()):
            self._notes["infeasible"] = (
                f"Line {row.line} has {infeasible}, but it meets this run's limits. If its "
                "outputs are in other units than those, withdraw what was added."
            )

    def notes(self) -> list[str]:
        notes = list(self._notes.values())
        if self._never_met and self._results >= FEWEST_FOR_A_PATTERN:
            name, limit = next(iter(self._never_met.items()))
            sides = ", ".join(f"{side} = {at:g}" for side, at in limit.items() if at is not None)
            notes.append(
                f"No row meets the limit on {show(name)} ({sides}). Check that the file and the "
                "limit have the same units."
            )
        if doubt := next((said for c, said in self._doubtful.items() if c in self.kept), None):
            notes.append(f"Left out cells that are not clearly numbers, such as {doubt}.")
        return notes

    def _listed(self, row: Row, at: int) -> dict[str, float]:
        names = list(self._declared.limits)
        column, numbers = show(row.layout.header[at]), listed(row.cells[at])
        if numbers is None or len(numbers) != len(names):
            raise ValueError(
                f"{column}: {show(row.cells[at])} is not a list with one number for each of the "
                f"run's constraints, {show_all(names)}"
            )
        if "list" not in self._notes:
            self._notes["list"] = f"Read the lists under {column} in the order {show_all(names)}."
        return dict(zip(names, numbers, strict=True))


def is_no_value(cell: object) -> bool:
    return is_missing(cell) or words.state(cell) not in (None, words.DONE)

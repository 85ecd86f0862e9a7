"""What a header says: where each thing is in the rows below it."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from .status.columns import Kind, StatusColumn


class Layout(NamedTuple):
    header: Sequence[str]
    parameters: Mapping[str, int]
    outputs: Mapping[str, int]
    """Those that the run uses, in its order. Only a plan may lack an objective."""
    statuses: Sequence[StatusColumn]
    """The columns that may mark a row as no result."""
    used: frozenset[int]
    others: Mapping[str, int] = {}
    """Columns whose numbers are kept as further outputs, by the name that they get."""
    info: int | None = None
    constraint_list: int | None = None
    """A column with all the constraints in each cell, in place of theirs in `outputs`."""
    id: int | None = None
    """It may be a candidate's. That counts only if the row also has that candidate's point."""
    check: int | None = None
    feasible: int | None = None
    """An export's."""
    ignored: Sequence[str] = ()
    """The names of the columns that are not `used`, less those that ude and Optuna always write."""
    by_program: bool = True
    """ude or Optuna wrote it, so a short row is a damaged one."""
    above: Sequence[object] = ()
    """The cells of the comments above the header."""

    @property
    def value(self) -> int | None:
        """The first output's column."""
        return next(iter(self.outputs.values()), None)

    @property
    def places(self) -> object:
        named = [each for each in self.statuses if each.kind is not Kind.OTHER]
        return self.parameters, self.outputs, self.constraint_list, named, self.info

    @property
    def needed(self) -> list[int]:
        """The columns in which a formula must have its value."""
        flags = (Kind.SUCCESS, Kind.FAILURE, Kind.EXIT_CODE)
        return sorted(self.used | {each.at for each in self.statuses if each.kind in flags})


class Misfit(NamedTuple):
    """Why a row will not do as the header."""

    found: float
    """How near it comes: about the number of columns that it has."""
    detail: str

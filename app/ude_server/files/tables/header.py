"""Finds the header, and in it the column of each parameter, each constraint and the value."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain, islice
from typing import NamedTuple

from ...problem.definition import Definition
from .. import limits, spelling, text
from ..spelling import show, show_all
from . import two_row_headers
from .status.columns import Kind, StatusColumn, classify

_PARAMETER, _CONSTRAINT = "parameter", "constraint"
_PREFIXES = (
    (_PARAMETER, spelling.PARAMETER),
    (_CONSTRAINT, spelling.CONSTRAINT),
    (_PARAMETER, "params_"),
    (_PARAMETER, "Param "),
    (_CONSTRAINT, "system_attrs_constraints:"),
    (_PARAMETER, ""),
    (_CONSTRAINT, ""),
    (_CONSTRAINT, "user_attrs_"),
    (_CONSTRAINT, "UserAttribute "),
    (_PARAMETER, "params."),
    (_PARAMETER, "config/"),
)
"""What may stand before a name, in order of precedence. The last two are MLflow's and Ray Tune's,
and the others ours and Optuna's."""
_OUR_PREFIXES = ("", spelling.PARAMETER, spelling.CONSTRAINT)

_EXPORT_MARKS = frozenset({"origin", "settled at", "lease expires at"})
_LINEAGE_MARKS = frozenset({"origin", "parent", "cr"})
_CONSTRAINT_LISTS = ("system_attrs_constraints", "user_attrs_constraints", "constraints")
_OPTUNA_VALUE = re.compile(r"values? .+|objective \d+")
_OPTUNA_USUAL = re.compile(
    r"number|datetime (start|complete)|duration|system attrs (?!constraints).*|unnamed: 0"
)
_LONGEST_NAME = 1000
_MISSING_SHOWN = 5


class Layout(NamedTuple):
    """Where things are in a row."""

    header: Sequence[str]
    parameters: dict[str, int]
    constraints: dict[str, int]
    value: int
    statuses: Sequence[StatusColumn]
    """The columns that may mark a row as no result."""
    used: frozenset[int]
    info: int | None = None
    constraint_list: int | None = None
    """A column with all the constraints in each cell, in place of `constraints`."""
    id: int | None = None
    """The candidate's, if the table has the columns `id` and `state` of our export."""
    ignored: Sequence[str] = ()
    """The names of other columns, less those that ude and Optuna always write."""
    by_program: bool = True
    """ude or Optuna wrote it, so a short row is a damaged one."""
    above: Sequence[object] = ()
    """The cells of the comments above the header."""

    @property
    def places(self) -> object:
        named = [each for each in self.statuses if each.kind is not Kind.OTHER]
        return self.parameters, self.constraints, self.constraint_list, self.value, named, self.info

    @property
    def needed(self) -> list[int]:
        """The columns in which a formula must have its value."""
        flags = (Kind.SUCCESS, Kind.FAILURE, Kind.EXIT_CODE)
        return sorted(self.used | {each.at for each in self.statuses if each.kind in flags})


class Misfit(NamedTuple):
    """Why a row will not do as the header."""

    found: int
    detail: str


def _loose(name: str) -> str:
    """Equal for the ways in which people spell one column's name."""
    return " ".join(re.sub("[_-]", " ", spelling.fold(name).lstrip("#%'")).split())


_Key = Callable[[str], str]
_KEYS: tuple[_Key, ...] = (str, spelling.trim, spelling.fold, _loose)
"""Ways to compare names, from the strictest."""


class _Label(NamedTuple):
    """One way to name the column of a parameter or a constraint. The lowest goes first."""

    precedence: int
    kind: str
    name: str
    ours: bool


class _TwoColumnsError(Exception):
    pass


class _Columns:
    """A header whose columns are each given to one use."""

    def __init__(self, names: Sequence[str]) -> None:
        self.names = names
        self.taken: set[int] = set()
        self.by_key: dict[_Key, dict[str, list[int]]] = {key: defaultdict(list) for key in _KEYS}
        for key, places in self.by_key.items():
            for at, name in enumerate(names):
                if spelt := key(name):
                    places[spelt].append(at)
        self.exported = self.by_key[_loose].keys() >= _EXPORT_MARKS

    def free(self, key: _Key, spelt: str) -> list[int]:
        return [at for at in self.by_key[key].get(spelt, ()) if at not in self.taken]

    def take(self, places: Sequence[int], use: str) -> int | None:
        if len(places) > 1:
            raise _TwoColumnsError(
                f"has two columns for {use}: number {places[0] + 1} and number {places[1] + 1}. "
                "Rename one."
            )
        self.taken.update(places)
        return places[0] if places else None

    def take_named(self, name: str, use: str) -> int | None:
        found = (self.free(key, key(name)) for key in _KEYS)
        return self.take(next(filter(None, found), []), use)

    def take_value(self, optuna: bool) -> int | None:
        places = self.free(_loose, "value")
        if optuna and not places:
            named = filter(_OPTUNA_VALUE.fullmatch, self.by_key[_loose])
            places = [at for spelt in named for at in self.free(_loose, spelt)]
        if len(places) > 1:
            raise _TwoColumnsError(
                "has several columns that could be the value: "
                f"{show_all([self.names[at] for at in places])}. "
                "Set the option `value` to one of them, or rename the others."
            )
        return self.take(places, "the value")

    def take_statuses(self, optuna: bool) -> list[StatusColumn]:
        """Only a column of states is taken. The others may turn out to mean something else."""
        # In our own tables, `success` says whether a result was better than its parent.
        ours = "state" in self.by_key[_loose] and not _LINEAGE_MARKS.isdisjoint(self.by_key[_loose])
        own = set(map(_loose, spelling.TRAILING)) if ours else ()
        found = [
            column
            for at, name in enumerate(self.names)
            if at not in self.taken and _loose(name) not in own
            if not (optuna and _OPTUNA_USUAL.fullmatch(_loose(name)))
            if (column := classify(at, name))
        ]
        self.taken.update(each.at for each in found if each.kind is Kind.STATE)
        return found

    def ignored(self, optuna: bool) -> list[str]:
        usual = set(map(_loose, spelling.OWN_COLUMNS)) if self.exported else ()
        return [
            self.names[at]
            for spelt in self.by_key[_loose]
            if spelt not in usual and not (optuna and _OPTUNA_USUAL.fullmatch(spelt))
            for at in self.free(_loose, spelt)
        ]


class Headers:
    """Matches rows against one run's names. `value` names the value's column, if the user did."""

    def __init__(self, definition: Definition, value: str | None) -> None:
        self._value = value
        self._required = {
            _PARAMETER: [each.name for each in definition.space.free],
            _CONSTRAINT: definition.constraints,
        }
        self._labels: dict[_Key, dict[str, list[_Label]]] = {k: defaultdict(list) for k in _KEYS}
        for spelt, label in _labels(definition):
            for key, labels in self._labels.items():
                labels[key(spelt)].append(label)

    def find(self, rows: Iterable[tuple[int, Sequence[object]]]) -> tuple[int, Layout] | Misfit:
        """The first row that fits, with its line; or else what the nearest one lacks."""
        nearest = Misfit(-1, "The file is empty.")
        previous: Sequence[object] = ()
        comments: list[object] = []
        for line, cells in islice(rows, limits.HEADER_ROWS):
            if all(cell in (None, "") for cell in cells):
                continue
            for names in filter(None, (two_row_headers.join(previous, cells), cells)):
                match = self.match(names)
                if isinstance(match, Layout):
                    return line, match._replace(above=comments)
                if match.found > nearest.found:
                    where = f"Line {line}" if names is cells else f"Line {line} with the one above"
                    nearest = Misfit(match.found, f"{where}, as the header, {match.detail}")
            previous = cells
            if text.is_comment(cells):
                comments = [*comments, *cells][-limits.COLUMNS :]
        return nearest

    def match(self, cells: Sequence[object]) -> Layout | Misfit:
        names = ["" if cell is None else str(cell)[:_LONGEST_NAME] for cell in cells]
        columns = _Columns(list(map(self._legible, names)))
        try:
            return self._lay_out(columns)
        except _TwoColumnsError as error:
            return Misfit(len(columns.taken) + 1, str(error))

    def is_label(self, cell: object) -> bool:
        """A quick test of whether a cell could belong to a header."""
        return isinstance(cell, str) and _loose(self._legible(cell)) in self._labels[_loose]

    def _legible(self, name: str) -> str:
        """A name in an unknown code page is settled if it can spell only one of the run's."""
        if not text.is_garbled(name):
            return name
        fitting = {
            spelt: each
            for each in sorted(text.readings(name))
            if (spelt := _loose(each)) in self._labels[_loose] or each == self._value
        }
        return fitting.popitem()[1] if len(fitting) == 1 else name

    def _lay_out(self, columns: _Columns) -> Layout | Misfit:
        value = None if self._value is None else columns.take_named(self._value, "the value")
        found = self._take_names(columns)
        optuna = "number" in columns.by_key[_loose] and any(
            _loose(columns.names[at]).startswith("param") for at in found[_PARAMETER].values()
        )
        if self._value is None:
            value = columns.take_value(optuna)
        listed = self._take_constraint_list(columns, found)
        missing = (
            f"the {kind} {show(name)}"
            for kind, names in self._required.items()
            for name in names
            if name not in found[kind] and (kind == _PARAMETER or listed is None)
        )
        if (first := list(islice(missing, _MISSING_SHOWN))) or value is None:
            return Misfit(len(columns.taken), self._lacking(columns, first, value is None))
        statuses = columns.take_statuses(optuna)
        info = columns.take_named("info", "the info")
        ids = (
            columns.free(str, "id") if any(columns.names[s.at] == "state" for s in statuses) else []
        )
        return Layout(
            columns.names,
            found[_PARAMETER],
            found[_CONSTRAINT],
            value,
            statuses,
            frozenset(columns.taken),
            info,
            listed,
            ids[0] if ids else None,
            [name for name in columns.ignored(optuna) if not (ids and name == "id")],
            columns.exported or optuna,
        )

    def _take_constraint_list(
        self, columns: _Columns, found: dict[str, dict[str, int]]
    ) -> int | None:
        """Where some constraint has no column of its own, a list of all stands for all."""
        if len(found[_CONSTRAINT]) == len(self._required[_CONSTRAINT]):
            return None
        for name in _CONSTRAINT_LISTS:
            if (at := columns.take_named(name, "the constraints")) is not None:
                columns.taken.difference_update(found[_CONSTRAINT].values())
                found[_CONSTRAINT] = {}
                return at
        return None

    def _take_names(self, columns: _Columns) -> dict[str, dict[str, int]]:
        """Exact names go before loose ones, and names with a prefix before bare ones."""
        found: dict[str, dict[str, int]] = {_PARAMETER: {}, _CONSTRAINT: {}}
        # An export's T is a tournament's size, even if this run has a parameter of that name.
        reserved = spelling.OWN_COLUMNS if columns.exported else ()
        for key, labels in self._labels.items():
            present = [(each, at) for at in columns.by_key[key] for each in labels.get(at, ())]
            for (_, kind, name, ours), spelt in sorted(present):
                if name in found[kind] or (columns.exported and not ours):
                    continue
                places = [
                    at for at in columns.free(key, spelt) if columns.names[at] not in reserved
                ]
                if (place := columns.take(places, show(name))) is not None:
                    found[kind][name] = place
        return found

    def _lacking(self, columns: _Columns, missing: list[str], no_value: bool) -> str:
        names = [name for name in columns.names if name.strip()]
        remedies = []
        if any(map(text.is_garbled, names)):
            remedies.append(text.ENCODING_REMEDY)
        if missing:
            remedies.append(
                "Name a column after each, or `param.NAME` and `constraint.NAME` if names clash."
            )
        if no_value:
            missing = [*missing, f"the value {show(self._value)}" if self._value else "the value"]
            remedies.append("Name the value's column `value`, or set the option `value` to it.")
        lacks = ", ".join(missing)
        return f"has no column for {lacks}. It has {show_all(names)}. {' '.join(remedies)}"


def _labels(definition: Definition) -> Iterator[tuple[str, _Label]]:
    names = {_PARAMETER: definition.space.names, _CONSTRAINT: definition.constraints}
    every = set(chain(*names.values()))
    for rank, (kind, prefix) in enumerate(_PREFIXES):
        ours = prefix in _OUR_PREFIXES
        for name in names[kind]:
            if ours or prefix + name not in every:
                spellings = dict.fromkeys((spelling.escape(prefix + name), prefix + name))
                for at, spelt in enumerate(spellings):
                    # An export's `'-x` is -x, so the run's own `'-x` must not take it first.
                    yield spelt, _Label(2 * rank + (at > 0), kind, name, ours)

"""Matches rows against a run's names, until one will do as the header."""

from collections.abc import Iterable, Sequence
from itertools import islice
from typing import NamedTuple

from ....problem import limits as run_limits
from ....problem.definition import Definition
from ... import limits, spelling, text
from ...spelling import loose, show, show_all
from ..layout import Layout, Misfit
from ..numbers import is_number
from ..options import Options, Target, given_columns, given_fills
from ..status.columns import Kind, StatusColumn, classify
from . import guessing, labels, two_rows
from .columns import Columns, TwoColumnsError
from .labels import Label
from .refusals import Refusals

_OPTUNA_LISTS = ("system_attrs_constraints", "user_attrs_constraints")
_LONGEST_NAME = 1000


class _Lack(NamedTuple):
    """A misfit that has not been put into words yet, since that takes time."""

    columns: Columns
    missing: Sequence[Target]


class _Try(NamedTuple):
    nearness: float
    where: str
    lack: _Lack | Misfit
    comments: Sequence[object]
    below: Sequence[object] = ()


class Headers:
    def __init__(self, definition: Definition, options: Options) -> None:
        """Raises RefusedError if the options do not fit the run."""
        self.declared, self._options = definition.outputs, options
        self.planning = options.plan
        self._given = given_columns(definition, options)
        filled = given_fills(definition, options)
        self._required = [
            *(Target("parameter", p.name) for p in definition.space.free if p.name not in filled),
            *(Target("output", name) for name in self.declared.names if not options.plan),
        ]
        self._required += sorted(self._given.keys() - set(self._required))
        self._labels = labels.labels(definition)
        self._named = {loose(column) for column in self._given.values()}
        self._cores = {guessing.core(each.name) for each in self._required}
        self._refusals = Refusals(definition, options, self._given)

    def find(self, rows: Iterable[tuple[int, Sequence[object]]]) -> tuple[int, Layout] | Misfit:
        """The first row that fits, with its line; or else what the nearest one lacks."""
        tried: list[_Try] = []
        latest: list[_Try] = []
        previous: Sequence[object] = ()
        comments: list[object] = []
        for line, cells in islice(rows, limits.HEADER_ROWS):
            if all(cell in (None, "") for cell in cells):
                continue
            # Of rows that are equally near, the header is the one with numbers below its words.
            bonus = _numbers_below_words(previous, cells)
            tried += [each._replace(nearness=each.nearness + bonus, below=cells) for each in latest]
            tried, latest = _nearest(tried), []
            for names in filter(None, (two_rows.join(previous, cells), cells)):
                match = self._match(names)
                if isinstance(match, Layout):
                    return line, match._replace(above=comments)
                where = f"Line {line}" if names is cells else f"Line {line} with the one above"
                latest.append(_Try(self._nearness(match, comments), where, match, comments))
            previous = cells
            if text.is_comment(cells):
                comments = [*comments, *cells][-limits.COLUMNS :]
        for nearness, where, lack, above, below in _nearest(tried + latest):
            detail = self._explain(lack, above, below).detail
            return Misfit(nearness, f"{where}, as the header, {detail}")
        return Misfit(-1, "The file is empty.")

    def match(self, cells: Sequence[object]) -> Layout | Misfit:
        found = self._match(cells)
        return found if isinstance(found, Layout) else self._explain(found, (), ())

    def is_label(self, cell: object) -> bool:
        """A quick test of whether a cell could belong to a header."""
        return isinstance(cell, str) and self._knows(loose(self._legible(cell)))

    def _knows(self, spelt: str) -> bool:
        return spelt in self._labels[loose] or spelt in self._named

    def _match(self, cells: Sequence[object]) -> Layout | Misfit | _Lack:
        names = ["" if cell is None else str(cell)[:_LONGEST_NAME] for cell in cells]
        columns = Columns(list(map(self._legible, names)))
        try:
            return self._lay_out(columns)
        except TwoColumnsError as error:
            return Misfit(len(columns.taken) + 1, str(error))

    def _nearness(self, lack: _Lack | Misfit, comments: Sequence[object]) -> float:
        if isinstance(lack, Misfit):
            return lack.found
        columns, described = lack.columns, guessing.descriptions(comments)
        free = (name for at, name in enumerate(columns.names) if at not in columns.taken)
        cores = {guessing.core(described.get(n, n)) for n in islice(free, guessing.MOST_COLUMNS)}
        return len(columns.taken) + 0.9 * len(cores & self._cores)

    def _explain(
        self, lack: _Lack | Misfit, comments: Sequence[object], below: Sequence[object]
    ) -> Misfit:
        if isinstance(lack, Misfit):
            return lack
        return Misfit(len(lack.columns.taken), self._refusals.lacking(*lack, comments, below))

    def _legible(self, name: str) -> str:
        """A name in an unknown code page is settled if it can spell only one of the run's."""
        if not text.is_garbled(name):
            return name
        fitting = {
            spelt: each for each in sorted(text.readings(name)) if self._knows(spelt := loose(each))
        }
        return fitting.popitem()[1] if len(fitting) == 1 else name

    def _lay_out(self, columns: Columns) -> Layout | Misfit | _Lack:
        status = self._options.status
        chosen = None if status is None else columns.take_named(status, "the status")
        found = self._take_targets(columns)
        listed = self._take_constraint_list(columns, found)
        missing = [
            each
            for each in self._required
            if each not in found
            and not (listed is not None and each.role == "output" and self._is_limited(each))
        ]
        if missing:
            return _Lack(columns, missing)
        if not found:
            return Misfit(0, "has no column for any parameter.")
        if status is not None and chosen is None:
            names = show_all([name for name in columns.names if name.strip()])
            return Misfit(len(found), f"has no column {show(status)} for the status, only {names}.")

        named = {name: at for (role, name), at in found.items() if role == "other"}
        columns.taken.difference_update(named.values())  # a row is whole without them
        statuses = columns.statuses(reserved=named.values())
        if chosen is not None:
            statuses = [_chosen_status(chosen, columns.names[chosen])]
        columns.taken.update(each.at for each in statuses if each.kind is Kind.STATE)
        info = columns.take_named("info", "the info")
        id_, check, feasible = (
            next(iter(columns.free(loose, name)), None) for name in ("id", "check", "feasible")
        )
        check = None if id_ is None else check
        left = [at for at in columns.left() if at not in (id_, check)]
        ignored = [columns.names[at] for at in left]
        unnamed = [at for at in left if at not in named.values()]
        others = named | columns.other_outputs(unnamed, {*self.declared.names, *named})
        outputs = ((name, found.get(Target("output", name))) for name in self.declared.names)
        return Layout(
            header=columns.names,
            parameters={name: at for (role, name), at in found.items() if role == "parameter"},
            outputs={name: at for name, at in outputs if at is not None},
            statuses=statuses,
            used=frozenset(columns.taken),
            others=dict(islice(others.items(), run_limits.OUTPUTS)),
            info=info,
            constraint_list=listed,
            id=id_,
            check=check,
            feasible=feasible if columns.exported else None,
            ignored=[name for name in ignored if check is None or loose(name) != "error"],
            by_program=columns.exported or columns.optuna,
        )

    def _take_targets(self, columns: Columns) -> dict[Target, int]:
        """The user's choices go first, then exact names, then loose ones."""
        found: dict[Target, int] = {}
        for target, name in self._given.items():
            if (at := columns.take_named(name, show(target.name))) is not None:
                found[target] = at
        # An export's T is a tournament's size, even if this run has a parameter of that name.
        reserved = spelling.OWN_COLUMNS if columns.exported else ()
        for key, by_name in self._labels.items():
            present = [(each, at) for at in columns.by_key[key] for each in by_name.get(at, ())]
            for label, spelt in sorted(present):
                target = label.target
                if target in found or target in self._given or not self._fits(label, columns):
                    continue
                free = [at for at in columns.free(key, spelt) if columns.names[at] not in reserved]
                if (at := columns.take(free, show(target.name))) is not None:
                    found[target] = at
        columns.optuna = (
            "number" in columns.by_key[loose]
            and not columns.exported
            and any(loose(columns.names[at]).startswith("param") for at in found.values())
        )
        if (at := self._take_value(columns, found)) is not None:
            found[Target("output", self.declared.names[0])] = at
        return found

    def _take_value(self, columns: Columns, found: dict[Target, int]) -> int | None:
        """A run's only objective may be under `value`, unless that was another before a fork."""
        declared, first = self.declared, Target("output", self.declared.names[0])
        if first in found or first in self._given:
            return None
        is_in_doubt = declared.several or first.name in declared.moved
        if is_in_doubt and not labels.has_plain_value(declared):
            return None
        return columns.take_value(whatever_its_name=not declared.named)

    def _fits(self, label: Label, columns: Columns) -> bool:
        """Constraints that were met at zero are seldom in the units of another limit."""
        if columns.exported and not label.ours:
            return False
        at_zero = spelling.CONSTRAINT if columns.exported else labels.OPTUNA_CONSTRAINT
        return label.prefix != at_zero or labels.is_limited_at_zero(
            self.declared, label.target.name
        )

    def _is_limited(self, target: Target) -> bool:
        return target.name in self.declared.limits

    def _take_constraint_list(self, columns: Columns, found: dict[Target, int]) -> int | None:
        """Where some constraint has no column of its own, a list of all stands for all."""
        declared = self.declared
        wanted = [Target("output", name) for name in declared.limits]
        if all(each in found for each in wanted) or any(
            each in self._given or each.name in declared.objective_names for each in wanted
        ):
            return None
        if any(name in declared.moved for name in declared.limits):
            return None
        at_zero = all(labels.is_limited_at_zero(declared, name) for name in declared.limits)
        for name in (*(_OPTUNA_LISTS if at_zero else ()), "constraints"):
            if (at := columns.take_named(name, "the constraints")) is not None:
                columns.taken.difference_update(found.pop(e) for e in wanted if e in found)
                return at
        return None


def _nearest(tried: Sequence[_Try]) -> list[_Try]:
    """The first of the nearest, if there is any."""
    return sorted(tried, key=lambda each: -each.nearness)[:1]


def _chosen_status(at: int, name: str) -> StatusColumn:
    """A name such as `converged` still says how to read its cells."""
    column = classify(at, name)
    if column and column.kind in (Kind.SUCCESS, Kind.FAILURE, Kind.ERROR, Kind.EXIT_CODE):
        return column._replace(qualified=False)
    return StatusColumn(at, Kind.STATE, qualified=False)


def _numbers_below_words(above: Sequence[object], below: Sequence[object]) -> float:
    """From 0 to 0.5, which is less than any one name counts."""
    pairs = islice(zip(above, below, strict=False), 50)
    return sum(bool(a) and is_number(b) and not is_number(a) for a, b in pairs) / 100

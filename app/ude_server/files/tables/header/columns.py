"""A header whose columns are each given to one use."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Sequence

from ... import spelling
from ...spelling import loose, show_all
from ..status.columns import Kind, StatusColumn, classify
from .labels import KEYS, Key, other_output

_EXPORT_MARKS = frozenset({"origin", "settled at", "lease expires at"})
_LINEAGE_MARKS = frozenset({"origin", "parent", "cr"})
_EXPORT_USUAL = frozenset(map(loose, (*spelling.OWN_COLUMNS, spelling.FRONT)))
_OPTUNA_VALUE = re.compile(r"values? .+|objective \d+")
_OPTUNA_USUAL = re.compile(
    r"number|datetime (start|complete)|duration|system attrs (?!constraints).*|unnamed: 0"
)
_NEVER_MEASURED = (Kind.EXIT_CODE, Kind.FEASIBLE)


class TwoColumnsError(Exception):
    pass


class Columns:
    def __init__(self, names: Sequence[str]) -> None:
        self.names = names
        self.taken: set[int] = set()
        self.by_key: dict[Key, dict[str, list[int]]] = {key: defaultdict(list) for key in KEYS}
        for key, places in self.by_key.items():
            for at, name in enumerate(names):
                if spelt := key(name):
                    places[spelt].append(at)
        self.exported = self.by_key[loose].keys() >= _EXPORT_MARKS
        self.optuna = False
        """Known once the parameters have been found."""

    def free(self, key: Key, spelt: str) -> list[int]:
        return [at for at in self.by_key[key].get(spelt, ()) if at not in self.taken]

    def take(self, places: Sequence[int], use: str) -> int | None:
        if len(places) > 1:
            raise TwoColumnsError(
                f"has two columns for {use}: number {places[0] + 1} and number {places[1] + 1}. "
                "Rename one."
            )
        self.taken.update(places)
        return places[0] if places else None

    def take_named(self, name: str, use: str) -> int | None:
        found = (self.free(key, key(name)) for key in KEYS)
        return self.take(next(filter(None, found), []), use)

    def take_value(self, *, whatever_its_name: bool) -> int | None:
        """Optuna may have added a metric's name, which only an unnamed objective can overlook."""
        places = self.free(loose, "value")
        if self.optuna and whatever_its_name and not places:
            named = filter(_OPTUNA_VALUE.fullmatch, self.by_key[loose])
            places = [at for spelt in named for at in self.free(loose, spelt)]
        if len(places) > 1:
            raise TwoColumnsError(
                "has several columns that could be the value: "
                f"{show_all([self.names[at] for at in places])}. "
                "Set the option `value` to one of them, or rename the others."
            )
        return self.take(places, "the value")

    def statuses(self, reserved: Collection[int]) -> list[StatusColumn]:
        """The free columns that may say how a row ended."""
        # In our own tables, `success` says whether a result was better than its parent.
        ours = "state" in self.by_key[loose] and not _LINEAGE_MARKS.isdisjoint(self.by_key[loose])
        own = set(map(loose, spelling.TRAILING)) if ours else ()
        return [
            column
            for at, name in enumerate(self.names)
            if at not in self.taken and at not in reserved and loose(name) not in own
            if not (ours and name.startswith(spelling.PREFIXES))
            if not (self.optuna and _OPTUNA_USUAL.fullmatch(loose(name)))
            if (column := classify(at, name))
        ]

    def left(self) -> list[int]:
        """The free columns, less those that ude and Optuna always write."""
        return [
            at
            for at, name in enumerate(self.names)
            if at not in self.taken and (name if self.exported else loose(name))
            if not (self.exported and loose(name) in _EXPORT_USUAL)
            if not (self.exported and name.startswith(spelling.MARGIN))
            if not (self.optuna and _OPTUNA_USUAL.fullmatch(loose(name)))
        ]

    def other_outputs(self, places: Sequence[int], taken: Collection[str]) -> dict[str, int]:
        """Those of the columns that give a name to one output only, which is not `taken`."""
        named = [
            (name, at)
            for at in places
            if (name := other_output(self.names[at], exported=self.exported))
            if spelling.can_name_output(name) and name not in taken
            if self.names[at].startswith(spelling.OUTPUT) or not _is_code(self.names[at])
        ]
        counts = Counter(name for name, _ in named)
        return {name: at for name, at in named if counts[name] == 1}


def _is_code(name: str) -> bool:
    column = classify(0, name)
    return column is not None and column.kind in _NEVER_MEASURED

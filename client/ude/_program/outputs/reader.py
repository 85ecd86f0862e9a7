"""One result from all that a program wrote. What is ambiguous is refused, never guessed."""

import json
import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from difflib import get_close_matches
from pathlib import PurePath
from typing import Any, NamedTuple

from ..._results import Result
from ..._text import counted, shorten
from .names import Address, Fields, Found, Names, by_place, fold
from .notices import Notices
from .numbers import Unreadable, as_info, need_number
from .status import failure, reported_failure

MOST_OUTPUTS = 2000
"""The server's limit for one result."""


class _Hit(NamedTuple):
    file: str
    label: str
    given: Any


class Reader:
    """Gives each of the run's outputs its number, and keeps every other number by its label."""

    def __init__(self, names: Names, comma: bool = False) -> None:
        self._names = names
        self._comma = comma
        self._notices = Notices()

    def failure(self, found: Sequence[Found]) -> Result | None:
        """One that the program reports."""
        for each in found:
            if failed := failure(each.fields, self._names, self._comma):
                return replace(failed, info={**(failed.info or {}), **each.info} or None)
        return None

    def result(self, found: Sequence[Found]) -> Result:
        """Raises Unreadable."""
        if failed := self.failure(found):
            return failed
        found = [self._with_labels(each, alone=len(found) == 1) for each in found]
        try:
            return self._gather(found)
        except Unreadable as error:
            error.info = self.as_info(found)
            raise

    def as_info(self, found: Sequence[Found]) -> Fields | None:
        """The numbers of a failed evaluation. They are no outputs, so that no fork ranks them."""
        fields = self._rest(found, [])
        return fields | {key: item for each in found for key, item in each.info.items()} or None

    def _with_labels(self, found: Found, *, alone: bool) -> Found:
        if found.bare is None:
            return found
        names, count = self._names.declared.names, len(found.bare)
        places = by_place(found.bare)
        labels = [self._names.addresses[name].label for name in names]
        if not alone or any(fold(label) in places for label in labels):
            fields = {PurePath(found.file).stem: found.bare[0]} if count == 1 else {}
            return Found(fields, places=places, file=found.file)
        if count != len(names):
            raise Unreadable(
                f"it holds {counted(count, 'number')}, and should hold {len(names)}: "
                + ", ".join(names)
            )
        if doubt := self._names.declared.doubt(names):
            raise Unreadable(
                f"its numbers {shorten(' '.join(map(str, found.bare)), 300)} have no labels, and "
                f"{doubt}; label them, or give each its place with --output NAME=columnN"
            )
        return Found(dict(zip(labels, found.bare, strict=True)), places=places, file=found.file)

    def _gather(self, found: Sequence[Found]) -> Result:
        names, declared = self._names, self._names.declared
        hits = {name: self._find(name, found) for name in names.addresses}
        numbers: dict[str, float | None] = {}
        for name in declared.names:
            if not hits[name]:
                raise Unreadable(self._missing(name, found))
            number = numbers[name] = self._number(name, hits[name])
            if name == names.objective and (number is None or not math.isfinite(number)):
                return Result(number, info=None if names.is_unnamed else self.as_info(found))
        rest = self._rest(found, [hit for each in hits.values() for hit in each])
        rest = self._renamed(hits) | {key: each for key, each in rest.items() if key not in hits}
        others = self._others(rest)
        info = rest if names.is_unnamed else {k: v for k, v in rest.items() if k not in others}
        for each in found:
            info = info | each.info
            if said := reported_failure(each.info):
                self._notices.warn_once(
                    f"a result's info says {shorten(said)}, and the result counts all the same; "
                    "to fail such evaluations, put that field outside the info"
                )
        outputs = {name: numbers[name] for name in declared.objectives[1:]} | others
        constraints = {name: numbers[name] for name in declared.constraints}
        return Result(numbers[names.objective], constraints, info or None, outputs=outputs or None)

    def _find(self, name: str, found: Sequence[Found]) -> list[_Hit]:
        names = self._names
        hits = self._at(names.addresses[name], found)
        if name == names.objective and names.takes_value and len(found) == 1:
            as_value = self._at(Address("value"), found)
            if hits:  # so this solver calls it by its name, and its `value` is another number
                names.takes_value = not as_value
            return hits or as_value
        return hits

    def _at(self, address: Address, found: Sequence[Found]) -> list[_Hit]:
        wanted = address.label
        files = [each for each in found if address.file in (None, each.file)]
        exact = [
            _Hit(each.file, wanted, (each.fields if wanted in each.fields else each.places)[wanted])
            for each in files
            if wanted in each.fields or wanted in each.places
        ]
        return exact or [
            _Hit(each.file, label, given)
            for each in files
            for label, given in each.fields.items()
            if self._names.resembles(label, wanted)
        ]

    def _number(self, name: str, hits: list[_Hit]) -> float | None:
        what = "the value" if name == "value" else name
        numbers = [
            given
            if given is None or isinstance(given, float)
            else need_number(
                given if isinstance(given, str) else json.dumps(given), what, self._comma
            )
            for _, _, given in hits
        ]
        if len(set(map(repr, numbers))) > 1:
            files = len({hit.file for hit in hits})
            labels = [f"{hit.file}:{hit.label}" if files > 1 else hit.label for hit in hits]
            said = " and ".join(f"{a} is {b}" for a, b in zip(labels, numbers, strict=True))
            raise Unreadable(f"{said}; choose one, as in --output '{name}={labels[0]}'")
        return numbers[0]

    def _missing(self, name: str, found: Sequence[Found]) -> str:
        wanted, file = self._names.addresses[name]
        files = [each for each in found if file in (None, each.file)]
        labels = list(dict.fromkeys(x for each in files for x in each.fields or each.places))
        free = {fold(label): label for label in labels[:1000] if not self._names.wants(label)}
        close = [key for key in free if fold(wanted) in key.split("_")]
        close = close or get_close_matches(fold(wanted), free, 1)
        example = free[close[0]] if close else "LABEL"
        return (
            f"nothing is labelled {wanted!r}{f' in {file}' if file else ''}; the labels are "
            f"{shorten(str(labels), 300)}; to take another, use --output '{name}={example}'"
        )

    def _rest(self, found: Sequence[Found], taken: Sequence[_Hit]) -> Fields:
        """A label that several files have is kept as FILE:LABEL."""
        files = Counter(label for each in found for label in each.fields)
        gone = {(hit.file, hit.label) for hit in taken}
        return {
            f"{each.file}:{label}" if files[label] > 1 else label: as_info(given, self._comma)
            for each in found
            for label, given in each.fields.items()
            if (each.file, label) not in gone
        }

    def _renamed(self, hits: dict[str, list[_Hit]]) -> Fields:
        """What `--output` names, and the run does not use. No evaluation fails for these."""
        fields = {}
        for name in hits.keys() - set(self._names.declared.names):
            given = [as_info(hit.given, self._comma) for hit in hits[name]]
            if len(set(map(repr, given))) == 1:
                fields[name] = given[0]
            else:
                cause = "several numbers are" if given else "nothing is"
                self._notices.warn_once(
                    f"{cause} labelled {self._names.renamed[name]!r}, and the result counts "
                    f"without {name}"
                )
        return {name: fields[name] for name in hits if name in fields}

    def _others(self, rest: Fields) -> dict[str, float | None]:
        """A whole number that a float would round, such as a seed, is left to the info."""
        numbers: dict[str, float | None] = {
            label: float(each)
            for label, each in rest.items()
            if type(each) is float or (type(each) is int and abs(each) <= 2**53)
        }
        room = MOST_OUTPUTS - len(self._names.declared.names)
        if len(numbers) > room:
            self._notices.warn_once(
                f"a result has over {MOST_OUTPUTS:,} named numbers; the last are kept as info"
            )
        return dict(list(numbers.items())[:room])

"""The run's outputs, and the labels under which the solver writes them."""

import re
from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ..._errors import InvalidRequest
from ..._results import NAME_LENGTH, Declared

Fields = dict[str, Any]
"""Labels with their text, or with their values from JSON."""


@dataclass
class Found:
    """What one file, or standard output, holds."""

    fields: Fields = field(default_factory=dict)
    bare: list[Any] | None = None
    """Numbers that have no labels."""
    places: Fields = field(default_factory=dict)
    """What is taken only on request, such as `column2` or the item `modes.0` of a list."""
    info: Fields = field(default_factory=dict)
    """What the program itself called info."""
    file: str = ""
    """As the user gave it."""


class Address(NamedTuple):
    label: str
    file: str | None = None


class Names:
    def __init__(
        self,
        declared: Declared,
        renamed: Mapping[str, str] | None = None,
        files: Collection[str] = (),
        known: Collection[str] = (),
    ) -> None:
        """`renamed` is from `--output`. `known` are the outputs that the run has been told."""
        self.declared = declared
        self.renamed = renamed or {}
        self.objective = declared.objectives[0]
        self.is_unnamed = declared.names[: len(declared.objectives)] == ["value"]
        """Whether the run has one objective, and gave it no name."""
        self.takes_value = len(declared.objectives) == 1 and not (
            self.objective in self.renamed
            or "value" in {*known, *declared.names, *self.renamed}
            or declared.doubt([self.objective])
        )
        """Whether the label `value` may stand for a named objective. After a fork it may not."""
        self.addresses = {name: Address(name) for name in declared.names}
        for name, text in self.renamed.items():
            self._check(name, text)
            file = max((each for each in files if text.startswith(f"{each}:")), key=len, default="")
            self.addresses[name] = Address(text[len(file) + bool(file) :].strip(), file or None)
        self._labels = {each.label for each in self.addresses.values()}
        self._folded = Counter(map(fold, self._labels))
        self._needed = {fold(self.addresses[name].label) for name in declared.names}

    def needs(self, label: str) -> bool:
        """Whether the run uses the number under this label."""
        return fold(label) in self._needed or (self.takes_value and fold(label) == "value")

    def wants(self, label: str) -> bool:
        return self.needs(label) or fold(label) in self._folded

    def resembles(self, label: str, wanted: str) -> bool:
        """Case and punctuation count only where they tell outputs apart, as `CL` and `Cl`."""
        is_free = label not in self._labels and self._folded[fold(wanted)] <= 1
        return is_free and fold(label) == fold(wanted)

    def _check(self, name: str, text: str) -> None:
        if not (text.strip() and name.isprintable() and len(name) <= NAME_LENGTH):
            raise InvalidRequest(f"--output is written NAME=LABEL, not {f'{name}={text}'!r}")
        if name in self.declared.names:
            return
        for ours in self.declared.names:
            if ours not in self.renamed and fold(ours) == fold(name):
                raise InvalidRequest(f"--output {name}={text}: the run spells it {ours!r}")
            if ours not in self.renamed and ours == text:
                raise InvalidRequest(
                    f"--output {name}={text}: the run's name comes first, as in {text}={name}"
                )


def fold(label: str) -> str:
    return re.sub(r"\W", "_", label.strip()).casefold()


def by_place(cells: list[Any]) -> Fields:
    return {f"column{number}": cell for number, cell in enumerate(cells, 1)}

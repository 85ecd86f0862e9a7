"""Writes and reads names and text in CSV cells, so that none is a formula and no two look alike."""

import json
import re
import unicodedata
from collections.abc import Sequence

from ..optimizer.space import Value
from ..problem.limits import NAME_LENGTH

LEADING = ("id", "state")
TRAILING = (
    *("feasible", "error", "info", "origin", "parent", "F", "CR", "T", "success"),
    *("worker", "attempts", "created_at", "settled_at", "lease_expires_at"),
)
OWN_COLUMNS = frozenset((*LEADING, "value", *TRAILING))
FRONT = "front"
PREFIXES = PARAMETER, CONSTRAINT, OUTPUT, MARGIN = "param.", "constraint.", "output.", "margin."

_SIGNS = r"=+\-@\uff1d\uff0b\uff0d\uff20"  # East Asian spreadsheets take the wide forms too
_FORMULA_NEXT = rf"""(?=(?:[^\S\t\r\n]|")*+[{_SIGNS}'])"""
# A spreadsheet that splits at semicolons or tabs sees no quotes of ours, so it also starts a cell
# after each of those, and after a line break.
_CELL_START = r"(^|[;\t\r\n])"
_UNSAFE = re.compile(rf"^(?=\s)|{_CELL_START}{_FORMULA_NEXT}")
_UNSAFE_IN_JSON = re.compile(f";{_FORMULA_NEXT}")
_ESCAPED = re.compile(f"{_CELL_START}'")
_NOT_IN_NAMES = re.compile("[\0-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff]")
_INVISIBLE = dict.fromkeys(map(ord, "\u00ad\u200b\u200c\u200d\u200e\u200f\u2060\ufeff\x1a"))


def escape(text: str) -> str:
    """Puts an apostrophe wherever a formula could start. `unescape` undoes it exactly."""
    return _UNSAFE.sub(r"\1'", text)


def unescape(cell: str) -> str:
    return _ESCAPED.sub(r"\1", cell)


def escape_json(text: str) -> str:
    """The same JSON object, spelt so that no formula can start in it."""
    return _UNSAFE_IN_JSON.sub(r"\\u003b", text)


def can_name_output(name: str) -> bool:
    return 0 < len(name) <= NAME_LENGTH and not _NOT_IN_NAMES.search(name)


def choice_cells(choices: Sequence[Value]) -> list[str]:
    """A different cell for each choice: the text "1" gets an apostrophe if 1 is a choice too."""
    taken = {"", *(json.dumps(each) for each in choices if not isinstance(each, str))}
    return [
        json.dumps(each)
        if not isinstance(each, str)
        else f"'{each}"
        if escape(each) in taken
        else escape(each)
        for each in choices
    ]


def trim(text: str) -> str:
    return (text if text.isascii() and "\x1a" not in text else text.translate(_INVISIBLE)).strip()


def fold(text: str) -> str:
    """Equal for texts that differ only in letter case, spacing or Unicode form."""
    return " ".join(unicodedata.normalize("NFKC", trim(text)).casefold().split())


def loose(name: str) -> str:
    """Equal for the ways in which people spell one column's name."""
    return " ".join(re.sub("[_-]", " ", fold(name).lstrip("#%'")).split())


def show(cell: object) -> str:
    """For a message: short, and with nothing that a terminal obeys or JSON cannot carry."""
    text = repr(cell[:100] if isinstance(cell, str) else cell)
    return text if len(text) <= 60 else f"{text[:57]}..."


def show_all(cells: Sequence[object], most: int = 12) -> str:
    more = f" and {len(cells) - most:,} more" if len(cells) > most else ""
    return ", ".join(map(show, cells[:most])) + more

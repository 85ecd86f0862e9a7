"""Numbers as solvers print them."""

import re

from ..._text import shorten

_NUMBER = re.compile(
    r"(?P<digits>[+-]?(?:\d+\.?\d*|\.\d+))(?:[edq](?P<exponent>[+-]?\d+))?"
    # Fortran drops the letter to make room for a third digit: 0.15-102.
    r"|(?P<bare_digits>[+-]?\d*\.\d+)(?P<bare_exponent>[+-]\d{3})",
    re.IGNORECASE | re.ASCII,
)
_NOT_FINITE = re.compile(
    r"[+-]?(?:(?P<inf>inf|infinity|1\.#inf0*)|nan[qs]?(?:\(\w*\))?|1\.#(?:ind|qnan|snan)0*)",
    re.IGNORECASE,
)


class Unreadable(ValueError):
    """A program's output holds no result. The message says why."""

    info: dict[str, object] | None = None
    """What could be read all the same."""


def read_number(text: str, comma: bool = False) -> float | None:
    """The number that all of `text` spells, or None. With `comma`, that is the decimal sign."""
    text = text.strip().replace("\N{MINUS SIGN}", "-")
    if comma:
        if "." in text:  # it may be grouping thousands
            return None
        text = text.replace(",", ".")
    if len(text) > 1000:
        return None
    if found := _NUMBER.fullmatch(text):
        digits = found["digits"] or found["bare_digits"]
        return float(f"{digits}e{found['exponent'] or found['bare_exponent'] or 0}")
    if found := _NOT_FINITE.fullmatch(text):
        return float("nan" if not found["inf"] else "-inf" if text[0] == "-" else "inf")
    return None


def need_number(text: str, what: str, comma: bool = False) -> float:
    if (number := read_number(text, comma)) is not None:
        return number
    hint = ""
    if read_number(text, not comma) is not None:
        hint = " (--decimal comma is set)" if comma else " (for decimal commas: --decimal comma)"
    elif set(text.strip()) == {"*"}:
        hint = " (it overflowed its Fortran format)"
    raise Unreadable(f"{what} is {shorten(text)!r}, which is not a number{hint}")


def number_or_text(text: str, comma: bool = False) -> int | float | str:
    """Whole numbers stay whole, and what only looks like one, such as 007, stays text."""
    if re.fullmatch(r"-?(0|[1-9][0-9]{0,30})", text):
        return int(text)
    number = None if text.isdigit() else read_number(text, comma)
    return text if number is None else number


def as_info(given: object, comma: bool) -> object:
    return number_or_text(given, comma) if isinstance(given, str) else given

"""Reads the text of one rule into steps of arithmetic. Nothing in it is ever executed.

rule    = sum (comparison sum)+
sum     = product (("+" | "-") product)*
product = signed (("*" | "/") signed)*
signed  = ("+" | "-") signed | atom (("**" | "^") signed)?
atom    = number | name | function "(" sum ("," sum)* ")" | "(" sum ")"
"""

import math
import re
from collections.abc import Callable, Iterator
from difflib import get_close_matches
from typing import NamedTuple

from ...optimizer.rules import Condition
from ...optimizer.rules.conditions import Relation
from ...optimizer.rules.expressions import NUMBER, Step
from ...optimizer.rules.operations import FUNCTIONS

DEPTH = 30
"""Of brackets, signs and powers within each other."""

TOKEN = re.compile(
    r"(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)"
    r"|(?P<word>[^\W\d]\w*)"
    r"|(?P<quoted>`(?:[^`]|``)+`)"
    r"|(?P<symbol>\*\*|[<>=!]=|=[<>]|<>|&&|\|\||\S)"
)
COMPARISONS: dict[str, tuple[Relation, bool]] = {
    "<=": ("<=", False),
    "≤": ("<=", False),
    "<": ("<", False),
    "==": ("==", False),
    ">=": ("<=", True),
    "≥": ("<=", True),
    ">": ("<", True),
}
"""Each with whether its sides change places."""
REMEDIES = {
    "=": "Write == for an equality",
    "=<": "Write <=",
    "=>": "Write >=",
    "`": "A name in backticks needs one at each end",
    ",": "A decimal point is a full stop, and each rule is a text of its own",
    **dict.fromkeys("\u2212\u2013", "Type a plain minus (-)"),
    **dict.fromkeys("\u00d7\u00b7", "Write * for a product"),
    **dict.fromkeys(("!=", "<>"), "Say how far apart they must be, as in abs(a - b) >= 1"),
    **dict.fromkeys(("and", "&", "&&"), "Give each part as a rule of its own"),
    **dict.fromkeys(("or", "|", "||"), "For a <= 1 or b <= 2, write min(a - 1, b - 2) <= 0"),
    **dict.fromkeys(("'", '"', "[", "."), "Put a name such as `x (mm)` in backticks"),
}

Lookup = Callable[[str], Step]
"""The step that gives a name's value. Raises ValueError if the name has none."""


class Token(NamedTuple):
    kind: str
    text: str
    place: int


def parse(text: str, rule: int, lookup: Lookup) -> list[Condition]:
    """One condition for each comparison. Raises ValueError, which says what is wrong and where."""
    return list(_Parser(text, lookup).conditions(rule))


def words(text: str) -> list[str]:
    """Equal for two rules that differ only in their spaces."""
    return [match.group() for match in TOKEN.finditer(text)]


def written(name: str) -> str:
    """A parameter's name as a rule has to spell it."""
    match = TOKEN.fullmatch(name)
    return name if match and match.lastgroup == "word" else f"`{name.replace('`', '``')}`"


class _Parser:
    """Each method for a part of the grammar adds its steps, of which the last gives its value."""

    def __init__(self, text: str, lookup: Lookup) -> None:
        found = [Token(m.lastgroup or "", m.group(), m.start()) for m in TOKEN.finditer(text)]
        self._tokens = [Token("end", "", len(text)), *reversed(found)]
        self._lookup, self._depth = lookup, 0
        self._steps: list[Step] = []

    def conditions(self, rule: int) -> Iterator[Condition]:
        left = self._side()
        if self._next.kind == "end":
            raise ValueError("it compares nothing. A rule needs one of <=, <, >=, > and ==")
        while self._next.kind != "end":
            if not (symbol := self._take(*COMPARISONS)):
                raise self._unexpected("an operator")
            (relation, swapped), right = COMPARISONS[symbol], self._side()
            first, second = (right, left) if swapped else (left, right)
            yield Condition(rule, first, relation, second)
            left = right

    def _side(self) -> list[Step]:
        self._steps = []
        self._sum()
        return self._steps

    def _sum(self) -> None:
        self._product()
        while symbol := self._take("+", "-"):
            self._combine(symbol, self._product)

    def _product(self) -> None:
        self._signed()
        while symbol := self._take("*", "/"):
            self._combine(symbol, self._signed)

    def _signed(self) -> None:
        if self._depth > DEPTH:
            raise ValueError(f"it is nested more than {DEPTH} deep")
        self._depth += 1
        if sign := self._take("+", "-"):
            self._signed()
            if sign == "-":
                self._apply("negative")
        else:
            self._atom()
            if self._take("**", "^"):
                self._combine("**", self._signed)
        self._depth -= 1

    def _atom(self) -> None:
        if self._take("("):
            self._sum()
            self._close()
            return
        if self._next.kind in ("symbol", "end"):
            raise self._unexpected("a number or a name")
        kind, text, _ = self._tokens.pop()
        if kind == "number":
            self._steps.append(Step(NUMBER, number=_number(text)))
        elif kind == "quoted":
            self._steps.append(self._lookup(text[1:-1].replace("``", "`")))
        elif self._take("("):
            self._call(text)
        else:
            self._steps.append(self._lookup(text))

    def _call(self, name: str) -> None:
        if name not in FUNCTIONS:
            close = get_close_matches(name.lower(), FUNCTIONS, 1, 0.7)
            known = f"Did you mean {close[0]}?" if close else f"There are {', '.join(FUNCTIONS)}"
            raise ValueError(f"{name:.60} is not a function. {known}")
        self._sum()
        given, wanted = 1, FUNCTIONS[name].apply.nin
        while self._take(","):
            self._combine(name, self._sum)
            given += 1
        self._close()
        several = name in ("min", "max", "hypot")
        if given < wanted or (given > wanted and not several):
            takes = "1 argument" if wanted == 1 else f"2 {'or more ' * several}arguments"
            raise ValueError(f"{name} takes {takes}, not {given}")
        if wanted == 1:
            self._apply(name)

    def _close(self) -> None:
        if not self._take(")"):
            raise self._unexpected("a closing bracket")

    def _apply(self, operation: str) -> None:
        self._steps.append(Step(operation, (len(self._steps) - 1,)))

    def _combine(self, operation: str, second: Callable[[], None]) -> None:
        first = len(self._steps) - 1
        second()
        self._steps.append(Step(operation, (first, len(self._steps) - 1)))

    @property
    def _next(self) -> Token:
        return self._tokens[-1]

    def _take(self, *symbols: str) -> str | None:
        return self._tokens.pop().text if self._next.text in symbols else None

    def _unexpected(self, wanted: str) -> ValueError:
        kind, text, place = self._next
        if kind == "end":
            return ValueError(f"it ends where {wanted} should come")
        remedy = REMEDIES.get(text, "Write * for a product" * (kind != "symbol" or text == "("))
        message = f"{text[:60]!r} stands at character {place + 1}, where {wanted} should come"
        return ValueError(f"{message}. {remedy}" if remedy else message)


def _number(text: str) -> float:
    number = float(text)
    if math.isinf(number) or (not number and text.lower().partition("e")[0].strip("0.")):
        raise ValueError(f"the number {text:.60} is beyond the range of a double")
    return number

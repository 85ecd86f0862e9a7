"""Keeping a pattern from passing over the last number, and taking an earlier one in its place.

`drag = ([\\d.]+)` does not match `drag = nan`, so its last match is the step before the solver
diverged. To see that, we need the pattern's label: what stands before the group, here `drag =`.
"""

import re
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass

from ..._text import shorten
from .numbers import Unreadable

_NO_NUMBER = (
    r"(?i:[-+]?(?:\d\.\#[a-z]+\d*|(?<![a-z_])(?:[qs]?nan[qs]?(?:\(\w*\))?|inf(?:inity)?)(?!\w))"
    r"|(?<!\*)\*{2,26}(?!\*)|[-+]?\d\.\d+[ed][-+]?(?!\S))"
)
"""What stands where a number should: not finite, overflowed (a longer row is a rule), or cut."""
_NUMBER = r"[-+\u2212]?(?:\d{1,400}[.,]?\d{0,400}|\.\d+)(?:[edqEDQ][-+]?\d+|[-+]\d{3})?"
_TOKEN = re.compile(
    r"(?P<open>\((?:\?P<\w+>|\?<?[=!]|\?>|\?[a-zA-Z-]*:|(?!\?)))"
    r"|(?P<atom>\(\?[^)]*\)|\\N\{[^}]*\}|\\.|\[\^?\]?(?:\\.|[^\]\\])*\]|.)"
    r"(?P<repeat>(?:[*+?]|\{\d*,?\d*\})[?+]?)?",
    re.DOTALL,
)


@dataclass(frozen=True)
class _Piece:
    source: str
    literal: str = ""
    """The characters in it that stand for themselves, without spaces."""


class Label:
    """Watches over one group of a pattern. Group 0 is a pattern that matches a bare number."""

    def __init__(self, pattern: re.Pattern[str], group: int) -> None:
        self._pattern, self._group = pattern, group
        self._stem = self._place = self._loose = None
        self._has_words = False
        # Comments and back-references can defeat the splitting. `_mended` needs none of it.
        with suppress(re.error, LookupError):
            before, start, end = _split(pattern.pattern, group)
            source = pattern.pattern
            self._has_words = any(
                each.isalnum() for each in _literal(source[:start] + source[end:])
            )
            anything = rf"(?P<ude_word>[ \t]*(?:{_NO_NUMBER}|{_NUMBER}))"
            self._loose = re.compile(source[:start] + anything + source[end:], pattern.flags)
            if any(each.isalpha() for piece in before for each in piece.literal):
                last = max(at for at, piece in enumerate(before) if piece.literal)
                stem = "".join(piece.source for piece in before[: last + 1])
                gap = "".join(piece.source for piece in before[last + 1 :])
                # A wide number, or none, can take the place of the space after the label.
                tight = rf"(?<=[=:])|(?=[ \t]*$|[-+][\d.]|[ \t=:]*{_NO_NUMBER})"
                self._stem = re.compile(stem, pattern.flags)
                self._place = re.compile(f"{stem}(?:{gap}|{tight})", pattern.flags)

    def check(self, text: str, matches: Sequence[re.Match[str]]) -> None:
        """Raises Unreadable unless the last of the `matches` is at the label's last place."""
        matches = [each for each in matches if each[self._group] is not None]
        if not matches and not self._has_words:
            return
        last = matches[-1] if matches else None
        at = last.end(self._group) if last else 0
        for where in (*self._other_numbers(text, at), *self._gaps(text, at, last)):
            self._refuse(text, where)
        if last:
            for where in (*self._skipped(last), *self._mended(last)):
                self._refuse(text, where)
            if _wraps(matches, self._group):
                self._refuse(text, last.start())

    def _refuse(self, text: str, at: int) -> None:
        raise Unreadable(
            f"the pattern '{self._pattern.pattern}' finds no number in {line_at(text, at)!r}, "
            "where its label stands last"
        )

    def _other_numbers(self, text: str, at: int) -> list[int]:
        """Where the pattern would match, if its group took any number."""
        matches = self._loose.finditer(text, at) if self._loose else ()
        return [
            found.start("ude_word")
            for found in matches
            # With no label to go by, a whole number further on is most likely a count.
            if found["ude_word"] and (self._has_words or not found["ude_word"].strip().isdigit())
        ][-1:]

    def _gaps(self, text: str, at: int, last: re.Match[str] | None) -> list[int]:
        """The label's last place, if no number follows. One that does is another quantity's."""
        number = re.compile(rf"[ \t]*(?!{_NO_NUMBER}){_NUMBER}")
        may_wrap = last is None or "\n" in last[0].strip()
        return [
            place.start() + len(place[0].rstrip()) - 1
            for place in deque(self._place.finditer(text, at) if self._place else (), maxlen=1)
            if not number.match(text, place.end()) or ("\n" in place[0].lstrip() and not may_wrap)
        ]

    def _skipped(self, last: re.Match[str]) -> Iterator[int]:
        """`drag\\D+([\\d.]+)` runs past `drag = nan`, to whatever number comes next."""
        text, start = last.string, last.start(self._group)
        if self._stem and (stem := self._stem.match(text, last.start(), start)):
            skipped = re.compile(rf"(?:[^=:\n]*[=:]|(?![ \t]*\*))[ \t]*{_NO_NUMBER}[^=:\n]*(\n|\Z)")
            if skipped.match(text, stem.end() - (text[stem.end() - 1] in "=:"), start):
                yield stem.end() - 1

    def _mended(self, last: re.Match[str]) -> Iterator[int]:
        """Where the pattern would match, if there were numbers in the place of nan and its like."""
        text = last.string
        at = text.find("\n", last.end() - 1) + 1
        if not at or not re.compile(_NO_NUMBER).search(text, at):
            return
        for number in (last[self._group].strip(), "1", "1.0", "1.0e+00", "1.0E+00"):
            mended = re.sub(_NO_NUMBER, number.replace("\\", ""), text[at:])
            found = self._pattern.search(mended)
            if found and found[self._group] is not None:
                lines = mended.count("\n", 0, found.start(self._group))
                yield at + sum(len(line) + 1 for line in text[at:].split("\n", lines)[:lines])
                return


def line_at(text: str, at: int, length: int | None = 120) -> str:
    end = text.find("\n", at)
    line = text[text.rfind("\n", 0, at) + 1 : end if end >= 0 else None].strip()
    return shorten(line, length) if length else line


def _wraps(matches: Sequence[re.Match[str]], group: int) -> bool:
    """Whether the last match had to go to another line for its number, and no other did."""
    wraps = ["\n" in each.string[each.start() : each.end(group)].strip() for each in matches]
    return len(wraps) > 1 and wraps[-1] and not any(wraps[:-1])


def _literal(source: str) -> str:
    atoms = (token["atom"] or "" for token in _TOKEN.finditer(source))
    plain = r"[^\s.^$|()]|\\[^\w\s]"
    return "".join(atom[-1] for atom in atoms if re.fullmatch(plain, atom))


def _split(source: str, group: int) -> tuple[list[_Piece], int, int]:
    """The pieces that must match before a group, and where in the source the group is."""
    if not group:
        behind = re.match(r"\(\?<=((?:\\.|[^\\()])*)\)", source)
        label = _TOKEN.finditer(behind[1] if behind else "")
        pieces = [_Piece(token[0], _literal(token[0])) for token in label]
        return pieces, behind.end() if behind else 0, len(source)
    count = 0
    starts: list[int] = []
    branches: list[list[_Piece]] = [[]]  # for each open bracket, its present alternative
    before: list[_Piece] = []
    depth = None
    for token in _TOKEN.finditer(source):
        if token["open"]:
            is_capture = token["open"] == "(" or token["open"].startswith("(?P")
            count += is_capture
            if is_capture and count == group:
                before, depth = [piece for each in branches for piece in each], len(starts)
            starts.append(token.start())
            branches.append([])
        elif token["atom"] == ")":
            start = starts.pop()
            if len(starts) == depth:
                return before, start, token.end("atom")
            branches.pop()
            whole = source[start : token.end()]
            branches[-1].append(_Piece(whole, _literal(whole)))
        elif token["atom"] == "|":
            branches[-1] = []
        else:
            branches[-1].append(_Piece(token[0], _literal(token[0])))
    raise LookupError(group)

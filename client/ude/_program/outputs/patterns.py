"""--pattern: numbers from anywhere in a log."""

import re
from collections import deque
from collections.abc import Sequence

from ..._errors import InvalidRequest
from .endings import check_ending
from .last_match import Label, line_at
from .names import Fields, Found, Names, fold
from .notices import Notices
from .numbers import Unreadable, read_number
from .require_forbid import COLOUR
from .status import failure

_NEXT_WORD = re.compile(r"[\s=:]*(\S+)")


class Patterns:
    """Those of one file."""

    def __init__(self, texts: Sequence[str], names: Names, comma: bool) -> None:
        self._patterns = [_compile(text) for text in texts]
        self._names = names
        self._comma = comma
        self._notices = Notices()
        self.unnamed = "value"
        """The label of what a pattern with no named group finds."""

    @property
    def labels(self) -> list[str]:
        return [label for pattern in self._patterns for label in self._groups(pattern)]

    def search(self, text: str) -> Found:
        """Take the last match of each pattern, which must be where its label stands last."""
        text = COLOUR.sub("", text)
        fields: Fields = {}
        found = {each: list(deque(each.finditer(text), maxlen=6)) for each in self._patterns}
        for matches in filter(None, found.values()):
            fields |= self._captures(matches[-1])
        if failure(fields, self._names, self._comma):
            return Found(fields)
        for pattern, matches in found.items():
            for label, group in self._groups(pattern).items():
                self._watch(label, fields, pattern, group, matches, text)
        for pattern in (pattern for pattern, matches in found.items() if not matches):
            absent = set(map(fold, self._groups(pattern))) - set(map(fold, fields))
            if any(map(self._names.needs, absent)):
                raise Unreadable(f"nothing matches the pattern '{pattern.pattern}'")
            if set(map(fold, self._groups(pattern))) != {"error"}:
                self._notices.warn_once(
                    f"nothing matches the pattern '{pattern.pattern}', and the result counts "
                    "without it; to fail such evaluations, use --require TEXT"
                )
        return Found(fields)

    def _groups(self, pattern: re.Pattern[str]) -> dict[str, int]:
        return dict(pattern.groupindex) or {self.unnamed: pattern.groups}

    def _watch(
        self,
        label: str,
        fields: Fields,
        pattern: re.Pattern[str],
        group: int,
        matches: list[re.Match[str]],
        text: str,
    ) -> None:
        """A doubtful number that the run does not use is left out: a fork might come to use it."""
        if self._names.needs(label):
            self._check_last(pattern, group, matches, text)
        elif matches and read_number(fields.get(label, ""), self._comma) is not None:
            try:
                self._check_last(pattern, group, matches, text)
            except Unreadable as error:
                del fields[label]
                self._notices.warn_once(f"a result goes without {label}: {error}")

    def _check_last(
        self, pattern: re.Pattern[str], group: int, matches: list[re.Match[str]], text: str
    ) -> None:
        if matches and self._is_label(matches[-1]):
            words = [word for each in matches if (word := _NEXT_WORD.match(text, each.end()))]
            wraps = ["\n" in word[0] for word in words]
            if len(wraps) > 1 and wraps[-1] and not any(wraps[:-1]):
                raise Unreadable(f"no number follows {line_at(text, matches[-1].start())!r}")
            check_ending(text, [word.span(1) for word in words])
        elif matches or group:
            Label(pattern, group).check(text, matches)
            check_ending(text, [each.span(group) for each in matches if each[group]])

    def _is_label(self, found: re.Match[str]) -> bool:
        """Whether the number is the word after the match."""
        return not found.re.groups and read_number(found[0], self._comma) is None

    def _captures(self, found: re.Match[str]) -> Fields:
        text, pattern = found.string, found.re
        if self._is_label(found):
            word = _NEXT_WORD.match(text, found.end())
            if found[0][-1:].isalpha() and re.compile(r"\d+[ \t]*[=:]").match(text, found.end()):
                raise Unreadable(
                    f"the pattern '{pattern.pattern}' is only part of the label in "
                    f"{line_at(text, found.start())!r}"
                )
            return {self.unnamed: word[1].rstrip(",;") if word else ""}
        fields = {}
        for name, group in self._groups(pattern).items():
            if found[group] is None:
                continue
            fields[name] = found[group].strip().rstrip(",;")
            start, end = found.span(group)
            if read_number(found[group], self._comma) is not None and _is_cut(text, start, end):
                around = text[max(0, start - 12) : end + 8].strip()
                raise Unreadable(
                    f"the pattern takes only {found[group]!r} of the number in {around!r}; "
                    "capture it with (\\S+)"
                )
        return fields


def _is_cut(text: str, start: int, end: int) -> bool:
    """Whether a number goes on beyond a match: `([\\d.]+)` would turn -1.5D+03 into 1.5."""
    before, match, after = text[max(0, start - 24) : start], text[start:end], text[end : end + 6]
    goes_on = (
        r"\d|\.\d|\.?#[A-Z]|\.?[edqEDQ][+-]?\d|[+-]\d{3}(?![\d.])|['_]\d{3}"
        r"|(?:[eED]|[edqEDQ][+-])(?!\S)"  # an exponent that was cut off
    )
    if not match[-1].isspace() and re.match(goes_on, after):
        return True
    if "." in match and re.match(r"[+-]\d\d(?![\d.])", after):
        return True
    is_whole = match.lstrip(" +-").isdigit()
    if is_whole and re.match(r",\d+(?![\d.])", after):
        return True
    if is_whole and match[0] != " " and re.search(r"(?:\d[edqEDQ]|\.\d+[+-]?|#[A-Z]+)\Z", before):
        return True
    lost = r"(?<![\w-])[-\N{MINUS SIGN}]\Z|(?<!\.)\.\Z|\d\Z|\d[edqEDQ][+-]?\Z"
    return match[0] not in " \t+-" and bool(re.search(lost, before))


def _compile(text: str) -> re.Pattern[str]:
    try:
        pattern = re.compile(text, re.MULTILINE)
    except (re.error, OverflowError) as error:
        raise InvalidRequest(f"--pattern '{text}' is not a regular expression: {error}") from None
    if pattern.groups > 1 and not pattern.groupindex:
        raise InvalidRequest(
            f"--pattern '{text}' has {pattern.groups} groups; name the one you mean: (?P<value>...)"
        )
    return pattern

"""Finding the result in what a program wrote. What is ambiguous is refused, never guessed."""

import json
import math
import re
from collections import deque
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from ..._errors import InvalidRequest
from ..._protocol import log
from ..._results import Result
from ..._text import counted, printable, shorten
from .endings import check_ending
from .last_match import Label, line_at
from .numbers import Unreadable, need_number, number_or_text, read_number
from .plain_text import read_plain_text
from .require_forbid import COLOUR
from .status import reported_failure

Fields = dict[str, Any]
"""Labels with their text, or with their values from JSON."""

_NEXT_WORD = re.compile(r"[\s=:]*(\S+)")
_NO_ERROR = re.compile(r"(?i)|[-.]+|none|null|nil|no|false|f|ok|n/?a|no[ _]errors?|success")


class Reader:
    """Its methods raise Unreadable."""

    def __init__(
        self, constraints: Sequence[str], patterns: Sequence[str] = (), comma: bool = False
    ) -> None:
        self._constraints = constraints
        self._comma = comma
        self.patterns = [_compile(pattern) for pattern in patterns]
        self._warned: set[str] = set()
        if self.patterns:
            self._check_patterns()

    def last_line(self, text: str) -> Result:
        text = COLOUR.sub("", text).strip()
        if not text:
            raise Unreadable("the command printed nothing")
        line = text[text.rfind("\n") + 1 :].strip()
        if line == "}":  # indented JSON, which starts at the margin
            line = text[text.rfind("\n{") + 1 :]
        try:
            return self._read([line])
        except Unreadable as error:
            hint = "; to look elsewhere, use --pattern or --results"
            raise Unreadable(f"the last line of output: {error}{hint}") from None

    def whole(self, text: str) -> Result:
        """Read a results file."""
        lines = [line.strip(" \xa0") for line in COLOUR.sub("", text).split("\n")]
        lines = [line for line in lines if line.strip(",; \t") and not line.startswith(("#", "//"))]
        if not lines:
            raise Unreadable("the results file is empty")
        try:
            return self._read(lines)
        except Unreadable as error:
            raise Unreadable(f"the results file: {error}; --pattern can pick from it") from None

    def search(self, text: str) -> Result:
        """Take the last match of each pattern, which must be where its label stands last."""
        text = COLOUR.sub("", text)
        fields: Fields = {}
        found = {each: list(deque(each.finditer(text), maxlen=6)) for each in self.patterns}
        for matches in filter(None, found.values()):
            fields |= self._captures(matches[-1])
        if failure := self._failure(fields):
            return failure
        for pattern, matches in found.items():
            self._check_last(pattern, matches, text)
        for pattern in (pattern for pattern, matches in found.items() if not matches):
            names = _folded(list(pattern.groupindex) or ["value"])
            if names & self._needed() - _folded(list(fields)):
                raise Unreadable(f"nothing matches the pattern '{pattern.pattern}'")
            if names != {"error"}:
                self._warn_once(
                    f"nothing matches the pattern '{pattern.pattern}', and the result counts "
                    "without it; to fail such evaluations, use --require TEXT"
                )
        return self._labelled(fields)

    def _check_last(
        self, pattern: re.Pattern[str], matches: list[re.Match[str]], text: str
    ) -> None:
        if matches and self._is_label(matches[-1]):
            words = [word for each in matches if (word := _NEXT_WORD.match(text, each.end()))]
            wraps = ["\n" in word[0] for word in words]
            if len(wraps) > 1 and wraps[-1] and not any(wraps[:-1]):
                raise Unreadable(f"no number follows {line_at(text, matches[-1].start())!r}")
            check_ending(text, [word.span(1) for word in words])
            return
        for name, group in (pattern.groupindex or {"value": pattern.groups}).items():
            if self._is_needed(name) and (matches or group):
                Label(pattern, group).check(text, matches)
                check_ending(text, [each.span(group) for each in matches if each[group]])

    def _is_label(self, found: re.Match[str]) -> bool:
        """Whether the number is the word after the match."""
        return not found.re.groups and read_number(found[0], self._comma) is None

    def _warn_once(self, message: str) -> None:
        if message not in self._warned and len(self._warned) < 20:
            self._warned.add(message)
            log.warning("%s", printable(message))

    def _failure(self, fields: Fields) -> Result | None:
        """One that the program reports, by a status or under `error`.

        A number under `error` is a residual.
        """
        rest = {label: each for label, each in fields.items() if not self._is_needed(label)}
        reason = _take(rest, "error")
        retry = str(_take(rest, "retry")).lower() == "true"
        if self._is_reason(reason):
            text = reason if isinstance(reason, str) else json.dumps(reason)
            return Result(error=text, retry=retry)
        if said := reported_failure(rest):
            info = {label: self._info(each) for label, each in fields.items()}
            return Result(info=info, error=f"the program reported {shorten(said)}", retry=retry)
        return None

    def _is_reason(self, given: object) -> bool:
        if isinstance(given, dict):
            return any(isinstance(each, str) and self._is_reason(each) for each in given.values())
        if isinstance(given, list):
            return any(isinstance(each, str) and self._is_reason(each) for each in given)
        if not isinstance(given, str):
            return given is True
        is_number = re.match(r"[-+<~±]?\s*[.,]?\d", given) or read_number(given) is not None
        return not is_number and not _NO_ERROR.fullmatch(given.strip())

    def _needed(self) -> set[str]:
        return _folded(["value", *self._constraints])

    def _is_needed(self, label: str) -> bool:
        return _folded([label]) <= self._needed()

    def _check_patterns(self) -> None:
        named = [name for pattern in self.patterns for name in pattern.groupindex or ["value"]]
        for name in ("value", *self._constraints):
            if not _folded([name]) <= _folded(named):
                [group] = _folded([name])
                raise InvalidRequest(
                    f"no --pattern finds {name!r}; add one like '{name} = (?P<{group}>\\S+)'"
                )

    def _captures(self, found: re.Match[str]) -> Fields:
        text, pattern = found.string, found.re
        if self._is_label(found):
            word = _NEXT_WORD.match(text, found.end())
            if found[0][-1:].isalpha() and re.compile(r"\d+[ \t]*[=:]").match(text, found.end()):
                raise Unreadable(
                    f"the pattern '{pattern.pattern}' is only part of the label in "
                    f"{line_at(text, found.start())!r}"
                )
            return {"value": word[1].rstrip(",;") if word else ""}
        fields = {}
        for name, group in (pattern.groupindex or {"value": pattern.groups}).items():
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

    def _read(self, lines: list[str]) -> Result:
        if re.match(r"\s*(\{|\[(?![A-Za-z]))", lines[0]):
            return self._json("\n".join(lines))
        found = read_plain_text(lines, self._comma, self._is_needed)
        if isinstance(found, list):
            return self._in_order(found)
        return self._labelled(found)

    def _json(self, text: str) -> Result:
        try:
            data = json.loads(text)
        except (ValueError, RecursionError) as error:
            raise Unreadable(f"{shorten(text)!r} is not valid JSON ({error})") from None
        if isinstance(data, list):
            return self._in_order(data)
        nested = {key.strip().lower(): key for key in data}
        info = data.pop(nested.get("info"), None) or {}
        info = info if isinstance(info, dict) else {"info": info}
        # A number under "error" is a solver's residual or the like, not a failure.
        if isinstance(reason := data.get(nested.get("error")), str) and reason:
            retry = data.get(nested.get("retry")) is True
            return Result(info=info or None, error=reason, retry=retry)
        constraints = data.pop(nested.get("constraints"), None) or {}
        if isinstance(constraints, list) and len(constraints) == len(self._constraints):
            constraints = dict(zip(self._constraints, constraints, strict=True))
        if not isinstance(constraints, dict):
            raise Unreadable(f"its constraints do not match the run's, {list(self._constraints)}")
        result = self._labelled(data | constraints)
        if result.error is None and (said := reported_failure(info)):
            self._warn_once(
                f"a result's info says {shorten(said)}, and the result counts all the same; "
                'to fail such evaluations, put that field beside "value"'
            )
        return replace(result, info={**(result.info or {}), **info} or None)

    def _in_order(self, cells: list[Any]) -> Result:
        names = ["value", *self._constraints]
        if len(cells) != len(names):
            raise Unreadable(
                f"it holds {counted(len(cells), 'number')}, and should hold {len(names)}: "
                + ", ".join(names)
            )
        value, *rest = (self._number(*pair) for pair in zip(cells, names, strict=True))
        return Result(value, dict(zip(self._constraints, rest, strict=True)))

    def _labelled(self, fields: Fields) -> Result:
        if failure := self._failure(fields):
            return failure
        constraints = {name: _take(fields, name) for name in self._constraints}
        value = _take(fields, "value")
        if value is _ABSENT:
            raise Unreadable(
                f"nothing is labelled 'value'; the labels are {shorten(str(list(fields)))}"
            )
        number = self._number(value, "the value")
        if number is None or not math.isfinite(number):
            return Result(number)
        for name, each in constraints.items():
            if each is _ABSENT:
                raise Unreadable(f"the constraint {name!r} is missing")
        return Result(
            number,
            {name: self._number(each, name) for name, each in constraints.items()},
            {name: self._info(each) for name, each in fields.items()} or None,
        )

    def _number(self, given: object, what: str) -> float | None:
        if given is None or isinstance(given, float):
            return given
        return need_number(
            given if isinstance(given, str) else json.dumps(given), what, self._comma
        )

    def _info(self, given: object) -> object:
        return number_or_text(given, self._comma) if isinstance(given, str) else given


_ABSENT = object()


def _take(fields: Fields, name: str) -> Any:
    if name in fields:
        return fields.pop(name)
    alike = [label for label in fields if _folded([label]) == _folded([name])]
    return fields.pop(alike[-1]) if alike else _ABSENT


def _folded(names: list[str]) -> set[str]:
    return {re.sub(r"\W", "_", name.strip()).casefold() for name in names}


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

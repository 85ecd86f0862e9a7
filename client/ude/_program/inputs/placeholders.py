"""Placeholders in arguments and input decks, and what comes close to being one."""

import difflib
import re
import unicodedata
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cache

from ..._errors import InvalidRequest
from .formats import FORMAT, for_argument, for_deck, formatted

_AFTER_OPTION = re.compile(r"""(?<!\S)--?[A-Za-z][\w-]*[ \t]+["']?\Z""")
_EXPRESSION = re.compile(r"(?=.*[-+*/^(])[\w\s.,+*/^()-]+")


@dataclass(frozen=True)
class NearMiss:
    """Text that looks as if it was meant to be filled in, and will not be."""

    line: int
    text: str
    name: str
    advice: str
    is_plain: bool
    """Whether it is simply a placeholder written wrongly, and hardly a solver's own syntax."""


class Placeholders:
    """Replaces `{name}` and `{name:10.4f}` for known names, and nothing else.

    So a solver's own braces stay, and so does `${name}`, which belongs to shells and the like.
    """

    def __init__(self, names: Iterable[str], delimiters: str = "{ }") -> None:
        if len(marks := delimiters.split()) != 2:
            raise InvalidRequest("--delimiters takes two marks with a space between: '<< >>'")
        self.left, self.right = marks
        self._names = sorted(names, key=len, reverse=True)
        left, right = map(re.escape, marks)
        choices = "|".join(map(re.escape, self._names))
        self._pattern = re.compile(
            (r"(?<!\$)" if self.left == "{" else "") + f"{left}({choices})(?::({FORMAT}))?{right}"
        )
        self._marked = re.compile(
            rf"{left}(?P<inner>(?:(?!{left}|{right})[^\r\n]){{1,120}}){right}"
            rf"|{left}(?P<unclosed>{choices})(?=[ \t]*(?:[)\]\r\n]|\Z))"
        )

    def find(self, text: str) -> set[tuple[str, str]]:
        """Each name that is used, with its format."""
        return set(self._pattern.findall(text))

    def fill(self, text: str, values: Mapping[str, object], *, argument: bool = False) -> str:
        def written(found: re.Match[str]) -> str:
            value, before = values[found[1]], text[max(0, found.start() - 80) : found.start()]
            if found[2]:
                return formatted(value, found[2])
            starts_word = argument and before[-1:] in " \t\"'"
            is_argument = starts_word or _AFTER_OPTION.search(before)
            return for_argument(value) if is_argument else for_deck(value)

        return self._pattern.sub(written, text)

    def near_misses(self, text: str, filled: Collection[str]) -> Iterator[NearMiss]:
        """`filled` names the parameters that some placeholder, here or elsewhere, does fill."""
        judge = cache(self._judge)

        @cache
        def is_defined(word: str) -> bool:
            """After ngspice's `.param w = {w}`, the deck's own `{2*w}` is right as it stands."""
            start = rf"(?<![\w{re.escape(self.left[-1])}])"
            return bool(re.search(rf"(?i){start}{re.escape(word)}[ \t]*=", text))

        line, counted_to = 1, 0
        for found in self._marked.finditer(text):
            start, end = found.span()
            if exact := self._pattern.match(text, start):
                if not (text.endswith(self.left, 0, start) and text.startswith(self.right, end)):
                    continue
                shown = self.left + found[0] + self.right
                name, advice, is_plain = exact[1], "the outer marks stay; write one pair", False
            elif found["unclosed"]:
                shown, name = found[0], found["unclosed"]
                advice, is_plain = f"close it with {self.right}", False
            elif verdict := judge(found["inner"]):
                shown, (name, advice, is_plain, own) = found[0], verdict
                if self.left == "{" and text.endswith("$", 0, start):
                    if name in filled or found["inner"].partition(":")[0] != name:
                        continue
                    shown, advice, is_plain = f"${shown}", "leave out the $", False
                if own and (name in filled or own != name) and is_defined(own):
                    continue
            else:
                continue
            piece = text[counted_to:start]
            line += piece.count("\n") + piece.count("\r") - piece.count("\r\n")
            counted_to = start
            yield NearMiss(line, shown, name, advice, is_plain)

    def _judge(self, inner: str) -> tuple[str, str, bool, str | None] | None:
        """The name that seems meant, advice, `is_plain`, and the word that a deck may define."""
        folded = _fold(inner)
        names = {_fold(name): name for name in self._names}
        for key, name in names.items():
            right = f"write {self.left}{name}{self.right}"
            if folded == key:
                if not inner.isascii() and name not in inner:
                    right += ", and save the file as UTF-8"
                return name, right, True, name
            rest = folded.removeprefix(key).lstrip() if folded.startswith(key) else ""
            if re.fullmatch(r"=\s*[^\s;$=]+", rest):
                return name, f"{right}, with no default value", True, None
            if re.fullmatch(r"[:!%|,]\s*[^\s;$]*", rest):
                example = f"{self.left}{name}:10.4f{self.right}"
                is_plain = rest[0] == ":" and " " not in rest
                return name, f"{right}, or a format such as {example}", is_plain, None
        if _EXPRESSION.fullmatch(folded):
            for key, name in names.items():
                if re.search(rf"(?<![\w.]){re.escape(key)}(?![\w(])", folded):
                    return name, "ude does not work out expressions", False, name
        is_word = re.fullmatch(r"[\w.-]+(?: [\w.-]+)*", word := folded.partition(":")[0])
        is_other = is_word and word not in names
        if is_other and (close := difflib.get_close_matches(word, names, 1, 0.8)):
            name = names[close[0]]
            return name, f"did you mean {self.left}{name}{self.right}?", False, word
        return None


def _fold(text: str) -> str:
    """Without what is easily got wrong: spaces around, letter case, and the encoding."""
    if re.search("[\udc80-\udcff]", text):
        text = text.encode("utf-8", "surrogateescape").decode("cp1252", "replace")
    return unicodedata.normalize("NFKC", text).strip().casefold()

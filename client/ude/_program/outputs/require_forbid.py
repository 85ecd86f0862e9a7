"""--require and --forbid: texts by which a solver shows that it finished, or that it failed."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from ..._errors import InvalidRequest
from ..._text import marked_encoding
from .last_match import line_at
from .numbers import Unreadable

COLOUR = re.compile(r"\x1b\[[0-9;?]*[A-Za-z]")
_BLOCK = 1 << 20


class TextRules:
    def __init__(self, required: Sequence[str], forbidden: Sequence[str]) -> None:
        for option, texts in (("--require", required), ("--forbid", forbidden)):
            if not all(map(str.strip, texts)):
                raise InvalidRequest(f"{option} needs a text, and was given an empty one")
        self._required, self._forbidden = required, forbidden

    def check(self, paths: Sequence[Path]) -> None:
        """Search the whole of each file that exists. Raises Unreadable."""
        if not (self._required or self._forbidden):
            return
        missing = list(self._required)
        overlap = 200 + max(map(len, [*self._required, *self._forbidden]))
        for path in filter(Path.is_file, paths):
            for block in _blocks(path, overlap):
                for text in self._forbidden:
                    if (at := block.find(text)) >= 0:
                        raise Unreadable(
                            f"the output holds the forbidden text {text!r}: {line_at(block, at)}"
                        )
                missing = [text for text in missing if text not in block]
        if missing:
            raise Unreadable(f"the output lacks the required text {missing[0]!r}")


def _blocks(path: Path, overlap: int) -> Iterator[str]:
    with path.open("rb") as start:
        encoding = marked_encoding(start.read(400)) or "utf-8"
    with path.open(encoding=encoding, errors="replace") as file:
        block = ""
        while more := file.read(_BLOCK):
            block = block[-overlap:] + more
            yield COLOUR.sub("", block)

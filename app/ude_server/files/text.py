"""A text file's bytes as lines.

No code page is ever guessed. Bytes that are not UTF-8 stay as lone surrogates, *garbled*: harmless
in a column that is not read, and a reason to ask for the encoding in one that is.
"""

import codecs
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path

from ..problem.errors import RefusedError, TooLargeError
from . import limits
from .spelling import show

ENCODING_REMEDY = (
    "The file is not UTF-8: save it so, or set the option `encoding` to its code page, "
    "such as cp1252."
)

REMARKS = ("# ", "% ", "//", "```")
"""How a line starts that is not data."""

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",  # before UTF-16's, with which it begins
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_BY_ZEROS = {"x0x0": "utf-16-le", "0x0x": "utf-16-be", "x000": "utf-32-le", "000x": "utf-32-be"}
_CODE_PAGES = (
    *(f"cp{number}" for number in (*range(1250, 1259), 874, 932, 936, 949, 950, 437, 850, 866)),
    *("mac-roman", "iso8859-2", "iso8859-15", "koi8-r", "euc-jp"),
)
_NOT_FOR_FILES = {"idna", "punycode", "undefined", "unicode-escape", "raw-unicode-escape"}
_GARBLED = re.compile("[\udc80-\udcff]")


def is_comment(cells: Sequence[object]) -> bool:
    return bool(cells) and f"{cells[0]} ".startswith(REMARKS)


def is_garbled(text: str) -> bool:
    return not text.isascii() and _GARBLED.search(text) is not None


def readings(garbled: str) -> set[str]:
    """What it says in each code page that is in common use."""
    found = set()
    for page in _CODE_PAGES:
        with suppress(UnicodeError):
            found.add(garbled.encode(errors="surrogateescape").decode(page))
    return found


def check_encoding(name: str) -> str:
    try:
        if codecs.lookup(name).name not in _NOT_FOR_FILES:
            "a".encode(name)
            return name
    except (LookupError, ValueError):
        pass
    raise ValueError(f"{show(name)} is not a known encoding. Try utf-8, cp1252 or shift_jis")


class TextFile:
    def __init__(self, path: Path, encoding: str | None) -> None:
        """A byte-order mark overrules `encoding`."""
        self._path = path
        with path.open("rb") as file:
            head = file.read(4096)
            file.seek(0)
            _check_lines(iter(partial(file.read, 2**20), b""))
        marked = next((name for mark, name in _MARKS.items() if head.startswith(mark)), None)
        self._encoding = marked or encoding or _wide_encoding(head) or "utf-8"
        self._lenient = self._encoding.startswith("utf-8") and encoding is None

    def lines(self) -> Iterator[str]:
        """With their endings, which may be of any of the three kinds."""
        errors = "surrogateescape" if self._lenient else "strict"
        number = 0
        with self._path.open(encoding=self._encoding, errors=errors, newline="") as file:
            try:
                while line := file.readline(limits.ROW_LENGTH + 1):
                    check_row_length(number := number + 1, len(line))
                    if "\0" in line:
                        raise RefusedError(
                            f"Line {number} has a NUL, so this is not text, or not in "
                            f"{self._encoding}. Send CSV, JSON Lines, xlsx or ods, or set the "
                            "option `encoding`."
                        )
                    yield line.lstrip("\ufeff") if number == 1 else line
            except UnicodeError:
                raise RefusedError(
                    f"The file is not valid {self._encoding} at or after line {number + 1}. "
                    "Set the option `encoding` to the one that it was saved in."
                ) from None


def check_row_length(line: int, length: int) -> None:
    if length > limits.ROW_LENGTH:
        raise TooLargeError(f"Line {line} is in a row of over {limits.ROW_LENGTH:,} characters.")


def _check_lines(chunks: Iterator[bytes]) -> None:
    feeds = returns = 0
    for chunk in chunks:
        feeds, returns = feeds + chunk.count(b"\n"), returns + chunk.count(b"\r")
        if max(feeds, returns) > limits.LINES:
            raise TooLargeError(f"The file has over {limits.LINES:,} lines. Import it in parts.")


def _wide_encoding(head: bytes) -> str | None:
    """UTF-16 or UTF-32 without a mark, by where the zeros of its digits and commas fall."""
    zeros = "".join("0" if head[at::4].count(0) * 8 > len(head) else "x" for at in range(4))
    return _BY_ZEROS.get(zeros)

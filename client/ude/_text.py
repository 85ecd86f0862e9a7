"""Text on its way to a terminal, and text from files that people saved."""

import codecs
import math
import re

_UNSAFE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),  # before UTF-16, whose mark it starts with
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
    (codecs.BOM_UTF8, "utf-8"),
)


def printable(text: object) -> str:
    """One line that cannot move the cursor, recolour or reorder anything."""
    return _UNSAFE.sub(lambda found: ascii(found[0])[1:-1], str(text))


def shorten(text: str, length: int = 80) -> str:
    return text if len(text) <= length else text[: length - 3] + "..."


def spell(value: object) -> str:
    """A parameter's value as programs read it. A float keeps every bit."""
    return str(value).lower() if isinstance(value, bool) else str(value)


def with_error(value: float, error: float) -> str:
    """Such as `12.346 +/- 0.021`: the error to two digits, and the value to the same place."""
    digits = 17
    if value and error:
        digits = math.floor(math.log10(abs(value))) - math.floor(math.log10(error)) + 2
    rounded = float(f"{value:.{max(digits, 1)}g}"), float(f"{error:.2g}")
    return " +/- ".join(repr(each).removesuffix(".0") for each in rounded)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def marked_encoding(data: bytes) -> str | None:
    """The encoding that a byte-order mark, or the zero bytes of UTF-16, give away."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[0:400:2], data[1:400:2]
    for zeros, letters, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) * 2 > len(zeros) and letters.count(0) * 10 < len(letters):
            return encoding
    return None


def decode(data: bytes, encoding: str | None = None) -> str:
    """Text with plain newlines and no marks. Bytes that make no sense become U+FFFD."""
    text = data.decode(marked_encoding(data) or encoding or "utf-8", "replace")
    return text.replace("\ufeff", "").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a\0")

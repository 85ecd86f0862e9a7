"""Results in plain text: bare numbers, `name = number` pairs, or a table of one row."""

import csv
import re
from collections.abc import Callable

from ..._text import counted, shorten
from .numbers import Unreadable, need_number, read_number

LONGEST_LINE = 100_000

_PAIR = re.compile(r"""([^=:,;]++)[=:]\s*+("[^"]*+"|[^\s;]*[^\s;,])\s*+[,;]?""")
_GROUPED = re.compile(r"[+-]?\d{1,3}(,\d{3})+(\.\d+)?")


def read_plain_text(
    lines: list[str], comma: bool, is_wanted: Callable[[str], bool]
) -> list[str] | dict[str, str]:
    """Bare numbers as a list; or labels with their texts, from pairs or from a one-row table."""
    if any(len(line) > LONGEST_LINE for line in lines):
        raise Unreadable(f"a line is longer than {LONGEST_LINE:,} characters")

    def is_number(cell: str) -> bool:
        return read_number(cell, comma) is not None

    rows = [cells_of(line, comma) for line in lines]
    filled = [[cell for cell in row if cell] for row in rows]
    if all(is_number(cell) for row in filled for cell in row):
        return [cell for row in filled for cell in row]

    for at, (line, header) in enumerate(zip(lines[:-1], rows, strict=False)):
        # Decimal commas count here, so that they are refused by name and not taken for labels.
        only_words = not any(re.match(r"[-+]?\.?\d", cell) or is_number(cell) for cell in header)
        names = any(map(is_wanted, header)) or len(lines) == 2
        if only_words and names and len(header) == len(rows[-1]) and not re.search("[=:]", line):
            data = [row for row in rows[at + 1 :] if any(map(is_number, row))]
            if len(data) > 1:
                rows_text = counted(len(data), "row")
                raise Unreadable(f"its table has {rows_text}; --history reads the last one")
            for name in filter(is_wanted, header):
                if header.count(name) > 1:
                    raise Unreadable(f"its table has {header.count(name)} columns {name!r}")
            return {name: cell for name, cell in zip(header, rows[-1], strict=True) if name}

    fields: dict[str, str] = {}
    spellings: dict[str, str] = {}
    for line, row in zip(lines, filled, strict=True):
        pairs = _pairs(line)
        if not pairs and len(row) == 2 and is_number(row[0]) != is_number(row[1]):
            label, number = reversed(row) if is_number(row[0]) else row
            pairs = {label: number}
        # A later line with a label and no number must not leave an earlier number standing.
        for label in [] if pairs else _labels(line, row):
            if (earlier := spellings.get(label.casefold())) is None:
                continue
            if is_wanted(label):
                raise Unreadable(f"{label} has no number in the line {shorten(line)!r}")
            if is_number(fields.get(earlier, "")):
                del fields[earlier]
        fields |= pairs
        spellings |= {label.casefold(): label for label in pairs}
    if not fields:
        odd = next(
            line for line, row in zip(lines, filled, strict=True) if not all(map(is_number, row))
        )
        need_number(odd, "a line" if len(lines) > 1 else "it", comma)
        raise Unreadable(f"{shorten(odd)!r} is not a number")
    return fields


def _labels(line: str, cells: list[str]) -> list[str]:
    """The words of an unreadable line that may be labels."""
    before_signs = [part.strip() for part in re.split("[=:]", line)[:-1]]
    last_words = [part.split()[-1] for part in before_signs if part]
    return [*before_signs, *last_words, *(cells if len(cells) <= 2 else [])]


def cells_of(line: str, comma: bool) -> list[str]:
    words = [word.rstrip(",") for word in line.split()]
    # 1,5 is never two numbers, and nor is 1,234.5.
    within_number = "." not in line and all(word.count(",") <= 1 for word in words)
    within_number = within_number and bool(re.search(r"\d,\d", line))
    if ";" in line or "\t" in line:
        delimiter = ";" if ";" in line else "\t"
    elif "," not in line or comma or within_number or _GROUPED.fullmatch(line):
        return [word.strip('"') for word in words]
    else:
        delimiter = ","
    cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    return [cell.strip() for cell in cells]


def _pairs(line: str) -> dict[str, str]:
    """`a=1 b=2`, or `a: 1, b: 2`; nothing, unless the whole line is like that."""
    fields, at = {}, 0
    while found := _PAIR.match(line, at):
        fields[found[1].strip(" \t\"'")], at = found[2].strip('"'), found.end()
    if at == len(line):
        return fields
    # One label and the rest of the line, such as `note = mesh was coarse` or `value = 3 kg`.
    found = re.fullmatch(r"([^=:]++)[=:]([^=]++)", line)
    return {found[1].strip(): found[2].strip()} if found else {}

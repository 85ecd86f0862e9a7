"""--history: the last row of a table that a solver extends at each step.

The header is found from the row upwards, since a restarted solver may append another one. The
forms of OpenFOAM, SU2, Fluent and Tecplot are known. These functions raise Unreadable.
"""

import csv
import re
from collections import Counter, deque
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from ..._text import counted, marked_encoding, shorten
from .endings import check_ending
from .forms import from_json
from .names import Fields, Found, Names, by_place
from .numbers import Unreadable, read_number
from .plain_text import LONGEST_LINE, cells_of
from .require_forbid import COLOUR

_COMMENT = re.compile(r"(?:#+|%+|//|!)\s*")
_STARTS_ROW = re.compile(r"""[-+\u2212]?[.,]?\d[\d.,eEdD+-]*(?:[\s,;|]|$)|\{""")
_NO_CONTENT = re.compile(r"""[-=+|,;"\s\0\x1a]*""")
_WORD = re.compile(r'"[^"]*"|[()]|[^\s()]+|\s+')
_MOST_LINES = 500
"""Of those that are no rows, this many are remembered."""

Tree = str | list["Tree"]


@dataclass
class _Table:
    notes: deque[tuple[int, str]] = field(default_factory=lambda: deque(maxlen=_MOST_LINES))
    """The lines that are no rows, each with the count of the rows above it."""
    rows: deque[str] = field(default_factory=lambda: deque(maxlen=4))
    """The last few, since the last header."""
    count: int = 0
    ends_open: bool = False
    """Whether the last row lacks its line break."""


def last_row(path: Path, names: Names, comma: bool) -> Found:
    table = _scan(path, names, comma)
    if not table.rows:
        raise Unreadable("it has no row of numbers" if table.notes else "it is empty")
    row = table.rows[-1]
    for above, line in table.notes:
        if above == table.count and (not _COMMENT.match(line) or _names_any(line, names)):
            raise Unreadable(f"its last row is followed by {shorten(line)!r}, and no numbers")
    if row.startswith("{"):
        return from_json(row, names)
    if table.ends_open:
        text = "\n".join(table.rows)
        check_ending(text, [each.span() for each in re.finditer(r"(?m)[^\s,;|]+$", text)])
    if (columns := _columns(table, names, comma)) is None:
        cells = cells_of(row.replace("(", " ").replace(")", " "), comma)
        if len({len(cells_of(each, comma)) for each in list(table.rows)[-2:]}) > 1:
            raise Unreadable(f"its last row, {shorten(row)!r}, is unlike the one before")
        return Found(places=by_place(cells))
    return Found(_fields(columns, names), places=by_place([cell for _, cell in columns]))


def _scan(path: Path, names: Names, comma: bool) -> _Table:
    with path.open("rb") as start:
        encoding = marked_encoding(start.read(400)) or "utf-8"
    table = _Table()
    with path.open(encoding=encoding, errors="replace") as file:
        while raw := file.readline(LONGEST_LINE + 2):
            if len(raw) > LONGEST_LINE + 1:
                raise Unreadable(f"a line is longer than {LONGEST_LINE:,} characters")
            line = (COLOUR.sub("", raw) if "\x1b" in raw else raw).strip(" \n\xa0\ufeff\0\x1a")
            if _STARTS_ROW.match(line) or _is_row(line, names, comma):
                if table.notes and table.notes[-1][0] == table.count:
                    table.rows.clear()
                table.rows.append(line)
                table.count += 1
                table.ends_open = not raw.endswith("\n")
            elif not _NO_CONTENT.fullmatch(line):
                table.notes.append((table.count, line.lstrip("\t") if "#" in line else line))
    return table


def _is_row(line: str, names: Names, comma: bool) -> bool:
    """For one that starts with a date, a case's name, or what is left of a number."""
    if _COMMENT.match(line.lstrip()) or _names_any(line, names):
        return False
    words = [word for word in re.split(r"""[\s,;|"]+""", line) if word]
    numbers = sum(read_number(word) is not None or set(word) == {"*"} for word in words)
    return numbers > 0 and numbers * 2 >= len(words) - 1


def _names_any(line: str, names: Names) -> bool:
    text = _COMMENT.sub("", line, count=1)
    words = re.split(r'\s*[,;|\t"]\s*|\s\s+', text) + text.split() + re.split(r"[\s()]+", text)
    return any(names.wants(word) for word in words if word and not word.isdigit())


def _columns(table: _Table, names: Names, comma: bool) -> list[tuple[str, str]] | None:
    """The last row's cells with their names, or None if the table has no header."""
    row = table.rows[-1]
    blocks: dict[int, list[str]] = {}
    for above, line in table.notes:
        blocks.setdefault(above, []).append(line)
    blocks.pop(table.count, None)
    for above, lines in reversed(blocks.items()):
        fitting = [(line, pairs) for line in lines if (pairs := _pair(line, row, comma))]
        for _, pairs in reversed(fitting):
            if any(names.wants(name) for name, _ in pairs):
                return pairs
        # Names come above units, and the other comments above a header that is a comment.
        plain = [pairs for line, pairs in fitting if not _COMMENT.match(line)]
        if plain:
            return plain[0]
        header = next((line for line in reversed(lines) if _names_any(line, names)), None)
        if fitting and (not header or fitting[-1][0] == lines[-1]):
            return fitting[-1][1]
        # A few words between two rows are a remark. Anything else was meant to head these rows.
        is_remark = all(_COMMENT.match(line) or not re.search("[,;|\t]", line) for line in lines)
        is_by_place = any(names.wants(f"column{number}") for number in range(1, 100))
        if header or not (is_remark and ((above and not table.ends_open) or is_by_place)):
            hint = "; for decimal commas, use --decimal comma" if _has_commas(row, comma) else ""
            raise Unreadable(
                f"its last row, {shorten(row)!r}, does not fit the header "
                f"{shorten(header or lines[-1])!r}{hint}"
            )
    return None


def _has_commas(row: str, comma: bool) -> bool:
    return not comma and "." not in row and bool(re.search(r"\d,\d", row))


def _pair(line: str, row: str, comma: bool) -> list[tuple[str, str]] | None:
    """None unless the line has a name for each of the row's cells."""
    if found := _COMMENT.match(line):
        line = line[found.end() :]
    line = re.sub(r"(?i)^variables\s*=\s*", "", line)
    for delimiter in ";\t,|":
        if delimiter in row and delimiter in line:
            header, cells = (_split(each, delimiter) for each in (line, row))
            while len(header) > 1 and not header[-1]:
                header.pop()
            fits = len(cells) >= len(header) and not any(cells[len(header) :])
            if fits and not any(cell.startswith("(") for cell in cells):
                return list(zip(header, cells, strict=False))
    has_commas = "," in row and ("," in line or re.search(r",\s|\.\d+,", row))
    if ";" in row or (has_commas and not comma):
        return None
    values = [_tree(word) for word in _words(row)]
    if re.fullmatch(r'\(".*"\)', line):  # Fluent's
        line = line[1:-1]
    for header in (_words(line.replace('",', '" ')), re.split(r"\s\s+|\t", line.strip())):
        if len(header) == len(values):
            pairs = zip(header, values, strict=True)
            return [each for name, value in pairs for each in _spread(name.strip('"'), value)]
    return None


def _split(line: str, delimiter: str) -> list[str]:
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        return [line]
    return [cell.strip().strip("\"'").strip() for cell in cells]


def _words(line: str) -> list[str]:
    """Split at the spaces that are outside quotes and brackets."""
    words, depth = [""], 0
    for part in _WORD.findall(line):
        depth = max(0, depth + (part == "(") - (part == ")"))
        if part.isspace() and not depth:
            words.append("")
        else:
            words[-1] += part
    if depth:
        return []
    return [word for word in words if word]


def _tree(word: str, depth: int = 0) -> Tree:
    """OpenFOAM writes a vector as `(1 2 3)`, and several as `((1 2 3) (4 5 6))`."""
    if depth < 3 and word.startswith("(") and word.endswith(")"):
        return [_tree(each, depth + 1) for each in _words(word[1:-1])]
    return word.strip('"')


def _spread(name: str, value: Tree) -> Iterator[tuple[str, str]]:
    """`(total_x total_y)` and `forces(pressure viscous)` name their parts. `U` does not."""
    if isinstance(value, str):
        yield name, value
        return
    found = re.fullmatch(r"([^()]*)\(([^()]*)\)", name)
    if found and len(parts := found[2].split()) == len(value):
        inner = [f"{found[1]}_{part}" if found[1] else part for part in parts]
    else:
        inner = [f"{name}_{each}" for each in ("xyz" if len(value) == 3 else range(len(value)))]
    for each, part in zip(inner, value, strict=True):
        yield from _spread(each, part)


def _fields(columns: list[tuple[str, str]], names: Names) -> Fields:
    """SU2 has two columns `Time(sec)`. The second is kept as `Time(sec) 2`."""
    fields: Fields = {}
    seen: Counter[str] = Counter()
    for name, cell in columns:
        seen[name] += 1
        if name and seen[name] > 1 and names.needs(name) and fields[name] != cell:
            count = sum(each == name for each, _ in columns)
            raise Unreadable(
                f"it has {counted(count, 'column')} {name!r}; choose one by its number, as in "
                f"--output NAME=column{columns.index((name, cell)) + 1}"
            )
        if name:
            fields[name if seen[name] == 1 else f"{name} {seen[name]}"] = cell
    return fields

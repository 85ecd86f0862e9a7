"""The forms of a result that need no pattern: JSON, labels, bare numbers, a table of one row.

These functions raise Unreadable.
"""

import json
import re
from collections.abc import Iterator
from typing import Any

from ..._text import shorten
from .names import Fields, Found, Names
from .numbers import Unreadable
from .plain_text import read_plain_text
from .require_forbid import COLOUR

_DEEPEST = 10
_MOST_LINES = 2000
_ONE_PAIR = re.compile(r"\s*+([^=:,;{\[\n]{1,200}?)\s*[=:]\s*+(\S++)\s*+")


def last_line(text: str, names: Names, comma: bool) -> Found:
    text = COLOUR.sub("", text).strip()
    if not text:
        raise Unreadable("the command printed nothing")
    line = text[text.rfind("\n") + 1 :].strip()
    if line == "}":  # indented JSON, which starts at the margin
        line = text[text.rfind("\n{") + 1 :]
    several = None if names.is_unnamed else _one_to_a_line(text, names)
    return several or _read([line], names, comma)


def _one_to_a_line(text: str, names: Names) -> Found | None:
    """The last lines, if each is `label = word`, and it takes several to give the run's outputs.

    If one of those labels stands anywhere else, the lines might be of different iterations.
    """
    lines = text.rsplit("\n", _MOST_LINES)
    fields: Fields = {}
    while lines and (pair := _ONE_PAIR.fullmatch(lines[-1])):
        if pair[1] in fields:
            break
        fields = {pair[1]: pair[2], **fields}
        lines.pop()
    needed = [label for label in fields if names.needs(label)]
    if len(fields) < 2 or not needed or needed == list(fields)[-1:]:
        return None
    earlier = "\n".join(lines)
    for label in needed:
        if re.search(rf"(?i)(?<!\w){re.escape(label)}\s*[=:]", earlier):
            return None
    return Found(fields)


def whole(text: str, names: Names, comma: bool) -> Found:
    lines = [line.strip(" \xa0") for line in COLOUR.sub("", text).split("\n")]
    lines = [line for line in lines if line.strip(",; \t") and not line.startswith(("#", "//"))]
    if not lines:
        raise Unreadable("it is empty")
    return _read(lines, names, comma)


def from_json(text: str, names: Names) -> Found:
    try:
        data = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise Unreadable(f"{shorten(text)!r} is not valid JSON ({error})") from None
    if isinstance(data, list) and len(data) == 1 and isinstance(data[0], dict):
        [data] = data
    if isinstance(data, list):
        return Found(bare=data)
    places = dict(_leaves(data, into_lists=True))
    keys = {key.strip().lower(): key for key in data if not names.needs(key)}
    info = data.pop(keys.get("info"), None) or {}
    constraints = data.pop(keys.get("constraints"), None) or {}
    wanted = list(names.declared.constraints)
    if isinstance(constraints, list) and len(constraints) == len(wanted):
        if doubt := names.declared.doubt(wanted):
            raise Unreadable(f"its constraints {shorten(str(constraints))} need names: {doubt}")
        constraints = dict(zip(wanted, constraints, strict=True))
    reason = data.get(keys.get("error"))
    if not isinstance(constraints, dict):
        if not (reason and isinstance(reason, str)):
            raise Unreadable(f"its constraints do not match the run's, {wanted}")
        constraints = {}
    outputs = data.pop(keys["outputs"]) if isinstance(data.get(keys.get("outputs")), dict) else {}
    if names.is_unnamed:  # its info keeps the nesting
        fields = outputs | data | constraints | ({keys["outputs"]: outputs} if outputs else {})
    else:
        whole_error = {keys["error"]: data.pop(keys["error"])} if "error" in keys else {}
        fields = dict(_leaves(data | outputs | constraints, into_lists=False)) | whole_error
    return Found(fields, places=places, info=info if isinstance(info, dict) else {"info": info})


def _read(lines: list[str], names: Names, comma: bool) -> Found:
    if re.match(r"\s*(\{|\[(?![A-Za-z]))", lines[0]):
        return from_json("\n".join(lines), names)
    found = read_plain_text(lines, comma, names.wants)
    return Found(bare=found) if isinstance(found, list) else Found(found)


def _leaves(data: Fields, *, into_lists: bool, depth: int = 0) -> Iterator[tuple[str, Any]]:
    """Nested values by their paths, such as `wing.mass` and `modes.0`."""
    for key, each in data.items():
        inner = each
        if into_lists and isinstance(each, list):
            inner = {str(at): item for at, item in enumerate(each)}
        if isinstance(inner, dict) and inner and depth < _DEEPEST:
            for path, leaf in _leaves(inner, into_lists=into_lists, depth=depth + 1):
                yield f"{key}.{path}", leaf
        else:
            yield key, each

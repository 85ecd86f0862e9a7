"""Checks that users' text and a result's `info` can be stored, and turns `info` into JSON."""

import json
import math
import re
from collections.abc import Iterator
from itertools import count
from typing import Any

from . import limits

TOO_LARGE = f"is larger than {limits.INFO_BYTES} bytes. Keep big outputs in files"
UNSTORABLE = re.compile("[\0\ud800-\udfff]")


def storable(text: str) -> str:
    if UNSTORABLE.search(text):
        raise ValueError("must not contain NUL or a lone surrogate")
    return text


def info_as_json(info: dict[str, Any]) -> str:
    """Raises ValueError if it is past the limits."""
    plain = _plain(info, 1, count())
    text = json.dumps(plain, ensure_ascii=False, separators=(",", ":"))
    if len(text.encode()) > limits.INFO_BYTES:
        raise ValueError(TOO_LARGE)
    return text


def _plain(value: Any, depth: int, values: Iterator[int]) -> Any:
    if next(values) > limits.INFO_BYTES:
        raise ValueError(TOO_LARGE)
    if isinstance(value, dict | list):
        if depth > limits.INFO_DEPTH:
            raise ValueError(f"is nested more than {limits.INFO_DEPTH} deep")
        if isinstance(value, list):
            return [_plain(each, depth + 1, values) for each in value]
        return {storable(key): _plain(each, depth + 1, values) for key, each in value.items()}
    if isinstance(value, float) and not math.isfinite(value):
        return json.dumps(value)  # "NaN" or "Infinity", as text: replies are strict JSON
    return storable(value) if isinstance(value, str) else value

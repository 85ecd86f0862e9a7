"""The runs behind RESULTS.md, kept in the repository because they take hours to make."""

import json
import lzma
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from .outcomes import DECIMALS
from .trial import Job

PATH = Path(__file__).with_name("recorded.jsonl.xz")


def read() -> dict[Job, dict[str, Any]]:
    lines = lzma.decompress(PATH.read_bytes()).splitlines() if PATH.exists() else []
    return {Job(*job): record for job, record in map(json.loads, lines)}


def add(results: Mapping[Job, dict[str, Any]]) -> None:
    """Keeps what the reports read: errors to their precision, and no timings."""
    lines = []
    for job, record in sorted({**read(), **results}.items()):
        kept = {name: value for name, value in record.items() if name != "seconds"}
        kept["errors"] = np.round(record["errors"], DECIMALS).tolist()
        lines.append(json.dumps([job, kept], separators=(",", ":")) + "\n")
    PATH.write_bytes(lzma.compress("".join(lines).encode()))

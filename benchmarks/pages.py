"""What the benchmarks' RESULTS.md pages share."""

import json
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

Measurements = Mapping[str, Mapping[str, Any]]
"""The figures of each measurement, by its name."""


def markdown(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """A table, or nothing if it has no rows."""
    lines = ["| " + " | ".join(map(str, row)) + " |" for row in (header, *rows)]
    rule = "|" + "---|" * len(header)
    return "\n".join([lines[0], rule, *lines[1:]]) if len(lines) > 1 else ""


def page(title: str, introduction: str, sections: Iterable[tuple[str, str]]) -> str:
    """Sections with no text are left out."""
    text = "".join(f"\n## {heading}\n\n{body}\n" for heading, body in sections if body)
    return f"# {title}\n\n{introduction}\n{text}"


class Record(NamedTuple):
    """A benchmark's measured.json, from which its RESULTS.md is written."""

    folder: Path

    def read(self) -> Measurements:
        return json.loads((self.folder / "measured.json").read_text(encoding="utf-8"))

    def add(self, measurements: Measurements, conditions: str) -> Measurements:
        """Replaces measurements of the same names, and gives all that are now recorded."""
        new = {name: {**each, "conditions": conditions} for name, each in measurements.items()}
        recorded = {**self.read(), **new}
        text = json.dumps(recorded, indent=1, ensure_ascii=False) + "\n"
        (self.folder / "measured.json").write_text(text, encoding="utf-8")
        return recorded

    def publish(self, text: str) -> None:
        (self.folder / "RESULTS.md").write_text(text, encoding="utf-8")


def conditions(measurements: Measurements) -> str:
    """A list of the releases and machines that were measured, which may differ between tables."""
    names: dict[str, list[str]] = {}
    for name, figures in measurements.items():
        if "conditions" in figures:
            names.setdefault(figures["conditions"], []).append(f"`{name}`")
    if len(names) == 1:
        return next(iter(names))
    return "\n".join(f"- {', '.join(each)}: {text}" for text, each in names.items())

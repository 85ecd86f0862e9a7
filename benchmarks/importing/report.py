"""Writes the measurements of imports up. Each is named by its database."""

from pathlib import Path

from benchmarks.pages import Measurements, Record, conditions, markdown, page

from .measure import BATCH, SMALL_SHARE

RECORD = Record(Path(__file__).parent)
DATABASES = {"sqlite": "SQLite", "postgresql": "PostgreSQL"}

INTRODUCTION = f"""`python -m benchmarks.importing DATABASE --record CONDITIONS` writes this page.

The SDK imports two CSV files over loopback, each into a new `ushade` run of 10 parameters. A row
has 11 numbers with all their digits. The time runs from the start of the upload to the report.
Before and after, one worker asks and tells in batches of {BATCH}, and the faster round counts.
Every commit goes to disk.

Memory is the peak resident size, sampled four times a second. The *reader* is the process in which
the server reads a file before it stores any row."""


def write_up(measurements: Measurements) -> str:
    def row(label: str, spell: str, key: str, per: str | None = None, share: int = 1) -> list[str]:
        figures = (each[key] / (each[per] if per else share) for each in measurements.values())
        return [label, *(format(figure, spell) for figure in figures)]

    rows = [
        row("Results told a second", ",.0f", "told"),
        row("Rows in the small file", ",.0f", "rows", share=SMALL_SHARE),
        row("Rows in the large file", ",.0f", "rows"),
    ]
    for size in "small", "large":
        file, rate = f"{size.capitalize()} file", f"{size}: rows a second"
        rows += [
            row(f"{file}: rows a second", ",.0f", rate),
            row(f"{file}: ratio to telling", ".2f", rate, per="told"),
            row(f"{file}: the server's memory, MB", ".0f", f"{size}: server, MB"),
            row(f"{file}: the reader's memory, MB", ".0f", f"{size}: reader, MB"),
        ]
    table = markdown(["", *(DATABASES[name] for name in measurements)], rows)
    sections = [("Conditions", conditions(measurements)), ("Speed and memory", table)]
    return page("Imports", INTRODUCTION, sections)

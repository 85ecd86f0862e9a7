"""Writes the fault benchmark's counts up. Each measurement is named by its database."""

from pathlib import Path

from benchmarks.pages import Measurements, Record, conditions, markdown, page

RECORD = Record(Path(__file__).parent)
DATABASES = {"sqlite": "SQLite", "postgresql": "PostgreSQL, with two servers"}
FAULTS = {
    "server killed": "A server gets SIGKILL",
    "worker killed": "A worker gets SIGKILL",
    "postgresql crashed": "PostgreSQL stops at once, and recovers from its log",
    "reply dropped": "A reply is lost",
    "request repeated": "A request arrives twice",
    "disk full": "Writes fail",
}

INTRODUCTION = """`python -m benchmarks.faults --record CONDITIONS` writes this page.

Four workers write down every result that the server acknowledges, while faults strike in a seeded
order. The budget is kept just ahead of the workers, so that faults also meet the end of a run.
Afterwards each acknowledged result must be stored once, the budget must be exact, no candidate may
be pending, and no request may have got a 500. Anything else is a *violation*.

Writes are made to fail by a file-size limit of zero on the SQLite server, and on PostgreSQL by a
trigger that raises `disk_full` at commit. No real disk is filled, and no power is cut."""


def write_up(measurements: Measurements) -> str:
    columns = measurements.values()
    rows = [
        *([label, *(c["faults"].get(key, "") for c in columns)] for key, label in FAULTS.items()),
        ["**Results acknowledged**", *(f"{each['acknowledged']:,}" for each in columns)],
        ["**Violations**", *(len(each["violations"]) for each in columns)],
    ]
    table = markdown(["Fault", *(DATABASES[name] for name in measurements)], rows)
    sections = [("Conditions", conditions(measurements)), ("Counts", table)]
    return page("Staged faults", INTRODUCTION, sections)

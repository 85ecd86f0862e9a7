"""Writes the fault benchmark's counts up. Each measurement is named by its database."""

from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from benchmarks.pages import Measurements, Record, conditions, markdown, page

RECORD = Record(Path(__file__).parent)
DATABASES = {"sqlite": "SQLite", "postgresql": "PostgreSQL, with a standby and two servers"}
FAULTS = {
    "server killed": "A server gets SIGKILL",
    "server frozen": "A server gets SIGSTOP, and later goes on",
    "worker killed": "A worker gets SIGKILL",
    "postgresql crashed": "PostgreSQL stops at once, and recovers from its log",
    "switchover": "The primary and the standby swap roles",
    "backup restored": "The database is restored from a backup",
    "reply dropped": "A reply is lost",
    "request repeated": "A request arrives twice",
    "writes fail": "Writes fail",
    "disk full": "The disk is full",
}

INTRODUCTION = """`python -m benchmarks.faults --record CONDITIONS` writes this page. With `--keep
FOLDER` it can be stopped and started again.

Each round has a new database, and 100 faults in a seeded order. Four workers write down every
result that the server acknowledges. The budget is kept just ahead of them, so that faults also
meet the end of a run. Afterwards each acknowledged result must be stored once, every stored
result must be that of its own point, the budget must be exact, no candidate may be pending, and
no request may have got a 500. Anything else is a *violation*. Results that were acknowledged
between the start of a backup and its restore are not owed, and not counted.

Every second round has two objectives and a constraint. After every tenth fault, and at the end on
each server, its stored front must be the one that comparing every pair of results gives.

- **A frozen server.** On PostgreSQL it is stopped as it is about to get the run's lock, and the
  other server must write within 30 seconds. On SQLite it is stopped for up to 5 seconds.
- **Failing writes.** A file-size limit of zero on the SQLite server. On PostgreSQL, a trigger
  that raises `disk_full` at commit.
- **A full disk.** The database is on a small tmpfs, which is filled until a request gets 503.
  Mounting it takes root; without that, this fault is left out and the output says so.
- **A restore.** The backup is made, and restored, while the workers go on.

Everything runs on one machine, and no power is cut."""


def total(reports: Sequence[Mapping[str, Any]]) -> dict[str, Any]:
    return {
        "faults": dict(sum((Counter(each["faults"]) for each in reports), Counter[str]())),
        "acknowledged": sum(each["acknowledged"] for each in reports),
        "front_checks": sum(each["front_checks"] for each in reports),
        "longest_hold": max(each["longest_hold"] for each in reports),
        "violations": [line for each in reports for line in each["violations"]],
    }


def write_up(measurements: Measurements) -> str:
    columns = measurements.values()
    holds = [f"{each['longest_hold']} s" if each["longest_hold"] else "" for each in columns]
    rows = [
        *([label, *(c["faults"].get(key, "") for c in columns)] for key, label in FAULTS.items()),
        ["**All faults**", *(f"{sum(each['faults'].values()):,}" for each in columns)],
        ["**Results acknowledged**", *(f"{each['acknowledged']:,}" for each in columns)],
        ["**Fronts checked**", *(each["front_checks"] for each in columns)],
        ["**Longest that a frozen server held the run up**", *holds],
        ["**Violations**", *(len(each["violations"]) for each in columns)],
    ]
    table = markdown(["Fault", *(DATABASES[name] for name in measurements)], rows)
    sections = [("Conditions", conditions(measurements)), ("Counts", table)]
    return page("Staged faults", INTRODUCTION, sections)

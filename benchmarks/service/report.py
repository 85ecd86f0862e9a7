"""Writes the service's measurements up. Each is named by its case, database and arguments."""

from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

from benchmarks.pages import Measurements, Record, conditions, markdown, page

RECORD = Record(Path(__file__).parent)
DATABASES = {"sqlite": "SQLite", "postgresql": "PostgreSQL"}

Figures = Mapping[str, Any]
Cases = list[tuple[str, list[str], Figures]]
"""The database, arguments and figures of each measurement of one case."""

INTRODUCTION = """`python -m benchmarks.service --record CONDITIONS` writes this page.
[Benchmarks](../../docs/benchmarks.md#the-service) has the summary.

Runs have 10 parameters and an objective that takes no time, and use `ushade` unless a table says
otherwise. The workers, the server and the database share one machine, and every reply follows a
commit to disk. Contenders take turns, so ratios carry over to other machines better than times."""

SPEED = """One worker uses the SDK over loopback, and asks for its next candidates in the request
that tells its results. Optuna runs in the worker's process, with `RandomSampler` and its default
storage on the same kind of database. Its journal file is its fastest store that flushes each
change to disk, and is the same in both columns. The *bare app* is FastAPI and SQLAlchemy with no
optimizer: it inserts rows on an ask and updates them on a tell. Figures are medians of five rounds
of 1.5 seconds, and ratios are taken within each round."""
SPEED_ROWS = {
    "Optuna": "Optuna, evaluations a second",
    "Optuna's journal": "Optuna with its journal file",
    "floor, singly": "Bare app, one at a time",
    "ude, singly": "ude, one at a time",
    "floor, batches": "Bare app, batches of 100",
    "ude, batches": "ude, batches of 100",
    "ude, batches, ask apart": "ude, batches of 100, with a separate ask",
    "(ude, singly) / (Optuna)": "Ratio of ude, one at a time, to Optuna",
    "(ude, batches) / (Optuna)": "Ratio of ude, in batches, to Optuna",
    "(ude, singly) / (Optuna's journal)": "Ratio of ude, one at a time, to the journal file",
    "(ude, batches) / (Optuna's journal)": "Ratio of ude, in batches, to the journal file",
    "(ude, batches) / (floor, batches)": "Ratio of ude to the bare app, in batches",
    "(ude, batches, ask apart) / (floor, batches)": "The same, with a separate ask",
}

CROWD = """For 30 seconds, each worker has its own connection and sends a heartbeat for every
candidate. The server is saturated, so a request's time is mostly its wait in the queue. Many
workers get more done than a few, because waiting requests share a commit. A failed request would
end the benchmark."""

FLEET = """Simulated workers start at random times within one minute, on a run with `auto`. Each has
a connection of its own, reads the status twice as `ude work` does, and then asks, sends heartbeats
and tells by the real worker's rules, whose code it calls. An evaluation is a sleep of 9 to 11
minutes. To save time, 390 seconds are left out of the middle of each worker's first one, in which
there would be only heartbeats. No lease is spared any time by that. The measurement ends when the
last first evaluation does.

It has three phases: the minute of the *start*, 90 seconds of *heartbeats* alone, and the three
minutes in which the *results* come. *Load* is the processor time of the server, and of PostgreSQL,
as a share of one core. An error is any failed request, also one that takes over 30 seconds. A lease
is lost if its candidate goes to another worker, or if it is overdue at the end of a phase."""
FLEET_ROWS = {
    "errors": "Errors",
    "lost leases": "Leases lost",
    "results": "Results told",
    "start, load": "Load at the start",
    "heartbeats, load": "Load with heartbeats alone",
    "results, load": "Load while the results come",
    "heartbeats, requests a second": "Heartbeats a second",
    "ask, p99, ms": "First ask, 99th percentile, ms",
    "tell, p50, ms": "Tell and ask, median, ms",
    "tell, p99, ms": "Tell and ask, 99th percentile, ms",
    "server's memory, MB": "Server's memory, MB",
}

COLD = """Before each start of a server, the system is made to drop the SQLite file from its cache.
The time is that of a new worker's first two requests, for the status and for a candidate. Figures
are medians of 7 restarts. Reads are the server's system calls, of the database and anything
else."""

SCALE = """A large run and one of 10,000 candidates each have a server. A cell has the large run's
figure, and in brackets its ratio to the small run's. Times are medians of 300 requests, or of 5
restarts. The database is in the system's file cache, and the memory is the ude server's alone."""
SCALE_ROWS = (
    "ask, ms",
    "tell, ms",
    "status, ms",
    "first ask after a restart, ms",
    "memory, MB",
    "memory during an export, MB",
)

FORK = """A run is forked with one wider bound, so every result is copied. Meanwhile a worker of
another run tells and asks, with pauses of 50 ms. Each size has a server of its own."""

NEIGHBOURS = """One worker tells and asks while another run on the same server is busy. A cell has
the median time of its requests in milliseconds, and the longest in brackets."""
LOADS = {
    "nothing": "Is idle",
    "export": "Exports 50,000 candidates",
    "import": "Imports them",
    "huge batches": "Asks and tells 10,000 at a time",
}

CEC = """`ushade` makes 200,000 evaluations of a CEC2014 function with 10 parameters, through the
SDK and the database. [The paper's experiments](../paper/RESULTS.md) have more seeds."""


def write_up(measurements: Measurements) -> str:
    def section(case: str, method: str, table: Callable[[Cases], str]) -> str:
        named = ((name.split(), figures) for name, figures in measurements.items())
        cases = [(DATABASES[words[1]], words[2:], f) for words, f in named if words[0] == case]
        return f"{method}\n\n{table(cases)}" if cases else ""

    sections = [
        ("Conditions", conditions(measurements)),
        ("Throughput: `speed`", section("speed", SPEED, _speed)),
        ("Many workers: `crowd`", section("crowd", CROWD, _crowd)),
        ("Workers on long evaluations: `fleet`", section("fleet", FLEET, _fleet)),
        ("A large run: `scale`", section("scale", SCALE, _scale)),
        ("The first ask with nothing cached: `cold`", section("cold", COLD, _cold)),
        ("Forking a large run: `fork`", section("fork", FORK, _fork)),
        ("Beside a busy run: `neighbours`", section("neighbours", NEIGHBOURS, _neighbours)),
        ("The paper's protocol over HTTP: `cec`", section("cec", CEC, _cec)),
    ]
    return page("The service's speed", INTRODUCTION, sections)


def _speed(cases: Cases) -> str:
    return markdown(["", *(database for database, *_ in cases)], _rows(cases, SPEED_ROWS))


def _fleet(cases: Cases) -> str:
    header = (f"{database}, {int(workers):,} workers" for database, (workers,), _ in cases)
    return markdown(["", *header], _rows(cases, FLEET_ROWS))


def _cold(cases: Cases) -> str:
    def cell(figures: Figures, name: str, size: str) -> str:
        return " and ".join(_number(figures[f"{name}, at {n:,}"]) for n in (10_000, int(size)))

    names = ("reads", "read from disk, kB", "time, ms")
    rows = (
        [
            f"`{algorithm}`, at 10,000 and {int(size):,}",
            *(cell(figures, name, size) for name in names),
            f"{figures['ratio']:.2f}",
        ]
        for _, (algorithm, size), figures in cases
    )
    return markdown(["", "Reads", "From disk, kB", "Time, ms", "Ratio of the times"], rows)


def _rows(cases: Cases, labels: Mapping[str, str]) -> list[list[str]]:
    """A measurement that is older than a row lacks its figure."""
    return [
        [label, *(_number(figures[key]) if key in figures else "" for *_, figures in cases)]
        for key, label in labels.items()
        if any(key in figures for *_, figures in cases)
    ]


def _crowd(cases: Cases) -> str:
    rows = (
        [
            database,
            workers,
            f"{figures[f'{workers} workers, evaluations a second']:.0f}",
            *(_duration(figures[f"{workers} workers, {p}, ms"]) for p in ("p50", "p99")),
        ]
        for database, _, figures in cases
        for workers in ("10", "1,000")
    )
    header = ["", "Workers", "Evaluations a second", "A request's median time", "99th percentile"]
    return markdown(header, rows)


def _scale(cases: Cases) -> str:
    def cells(row: str) -> Iterable[str]:
        for _, (_, size), figures in cases:
            ratio = figures[f"{row.rpartition(',')[0]}, ratio"]
            yield f"{_number(figures[f'{row}, at {int(size):,}'])} ({ratio:.2f})"

    header = (f"`{name}`, {database}, {int(size):,}" for database, (name, size), _ in cases)
    rows = ([row[0].upper() + row[1:], *cells(row)] for row in SCALE_ROWS)
    return markdown(["", *header], rows)


def _fork(cases: Cases) -> str:
    columns: dict[str, dict[str, float]] = {}
    for database, _, figures in cases:
        for key, figure in figures.items():
            if ", at " in key:
                name, size = key.split(", at ")
                columns.setdefault(f"{database}, {size}", {})[name] = figure
    rows = (
        [name[0].upper() + name[1:], *(_number(each[name]) for each in columns.values())]
        for name in next(iter(columns.values()))
    )
    return markdown(["", *columns], rows)


def _neighbours(cases: Cases) -> str:
    def cell(figures: Figures, load: str) -> str:
        median, longest = (figures[f"beside {load}, {name}, ms"] for name in ("p50", "longest"))
        return f"{median:.0f} ({longest:.0f})"

    rows = ([label, *(cell(f, load) for *_, f in cases)] for load, label in LOADS.items())
    return markdown(["The other run", *(database for database, *_ in cases)], rows)


def _cec(cases: Cases) -> str:
    rows = (
        [database, f"F{function}", seed, _number(figures["error"])]
        for database, (function, seed), figures in cases
    )
    return markdown(["", "Function", "Seed", "Error"], rows)


def _number(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def _duration(milliseconds: float) -> str:
    return f"{milliseconds / 1000:.1f} s" if milliseconds >= 1000 else f"{milliseconds:.0f} ms"

"""The cases, and the runs that each needs."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from benchmarks.common.fingerprint import front_fingerprint

from .ours import AUTO
from .peers import GP, NSGA, SIZED, SMS, TPE
from .problems import HALVES, HELD_OUT, LONG, MAIN, TUNING
from .trial import Job, job

RECORDED = Path(__file__).with_name("recorded.jsonl.gz")
"""The runs behind RESULTS.md. They are not run again."""

IN_FLIGHT = 16
TIMED = {HELD_OUT: ("f23-10", "injector", "dtlz7-4"), TUNING: ()}
"""The problems on which time is measured. They have 2, 3 and 4 objectives."""


class Entry(NamedTuple):
    """One algorithm's runs in a case."""

    algorithm: str
    budget: int
    seeds: tuple[int, int]
    """How many on the held-out half, and on the tuning half."""
    in_flight: int = 1


class Case(NamedTuple):
    problems: Mapping[str, Sequence[str]]
    entries: Sequence[Entry]


CASES = {
    "main": Case(
        MAIN,
        [
            *(Entry(name, 1000, (5, 3)) for name in (AUTO, *SIZED[NSGA], *SIZED[SMS])),
            Entry(TPE, 200, (5, 3)),
            Entry(TPE, 1000, (1, 1)),
            Entry(GP, 100, (2, 1)),
        ],
    ),
    "long": Case(LONG, [Entry(name, 20_000, (3, 3)) for name in (AUTO, *SIZED[NSGA])]),
    "flight": Case(MAIN, [Entry(AUTO, 1000, (5, 3), count) for count in (1, IN_FLIGHT)]),
    "cost": Case(TIMED, [Entry(name, 1000, (1, 1)) for name in (AUTO, TPE)]),
}


def plan(
    cases: Iterable[str] = CASES, halves: Sequence[str] = HALVES, code: str | None = None
) -> list[Job]:
    """Seed by seed, and the held-out half first, so that a stopped benchmark has whole tables.

    `code` names a version of `auto` other than today's.
    """
    code = code or front_fingerprint()
    jobs = [
        # Times compare only side by side, so the peer of `cost` goes stale along with `auto`.
        job(problem, entry.algorithm, entry.budget, seed, entry.in_flight)._replace(
            code=code * (entry.algorithm == AUTO or name == "cost"), timed=name == "cost"
        )
        for half in halves
        for name in cases
        for problem in CASES[name].problems[half]
        for entry in CASES[name].entries
        for seed in range(1, entry.seeds[HALVES.index(half)] + 1)
    ]
    return sorted(dict.fromkeys(jobs), key=lambda each: each.seed)

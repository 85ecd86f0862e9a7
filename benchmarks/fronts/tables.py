"""The figures of one half, as the tables of RESULTS.md."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from benchmarks.pages import markdown

from .gaps import OTHERS, Gaps, Results, ratio
from .ours import AUTO
from .peers import GP, NSGA, SMS, TPE
from .plans import IN_FLIGHT, TIMED, plan
from .problems import LONG, MAIN, load

SHARES = {200: 0.2, 1000: 0.1}
"""The most that our gap may be of the best other peer's."""
COLUMNS = {
    50: (AUTO, GP, TPE, NSGA, SMS),
    100: (AUTO, GP, TPE, NSGA, SMS),
    200: (AUTO, TPE, NSGA, SMS),
    1000: (AUTO, TPE, NSGA, SMS),
}


class Verdict(NamedTuple):
    case: str
    target: str
    figure: str = ""
    met: bool | None = None
    """None if runs are lacking."""


class Half:
    """`code` is the version of `auto` whose runs count."""

    def __init__(self, results: Results, half: str, code: str | None = None) -> None:
        def runs(case: str) -> Results:
            return {job: results[job] for job in plan([case], [half], code) if job in results}

        self.problems, self._sample, self._timed = MAIN[half], LONG[half], TIMED[half]
        self.main, self._long = Gaps(runs("main")), Gaps(runs("long"))
        flight = runs("flight")
        # Only seeds that have run both ways count.
        paired = [
            job for job in flight if job.in_flight > 1 and job._replace(in_flight=1) in flight
        ]
        self._flying = Gaps({job: flight[job] for job in paired})
        self._single = Gaps({job: flight[job._replace(in_flight=1)] for job in paired})
        self._times = {(j.algorithm, j.problem): run["pause"] for j, run in runs("cost").items()}

    def verdicts(self) -> Iterator[Verdict]:
        for at in 50, 100:
            yield _judged(
                Verdict(f"{at} evaluations", f"A smaller gap than {GP}'s on two thirds"),
                [ratio(*(self.main.of(who, p, at) for who in (AUTO, GP))) for p in self.problems],
                lambda ratios: _count([each < 1 for each in ratios], 2 / 3),
            )
        for at, share in SHARES.items():
            yield _judged(
                Verdict(f"{at:,} evaluations", f"At most {share} times the best other peer's gap"),
                [ratio(*(self.main.mean(who, self.problems, at) for who in (AUTO, OTHERS)))],
                _at_most(share),
            )
        yield _judged(
            Verdict("20,000 evaluations", f"No larger a gap than {NSGA}'s on any of the sample"),
            [ratio(*(self._long.of(who, p, 20_000) for who in (AUTO, NSGA))) for p in self._sample],
            lambda ratios: _count([each <= 1 for each in ratios], 1),
        )
        for at in SHARES:
            yield _judged(
                Verdict(
                    f"{IN_FLIGHT} in flight, {at:,} evaluations",
                    "At most 1.25 times the gap of one at a time",
                ),
                [ratio(*(g.mean(AUTO, self.problems, at) for g in (self._flying, self._single)))],
                _at_most(1.25),
            )
        if self._timed:
            yield _judged(
                Verdict("Time, at 1,000 results", f"At most 0.2 times {TPE}'s, on each problem"),
                [self._time_ratio(problem) for problem in self._timed],
                _at_most(0.2),
            )

    def targets(self) -> str:
        words = {True: "Met", False: "**Missed**", None: "Not run"}
        rows = [(*verdict[:3], words[verdict.met]) for verdict in self.verdicts()]
        return markdown(["Case", "Target", "Figure", "Verdict"], rows)

    def tables(self) -> Iterator[str]:
        for at, names in COLUMNS.items():
            columns = [(name, self.main, name, at) for name in names]
            yield _gaps(f"Gap at {at:,}", self.problems, columns)
        readings = [(name, at) for at in (5000, 20_000) for name in (AUTO, NSGA)]
        columns = [(f"{name} at {at:,}", self._long, name, at) for name, at in readings]
        yield _gaps("Gap in long runs", self._sample, columns)
        ways = {1: self._single, IN_FLIGHT: self._flying}
        columns = [
            (f"{count} at {at:,}", gaps, AUTO, at)
            for at in (100, *SHARES)
            for count, gaps in ways.items()
        ]
        yield _gaps("auto's gap with so many in flight", self.problems, columns)
        rows = [
            [p, load(p).objectives, *(_figure(self._times[who, p]) for who in (AUTO, TPE))]
            for p in self._timed
            if self._time_ratio(p)
        ]
        yield markdown(["Milliseconds a candidate", "Objectives", AUTO, TPE], rows)

    def _time_ratio(self, problem: str) -> float | None:
        return ratio(self._times.get((AUTO, problem)), self._times.get((TPE, problem)))


Rule = Callable[[list[float]], tuple[str, bool]]


def _judged(verdict: Verdict, ratios: list[float | None], rule: Rule) -> Verdict:
    """There is no verdict on some of the problems."""
    return Verdict(verdict.case, verdict.target, *rule(ratios)) if all(ratios) else verdict


def _count(wins: list[bool], share: float) -> tuple[str, bool]:
    return f"{sum(wins)} of {len(wins)}", sum(wins) / len(wins) >= share


def _at_most(limit: float) -> Rule:
    return lambda ratios: (", ".join(f"{each:.3g}" for each in ratios), max(ratios) <= limit)


def _figure(value: float | None) -> str:
    """In thousandths, to three digits."""
    return "" if value is None else f"{float(f'{1000 * value:.3g}'):,g}"


def _gaps(title: str, problems: Sequence[str], columns: list[tuple[str, Gaps, str, int]]) -> str:
    """A column is its heading, its runs, an algorithm and a number of evaluations."""
    rows = [[p, *(_figure(g.of(who, p, at)) for _, g, who, at in columns)] for p in problems]
    if not any(any(row[1:]) for row in rows):
        return ""
    means = [_figure(gaps.mean(who, problems, at)) for _, gaps, who, at in columns]
    return markdown([title, *(each[0] for each in columns)], [*rows, ["Geometric mean", *means]])

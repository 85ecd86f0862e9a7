"""For each case, the tables of one half. A table with no rows is an empty string."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence

import numpy as np

from benchmarks.bbob.problems import TARGETS
from benchmarks.pages import markdown

from .ours import AUTO, RELEASE
from .peers import CMA, COBYQA, FROM_START, GP
from .plans import CASES, START_DIMENSIONS, Job
from .scores import Record, Scores, geometric_mean

Results = Mapping[Job, Record]


def _cell(*numbers: float | None) -> str:
    if all(number is None for number in numbers):
        return ""
    return " / ".join("–" if number is None else f"{number:.3g}" for number in numbers)


def _table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    return markdown(header, [row for row in rows if any(row[1:])])


def _medians(
    scores: Scores, problems: Sequence[str], names: Sequence[str], readings: Sequence[int], at: str
) -> str:
    rows = [
        [problem, *(_cell(*(scores.median(name, problem, n) for n in readings)) for name in names)]
        for problem in problems
    ]
    return _table([f"Median error at {at}", *names], rows)


def small(results: Results, problems: Sequence[str]) -> list[str]:
    peers, rows = CASES["small"].peers[1], []
    for in_flight, at in (1, 20), (1, 30), (1, 60), (4, 60), (10, 60):
        scores = Scores(results, "small", in_flight)
        ratios = (_cell(scores.ratio(AUTO, peer, problems, at)) for peer in peers)
        rows.append([f"{at} evaluations, {in_flight} in flight", *ratios])
    return [
        _table(["Ratio of auto's error to that of", *peers], rows),
        _medians(Scores(results, "small"), problems, (AUTO, *peers), (20, 30, 60), "20 / 30 / 60"),
        *(
            _medians(
                Scores(results, "small", n), problems, (AUTO, *some), [60], f"60, {n} in flight"
            )
            for n, some in CASES["small"].peers.items()
            if n > 1
        ),
    ]


def better_radius(scores: Scores) -> str:
    """The COBYQA with the lower errors, over all problems and both readings."""
    shared = scores.shared([*scores.case.tuning, *scores.case.held_out], *FROM_START)
    if not shared:
        return next(iter(FROM_START))
    return min(FROM_START, key=lambda n: scores.mean(n, shared, 5) * scores.mean(n, shared, 20))


def start(results: Results, problems: Sequence[str]) -> list[str]:
    scores = Scores(results, "start")
    peer = better_radius(scores)
    groups = {f"D = {d}": [p for p in problems if p.endswith(f"-{d}")] for d in START_DIMENSIONS}
    rows = [
        [label, *(_cell(scores.ratio(AUTO, peer, group, at)) for at in (5, 20))]
        for label, group in {**groups, "All": problems}.items()
    ]
    return [
        _table([f"Ratio of auto's error to that of {peer}", "5·D", "20·D"], rows),
        _medians(scores, problems, (AUTO, *FROM_START), (5, 20), "5·D / 20·D"),
    ]


def verdict(ours: tuple[float, float], theirs: tuple[float, float]) -> str:
    """Of two pairs of violation and error. A difference of under 5% is a tie."""
    a, b = (ours[0], theirs[0]) if ours[0] or theirs[0] else (ours[1], theirs[1])
    return "win" if 1.05 * a < b else "loss" if 1.05 * b < a else "tie"


def constrained(results: Results, problems: Sequence[str]) -> list[str]:
    scores, tables = Scores(results, "constrained"), []
    for at in 10, 50:
        rows = []
        for problem in scores.shared(problems, AUTO, COBYQA):
            pair = [scores.middle(name, problem, at) for name in (AUTO, COBYQA)]
            cells = (f"infeasible by {off:.3g}" if off else _cell(error) for off, error in pair)
            rows.append([problem, *cells, verdict(*pair)])
        if count := Counter(row[-1] for row in rows):
            total = f"{count['win']} won, {count['loss']} lost, {count['tie']} tied"
            header = [f"Error of the median run at {at}·D", AUTO, COBYQA, "For auto"]
            tables.append(markdown(header, [*rows, ["All", "", "", total]]))
    return tables


def noise(results: Results, problems: Sequence[str]) -> list[str]:
    """A run that recommends nothing is judged by its best, and its truth counts as missed."""
    scores, rows, ratios, covered = Scores(results, "noise"), [], [], []
    for problem in scores.shared(problems, AUTO, RELEASE):
        errors, within = [], []
        for seed, record in scores.runs(AUTO, problem).items():
            advice = record.get("recommended")
            truth = advice["truth"] if advice else record["bests"][-1][1]
            errors.append(scores.case.load(problem, seed).error(truth))
            within.append(
                bool(advice) and abs(advice["estimate"] - truth) <= 2 * advice["standard_error"]
            )
        ours, theirs = np.median(errors), scores.median(RELEASE, problem, 100)
        ratios.append(ours / theirs)
        covered += within
        rows.append([problem, *map(_cell, (ours, theirs, ratios[-1])), _count(within)])
    if rows:
        rows.append(["All", "", "", _cell(geometric_mean(ratios)), _count(covered)])
    header = "Median true error", "auto's recommendation", f"Best of {RELEASE}", "Ratio"
    return [markdown([*header, "Truth within two standard errors"], rows)]


def _count(flags: Sequence[bool]) -> str:
    return f"{sum(flags)} of {len(flags)}" if flags else ""


def mixed(results: Results, problems: Sequence[str]) -> list[str]:
    scores, names = Scores(results, "mixed"), (AUTO, RELEASE)

    def solved(name: str, problem: str) -> str:
        near = 0.005 * scores.case.load(problem, 1).optimum
        return _count([error <= near for error in scores.errors(name, problem, 150)])

    rows = [[problem, *(solved(name, problem) for name in names)] for problem in problems]
    return [_table(["Runs within 0.5% of the optimum at 150·D", *names], rows)]


def wide(results: Results, problems: Sequence[str]) -> list[str]:
    scores, names = Scores(results, "wide"), (AUTO, CMA)
    shares = {
        problem: [np.mean(np.c_[scores.errors(name, problem, 50)] <= TARGETS) for name in names]
        for problem in scores.shared(problems, *names)
    }
    if shares:
        shares["All"] = np.mean(list(shares.values()), axis=0)
    rows = [[problem, *(f"{share:.3f}" for share in pair)] for problem, pair in shares.items()]
    return [
        markdown(["Share of targets at 50·D", *names], rows),
        _medians(scores, problems, names, [50], "50·D"),
    ]


def cost(results: Results, problems: Sequence[str]) -> list[str]:
    scores, rows = Scores(results, "cost"), []
    for problem in scores.shared(problems, AUTO, GP):
        ours, theirs = (1000 * scores.runs(name, problem)[1]["ask"] for name in (AUTO, GP))
        rows.append([problem, *map(_cell, (ours, theirs, ours / theirs))])
    return [markdown(["Median ask, in ms", AUTO, GP, "Ratio"], rows)]


TABLES: dict[str, Callable[[Results, Sequence[str]], list[str]]] = {
    case.__name__: case for case in (small, start, constrained, noise, mixed, wide, cost)
}

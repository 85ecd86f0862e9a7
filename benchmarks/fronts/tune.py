"""Run `auto` on problems of the tuning half, and print its gaps beside the peers' recorded ones."""

import argparse
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from statistics import fmean, geometric_mean

from benchmarks.common.runner import RESULTS, load, run_jobs

from .gaps import OTHERS, Gaps, ratio
from .ours import AUTO
from .peers import GP, NSGA, PEERS
from .plans import RECORDED, plan
from .problems import LONG, MAIN, TUNING
from .trial import job, run_trial

RIVALS = {50: GP, 100: GP, 200: OTHERS, 500: OTHERS, 1000: OTHERS}
"""Whom a gap is compared with. After 1,000 evaluations it is NSGA-II."""


def table(ours: Gaps, algorithm: str, problems: Sequence[str], readings: list[int]) -> list[str]:
    """A line for the headings, for each problem, and for the means."""
    recorded = load(plan(["main", "long"], [TUNING]), RECORDED)
    short = Gaps({each: run for each, run in recorded.items() if each.budget <= 1000})
    long = Gaps({each: run for each, run in recorded.items() if each.budget > 1000})
    lines = [f"{name:15}" for name in ("", *problems, "geometric mean")]
    for at in readings:
        peers, rival = (short, RIVALS[at]) if at in RIVALS else (long, NSGA)
        gaps = [ours.of(algorithm, problem, at) for problem in problems]
        ratios = [ratio(gap, peers.of(rival, p, at)) for gap, p in zip(gaps, problems, strict=True)]
        gaps.append(geometric_mean(gaps))
        ratios.append(geometric_mean(ratios) if all(ratios) else None)
        cells = [f"{at:>8} {'/' + rival.split()[0][:5]:6}"] + [
            f"{1000 * gap:8.4g} {f'{share:.2f}' if share else '':6}"
            for gap, share in zip(gaps, ratios, strict=True)
        ]
        lines = [line + cell for line, cell in zip(lines, cells, strict=True)]
    return lines


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.fronts.tune", description=__doc__)
    add, names = parser.add_argument, list(dict.fromkeys(MAIN[TUNING] + LONG[TUNING]))
    add("--problems", nargs="+", choices=names, default=MAIN[TUNING], metavar="NAME")
    add("--budget", type=int, default=200, help="default: 200")
    add("--seeds", type=int, nargs="+", default=[1, 2], help="default: 1 2")
    add("--in-flight", type=int, default=1, help="for auto alone. Default: 1")
    add("--algorithm", choices=[AUTO, *PEERS], default=AUTO, help="default: auto")
    add("--processes", type=int, default=1, help="default: 1")
    add("--output", type=Path, default=RESULTS, help="the folder for the runs")
    options = parser.parse_args(arguments)
    if min(options.budget, options.in_flight, options.processes, *options.seeds) < 1:
        parser.error("--budget, --seeds, --in-flight and --processes must be at least 1")
    if options.in_flight > 1 and options.algorithm != AUTO:
        parser.error("--in-flight is for auto alone")
    jobs = [
        job(problem, options.algorithm, options.budget, seed, options.in_flight)
        for problem in options.problems
        for seed in options.seeds
    ]
    work, store = partial(run_trial, output=options.output), options.output / "fronts-tuning.jsonl"
    results = run_jobs(work, jobs, store, options.processes)
    readings = [int(at) for at in results[jobs[0]]["volumes"]]
    lines = table(Gaps(results), options.algorithm, options.problems, readings)
    times = [
        1000 * fmean(run["seconds"] for each, run in results.items() if each.problem == problem)
        for problem in options.problems
    ]
    cells = ["ms each", *(f"{time / options.budget:7.3g}" for time in [*times, fmean(times)])]
    print("1,000 times the median gap, and its ratio to a peer's")
    print("\n".join(line + cell for line, cell in zip(lines, cells, strict=True)))


if __name__ == "__main__":
    main()

"""Run `auto`, or a peer, on problems of the tuning half, and print 1,000 times the gaps."""

import argparse
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from statistics import fmean, geometric_mean

from benchmarks.common.runner import RESULTS, run_jobs

from .ours import AUTO
from .problems import LONG, MAIN, TUNING
from .score import known
from .trial import job, run_trial


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.fronts.tune", description=__doc__)
    add, names = parser.add_argument, list(dict.fromkeys(MAIN[TUNING] + LONG[TUNING]))
    add("--problems", nargs="+", choices=names, default=MAIN[TUNING], metavar="NAME")
    add("--budget", type=int, default=200, help="default: 200")
    add("--seeds", type=int, nargs="+", default=[1, 2], help="default: 1 2")
    add("--in-flight", type=int, default=1, help="for auto alone. Default: 1")
    add("--algorithm", default=AUTO, help="or a peer, such as 'NSGA-II 100' or TPE")
    add("--processes", type=int, default=1, help="default: 1")
    add("--output", type=Path, default=RESULTS, help="the folder for the runs")
    options = parser.parse_args(arguments)
    jobs = [
        job(problem, options.algorithm, options.budget, seed, options.in_flight)
        for problem in options.problems
        for seed in options.seeds
    ]
    work, store = partial(run_trial, output=options.output), options.output / "fronts-tuning.jsonl"
    results = run_jobs(work, jobs, store, options.processes)
    readings, rows = list(results[jobs[0]]["volumes"]), {}
    for problem in options.problems:
        runs, best = [results[each] for each in jobs if each.problem == problem], known()[problem]
        gaps = [fmean(best.gap(run["volumes"][at]) for run in runs) for at in readings]
        rows[problem] = [*gaps, fmean(run["seconds"] for run in runs) / options.budget]
    rows["geometric mean"] = [geometric_mean(column) for column in zip(*rows.values(), strict=True)]
    print(" " * 15 + "".join(f"{title:>9}" for title in [*readings, "ms each"]))
    for name, row in rows.items():
        print(f"{name:15}" + "".join(f"{1000 * value:9.4g}" for value in row))


if __name__ == "__main__":
    main()

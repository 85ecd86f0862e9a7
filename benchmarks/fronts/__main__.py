"""Compare `auto` with its peers on several objectives. A stopped benchmark resumes."""

import argparse
import gzip
import json
from collections.abc import Sequence
from functools import partial
from importlib.util import find_spec
from pathlib import Path

from benchmarks.common.fingerprint import front_fingerprint
from benchmarks.common.runner import RESULTS, add_packed, load, run_jobs

from .peers import GP
from .plans import CASES, RECORDED, plan
from .problems import HALVES, NAMES
from .report import Report
from .trial import Job, run_trial


def parse(arguments: Sequence[str] | None) -> tuple[argparse.Namespace, list[Job]]:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.fronts", description=__doc__)
    add = parser.add_argument
    add("--cases", nargs="+", choices=list(CASES), default=list(CASES), help="default: all")
    add("--half", choices=HALVES, help="default: both. Tune on the tuning half alone")
    add("--problems", nargs="+", choices=NAMES, default=NAMES, metavar="NAME", help="only these")
    add("--seeds", type=int, help="only the first so many")
    add("--run", choices=("all", "auto", "peers", "nothing"), default="all", help="default: all")
    add("--processes", type=int, help="default: one for each core")
    add("--output", type=Path, default=RESULTS, help="the folder for new runs")
    add("--afresh", action="store_true", help="make no use of the recorded runs")
    add("--keep", action="store_true", help="record the new runs, and rewrite RESULTS.md")
    options = parser.parse_args(arguments)
    jobs = [
        job
        for job in plan(options.cases, [options.half] if options.half else HALVES)
        if job.problem in options.problems and (options.seeds is None or job.seed <= options.seeds)
    ]
    if not jobs:
        parser.error("that choice has no runs")
    if options.processes is not None and options.processes < 1:
        parser.error("--processes must be at least 1")
    return options, jobs


def recorded_code(recorded: Path) -> str | None:
    """The version of `auto` whose runs are recorded."""
    lines = gzip.decompress(recorded.read_bytes()).splitlines() if recorded.exists() else []
    return next(filter(None, (Job(*json.loads(line)[0]).code for line in lines)), None)


def keep(store: Path, recorded: Path) -> None:
    """The runs of an earlier `auto` stay until today's has some, and are never mixed with them."""
    fresh = load((job for job in plan() if job.code), store)
    code = front_fingerprint() if fresh else recorded_code(recorded)
    Report(add_packed(plan(code=code), store, recorded), code).write(recorded.parent)


def main(arguments: Sequence[str] | None = None, recorded: Path = RECORDED) -> None:
    options, jobs = parse(arguments)
    store = options.output / "fronts.jsonl"
    results = {} if options.afresh else load(jobs, recorded)
    wanted = [
        job
        for job in jobs
        if job not in results and options.run in ("all", "auto" if job.code else "peers")
    ]
    if any(job.algorithm == GP for job in wanted) and not find_spec("torch"):
        print(f"Some runs are left out: {GP} needs torch.")
        wanted = [job for job in wanted if job.algorithm != GP]
    run_jobs(partial(run_trial, output=options.output), wanted, store, options.processes)
    if options.keep:
        keep(store, recorded)
    results |= load(jobs, store)
    print(Report(results).figures(), end="\n\n")
    print(f"{len(results)} of {len(jobs)} runs have finished.")


if __name__ == "__main__":
    try:
        main()
    except KeyboardInterrupt:
        raise SystemExit("Stopped. The same command resumes.") from None

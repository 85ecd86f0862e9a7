"""Compare `auto` with its peers where evaluations are scarce. A stopped benchmark resumes."""

import argparse
from collections.abc import Sequence
from importlib.util import find_spec
from pathlib import Path

from benchmarks.common.runner import RESULTS, add_packed, load, run_jobs

from . import ours
from .peers import GP
from .plans import CASES, HALVES, Job, plan, run_trial
from .report import Report

RECORDED = Path(__file__).with_name("recorded.jsonl.gz")
"""The runs behind RESULTS.md. They are not run again."""


def obstacle(job: Job) -> str | None:
    """Why a job cannot run here."""
    if job.algorithm == GP and not find_spec("torch"):
        return f"{GP} needs torch"
    if job.algorithm == ours.RELEASE:
        return f"{ours.RELEASE} needs that release's optimizer"
    return None


def parse(arguments: Sequence[str] | None) -> tuple[argparse.Namespace, list[Job]]:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.expensive", description=__doc__)
    add = parser.add_argument
    add("--cases", nargs="+", choices=list(CASES), default=list(CASES), help="default: all")
    add("--half", choices=HALVES, help="default: both. Tune on the tuning half alone")
    add("--problems", nargs="+", help="only these, such as airfoil or f8-10")
    add("--in-flight", type=int, nargs="+", help="only with so many candidates in flight")
    add("--seeds", type=int, help="only the first so many")
    add("--run", choices=("all", "auto", "peers", "nothing"), default="all", help="default: all")
    add("--processes", type=int, help="default: one for each core")
    add("--output", type=Path, default=RESULTS, help="the folder for new runs and the plot")
    add("--afresh", action="store_true", help="make no use of the recorded runs")
    add("--keep", action="store_true", help="record the new runs, and rewrite RESULTS.md")
    options = parser.parse_args(arguments)
    jobs = [
        job
        for job in plan(options.cases, [options.half] if options.half else HALVES)
        if job.problem in (options.problems or [job.problem])
        and job.in_flight in (options.in_flight or [job.in_flight])
        and (options.seeds is None or job.seed <= options.seeds)
    ]
    if unknown := set(options.problems or []) - {job.problem for job in jobs}:
        parser.error(f"that choice has no problem named {min(unknown)!r}")
    if not jobs:
        parser.error("that choice has no runs")
    if options.processes is not None and options.processes < 1:
        parser.error("--processes must be at least 1")
    return options, jobs


def main(arguments: Sequence[str] | None = None) -> None:
    options, jobs = parse(arguments)
    store = options.output / "expensive.jsonl"
    results = {} if options.afresh else load(jobs, RECORDED)
    wanted = [
        job
        for job in jobs
        if job not in results
        and options.run in ("all", "auto" if job.algorithm == ours.AUTO else "peers")
    ]
    for reason in sorted(set(filter(None, map(obstacle, wanted)))):
        print(f"Some runs are left out: {reason}.")
    run_jobs(run_trial, [job for job in wanted if not obstacle(job)], store, options.processes)
    if options.keep:
        Report(add_packed(plan(), store, RECORDED)).write(RECORDED.parent)
    results |= load(jobs, store)
    report = Report(results)
    print(report.text(), end="\n\n")
    print(f"{len(results)} of {len(jobs)} runs have finished.")
    if report.plot(options.output / "expensive.png"):
        print(f"Plot: {options.output / 'expensive.png'}")


if __name__ == "__main__":
    try:
        main()
    except KeyboardInterrupt:
        raise SystemExit("Stopped. The same command resumes.") from None

"""Compare `auto` with other optimizers. A stopped benchmark resumes where it was."""

import argparse
import gzip
from collections.abc import Sequence
from pathlib import Path

from benchmarks.common.runner import RESULTS, add_packed, load, run_jobs

from .page import RECORD, publish
from .plans import CASES, REPORTED, plan
from .report import Report
from .speed import speed_table
from .trial import run_trial

MEASURED = Path(__file__).with_name("measured.jsonl.gz")
"""The runs behind RESULTS.md. A new store starts as a copy of them."""


def keep(store: Path) -> None:
    publish(Report(add_packed(plan(CASES, REPORTED), store, MEASURED), CASES, REPORTED))


def main(arguments: Sequence[str] | None = None) -> None:
    names = list(dict.fromkeys(case.name for case in CASES))
    parser = argparse.ArgumentParser(prog="python -m benchmarks.bbob", description=__doc__)
    add = parser.add_argument
    add("--cases", nargs="+", choices=names, default=names, help="default: all")
    add(
        "--dimensions",
        type=int,
        nargs="+",
        choices=sorted({c.dimension for c in CASES}),
        help="only these",
    )
    add(
        "--functions", type=int, nargs="+", choices=range(1, 25), metavar="1..24", help="only these"
    )
    add(
        "--instances",
        type=int,
        nargs="+",
        choices=range(1, 16),
        metavar="1..15",
        default=REPORTED,
        help="default: 6 to 10. Tune on 1 to 5",
    )
    add("--algorithms", nargs="+", help="run only these; the report still has the others")
    add("--processes", type=int, help="default: one for each core")
    add("--output", type=Path, default=RESULTS, help="for results, tables and plots")
    add("--report-only", action="store_true", help="report what has finished")
    add("--afresh", action="store_true", help="start a new store without the committed runs")
    add("--keep", action="store_true", help="record the new runs, and rewrite RESULTS.md")
    add("--speed", action="store_true", help="time the optimizer, and do nothing else")
    add("--record", metavar="CONDITIONS", help="with --speed: describe the machine, for RESULTS.md")
    options = parser.parse_args(arguments)
    if options.speed:
        print(table := speed_table())
        if options.record:
            RECORD.add({"speed": {"table": table}}, options.record)
            keep(options.output / "bbob.jsonl")
        return

    cases = [
        case
        for case in CASES
        if case.name in options.cases and case.dimension in (options.dimensions or [case.dimension])
    ]
    jobs = plan(cases, options.instances)
    jobs = [job for job in jobs if job.function in (options.functions or [job.function])]
    if not jobs:
        parser.error("those cases have no run of those dimensions and functions")
    if unknown := set(options.algorithms or []) - {job.algorithm for job in jobs}:
        parser.error(f"those cases have no algorithm named {min(unknown)!r}")
    if options.processes is not None and options.processes < 1:
        parser.error("--processes must be at least 1")

    store = options.output / "bbob.jsonl"
    if options.afresh and store.exists():
        parser.error(f"{store} exists: leave out --afresh to resume, or choose another --output")
    if not store.exists():
        store.parent.mkdir(parents=True, exist_ok=True)
        store.write_bytes(b"" if options.afresh else gzip.decompress(MEASURED.read_bytes()))
    if not options.report_only:
        wanted = [job for job in jobs if job.algorithm in (options.algorithms or [job.algorithm])]
        run_jobs(run_trial, wanted, store, options.processes)
    if options.keep:
        keep(store)

    results = load(jobs, store)
    report = Report(results, cases, options.instances)
    print(report.text(), end="\n\n")
    print(f"{len(results)} of {len(set(jobs))} runs have finished.")
    if report.plot(options.output / "bbob.png"):
        print(f"Plot: {options.output / 'bbob.png'}")


if __name__ == "__main__":
    try:
        main()
    except KeyboardInterrupt:
        raise SystemExit("Stopped. The same command resumes.") from None

"""Run the paper's experiments and write a report. A stopped benchmark resumes where it was."""

import argparse
from collections.abc import Sequence
from pathlib import Path

from benchmarks.common.runner import RESULTS, load, run_jobs

from . import recorded, tables
from .outcomes import by_setting
from .plans import PRESETS
from .report import write_errors, write_report
from .rising_t import rising_t_table
from .speed import speed_table
from .trial import run_trial


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.paper", description=__doc__)
    parser.add_argument(
        "preset",
        nargs="?",
        default="quick",
        choices=[*PRESETS, "speed", "rising-t"],
        help="quick (the default) takes about two minutes, standard is what RESULTS.md reports, "
        "full is the paper's protocol, speed times the optimizer against SciPy, "
        "and rising-t tests why T rises",
    )
    parser.add_argument("--functions", type=_positive, nargs="+", help="only these functions")
    parser.add_argument("--dimensions", type=_positive, nargs="+", help="only these dimensions")
    parser.add_argument("--seeds", type=_positive, help="only this many of the preset's seeds")
    parser.add_argument("--budget", type=_budget, help="evaluations a run, in place of the paper's")
    parser.add_argument("--processes", type=_positive, help="default: one for each core")
    parser.add_argument("--output", type=Path, default=RESULTS, help="for results and the report")
    parser.add_argument("--report-only", action="store_true", help="report what has finished")
    parser.add_argument(
        "--afresh", action="store_true", help="ignore the repository's recorded runs, as quick does"
    )
    parser.add_argument("--record", action="store_true", help="add these to the recorded runs")
    parser.add_argument(
        "--publish", action="store_true", help="write the repository's RESULTS.md and plots too"
    )
    options = parser.parse_args(arguments)
    if options.preset in ("speed", "rising-t"):
        print(speed_table() if options.preset == "speed" else rising_t_table())
        return

    jobs = [
        job._replace(budget=options.budget or job.budget)
        for job in PRESETS[options.preset]
        if job.function in (options.functions or [job.function])
        and job.dimension in (options.dimensions or [job.dimension])
        and job.seed <= (options.seeds or job.seed)
    ]
    if not jobs:
        parser.error(f"the {options.preset} preset has no run of those functions and dimensions")
    store = options.output / "paper.jsonl"
    known = {} if options.afresh or options.preset == "quick" else recorded.read()
    results = {job: known[job] for job in jobs if job in known}
    missing = [job for job in jobs if job not in known]
    if results:
        print(f"{len(results)} runs come from {recorded.PATH.name}; --afresh runs them again.\n")
    if options.report_only:
        results |= load(missing, store)
    else:
        results |= run_jobs(run_trial, missing, store, options.processes)
    if not results:
        parser.error(f"{store} has none of these runs yet: leave out --report-only")
    if options.record:
        recorded.add(results)

    settings = by_setting(results)
    report = write_report(settings, options.output / f"paper-{options.preset}")
    write_errors(settings, report.with_name("errors.csv"))
    if options.publish:
        report = write_report(settings, Path(__file__).parent)
    print(*filter(None, [tables.agreement(settings), tables.claims(settings)]), sep="\n\n")
    print(f"\n{len(results)} of {len(jobs)} runs are reported in {report}")


def _positive(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number above 0")
    return int(text)


def _budget(text: str) -> int:
    if _positive(text) < 1000:
        raise argparse.ArgumentTypeError("the initial population needs a budget of at least 1000")
    return int(text)


if __name__ == "__main__":
    try:
        main()
    except KeyboardInterrupt:
        raise SystemExit("Stopped. The same command resumes.") from None

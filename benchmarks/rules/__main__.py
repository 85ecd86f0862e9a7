"""Compare rules with the same conditions as constraints. A stopped benchmark resumes."""

import argparse
from collections.abc import Sequence
from pathlib import Path

from benchmarks.common.runner import RESULTS, add_packed, load, run_jobs

from .problems import HELD_OUT, TASKS, TUNING
from .report import write_up
from .trial import SEEDS, plan, run_trial

RECORDED = Path(__file__).with_name("recorded.jsonl.gz")
"""The runs behind RESULTS.md. They are not run again while the search's code stays the same."""


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.rules", description=__doc__)
    add = parser.add_argument
    add("--tuning", action="store_true", help="run the problems that are there to tune on")
    add("--problems", nargs="+", choices=list(TASKS), help="only these")
    add("--seeds", type=int, choices=range(1, SEEDS + 1), default=SEEDS, help="the first so many")
    add("--processes", type=int, help="default: one for each core")
    add("--output", type=Path, default=RESULTS, help="the folder for new runs")
    add("--afresh", action="store_true", help="make no use of the recorded runs")
    add("--keep", action="store_true", help="record the runs, and rewrite RESULTS.md")
    options = parser.parse_args(arguments)
    problems = options.problems or list(TUNING if options.tuning else HELD_OUT)
    jobs, store = plan(problems, options.seeds), options.output / "rules.jsonl"
    if options.keep and jobs != plan(HELD_OUT):
        parser.error("--keep takes every held-out problem and every seed")
    if options.processes is not None and options.processes < 1:
        parser.error("--processes must be at least 1")
    results = {} if options.afresh else load(jobs, RECORDED)
    results |= run_jobs(run_trial, [j for j in jobs if j not in results], store, options.processes)
    print(text := write_up(results, problems))
    if options.keep:
        add_packed(jobs, store, RECORDED)
        RECORDED.with_name("RESULTS.md").write_text(text, encoding="utf-8")


if __name__ == "__main__":
    try:
        main()
    except KeyboardInterrupt:
        raise SystemExit("Stopped. The same command resumes.") from None

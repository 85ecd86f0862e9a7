"""Keep the recorded runs of `auto` after a change to its code that does not change them.

Runs of each kind are made twice here: by the commit whose code recorded them, and by today's code.
Only if they agree to the last bit do the records take the new fingerprint. The records themselves
are no yardstick, because other processors round differently.
"""

import argparse
import gzip
import json
import os
import pickle
import random
import subprocess
import sys
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

from benchmarks.bbob import plans as bbob
from benchmarks.bbob import trial as bbob_trial
from benchmarks.bbob.__main__ import MEASURED
from benchmarks.common.runner import RESULTS
from benchmarks.expensive import plans as expensive
from benchmarks.expensive.__main__ import RECORDED as EXPENSIVE
from benchmarks.fronts import plans as fronts
from benchmarks.fronts.trial import run_trial as front_trial
from benchmarks.rules import trial as rules
from benchmarks.rules.__main__ import RECORDED as RULES
from benchmarks.rules.problems import HELD_OUT

ROOT = Path(__file__).parents[1]
CALL = """
import pickle, sys, threadpoolctl
calls = pickle.load(sys.stdin.buffer)
with threadpoolctl.threadpool_limits(1):
    pickle.dump([call() for call in calls], sys.stdout.buffer)
"""
TIMES = {"seconds", "ask", "pause"}
WITHIN_A_KIND = "problem", "function", "instance", "seed", "scale"


class Suite(NamedTuple):
    path: Path
    plan: Callable[[], Sequence[Any]]
    """Today's jobs."""
    run: Callable[[Any], Mapping[str, Any]]
    code: int = -1
    """Which field of a job is its fingerprint."""

    def unstamped(self, job: Sequence[Any]) -> tuple[Any, ...]:
        fields = list(job)
        del fields[self.code]
        return tuple(fields)


SUITES = {
    "bbob": Suite(MEASURED, partial(bbob.plan, bbob.CASES, bbob.REPORTED), bbob_trial.run_trial),
    "expensive": Suite(EXPENSIVE, expensive.plan, expensive.run_trial),
    "fronts": Suite(fronts.RECORDED, fronts.plan, partial(front_trial, output=RESULTS), code=-2),
    "rules": Suite(RULES, partial(rules.plan, list(HELD_OUT)), rules.run_trial),
}


class ChangedError(Exception):
    pass


Code = Callable[..., list[Any]]
"""Calls functions with one version of the server's code."""


def restamp(suite: Suite, old: Code, new: Code, each: int) -> tuple[int, int]:
    """How many runs took the new fingerprint, and how many were compared. Raises ChangedError."""
    recorded = list(map(json.loads, gzip.decompress(suite.path.read_bytes()).splitlines()))
    [earlier], [planned] = old(suite.plan), new(suite.plan)
    renamed = set(earlier) - set(planned)
    successors, stale = {suite.unstamped(job): job for job in planned}, {}
    for line in recorded:
        if tuple(line[0]) in renamed and (job := successors.get(suite.unstamped(line[0]))):
            stale[job], line[0] = line[1], job
    sample = _sample(stale, each)
    calls = [partial(suite.run, job) for job in sample]
    for job, before, now in zip(sample, old(*calls), new(*calls), strict=True):
        if _figures(before) != _figures(now):
            raise ChangedError(f"{job} gives other figures now")
    if stale:
        text = "".join(json.dumps(line) + "\n" for line in recorded)
        suite.path.write_bytes(gzip.compress(text.encode(), mtime=0))
    return len(stale), len(sample)


def call_with(app: Path, *calls: Callable[[], Any]) -> list[Any]:
    """In a new process, which takes `ude_server` from this folder."""
    done = subprocess.run(
        [sys.executable, "-c", CALL],
        input=pickle.dumps(calls),
        stdout=subprocess.PIPE,
        check=True,
        cwd=ROOT,
        env=os.environ | {"PYTHONPATH": str(app)},
    )
    return pickle.loads(done.stdout)


def _sample(stale: Mapping[Any, Mapping[str, Any]], each: int) -> list[Any]:
    """By chance, among runs of middling length: the shortest end too soon to show much."""
    kinds = defaultdict(list)
    for job in sorted(stale, key=lambda job: stale[job]["seconds"]):
        fields = job._asdict()
        if fields.get("algorithm", "auto") == "auto":
            kinds[tuple(v for name, v in fields.items() if name not in WITHIN_A_KIND)].append(job)
    sample = []
    for kind, jobs in kinds.items():
        middling = jobs[len(jobs) // 3 : len(jobs) - len(jobs) // 3]
        sample += random.Random(str(kind)).sample(middling, min(each, len(middling)))
    return sample


def _figures(result: Mapping[str, Any]) -> str:
    return json.dumps({key: result[key] for key in sorted(result.keys() - TIMES)})


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.restamp", description=__doc__)
    parser.add_argument("commit", help="the last one at which the recorded runs were not stale")
    parser.add_argument("suites", nargs="+", choices=list(SUITES))
    parser.add_argument("--each", type=int, default=1, help="runs of each kind; default: 1")
    options = parser.parse_args(arguments)
    if options.each < 1:
        parser.error("--each must be at least 1")
    archive = subprocess.run(
        ["git", "archive", options.commit, "app"], stdout=subprocess.PIPE, check=False, cwd=ROOT
    )
    if archive.returncode:
        parser.error(f"git cannot read the commit {options.commit!r}")
    with TemporaryDirectory() as folder:
        subprocess.run(["tar", "x"], input=archive.stdout, check=True, cwd=folder)
        old, new = (partial(call_with, Path(root, "app")) for root in (folder, ROOT))
        for name in options.suites:
            try:
                stale, compared = restamp(SUITES[name], old, new, options.each)
            except ChangedError as error:
                raise SystemExit(f"{name}: {error}. Run that benchmark again.") from None
            print(f"{name}: {compared} runs agree, and {stale} have the new fingerprint.")


if __name__ == "__main__":
    main()

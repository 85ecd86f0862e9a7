"""From runs' records to median gaps, and their ratios."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from statistics import geometric_mean, median
from typing import Any

from .peers import NSGA, SIZED, SMS, TPE
from .score import known
from .trial import Job

Results = Mapping[Job, dict[str, Any]]

OTHERS = "Best other"
GROUPS = {**SIZED, OTHERS: [*SIZED[NSGA], *SIZED[SMS], TPE]}
"""Names that stand for the best of several algorithms, chosen afresh for each figure."""


class Gaps:
    """The gaps of some runs. Where runs are lacking, a figure is None."""

    def __init__(self, results: Results) -> None:
        self._volumes: dict[tuple[str, str, int], dict[int, float]] = defaultdict(dict)
        for job, record in results.items():
            for at, volume in record["volumes"].items():
                self._volumes[job.algorithm, job.problem, int(at)][job.seed] = volume

    def of(self, algorithm: str, problem: str, at: int) -> float | None:
        """The median over seeds, after `at` evaluations."""
        if algorithm in GROUPS:
            gaps = [self.of(member, problem, at) for member in GROUPS[algorithm]]
            return min(gaps) if all(gaps) else None
        volumes = self._volumes.get((algorithm, problem, at))
        return known()[problem].gap(median(volumes.values())) if volumes else None

    def mean(self, algorithm: str, problems: Sequence[str], at: int) -> float | None:
        """The geometric mean over all these problems."""
        gaps = [self.of(algorithm, problem, at) for problem in problems]
        return geometric_mean(gaps) if all(gaps) else None


def ratio(ours: float | None, theirs: float | None) -> float | None:
    return ours / theirs if ours and theirs else None


def beyond_the_best(results: Results) -> list[str]:
    """The problems on which a run has passed the best known hypervolume."""
    passed = {
        job.problem
        for job, record in results.items()
        if max(record["volumes"].values()) > known()[job.problem].volume + 1e-7
    }
    return sorted(passed)

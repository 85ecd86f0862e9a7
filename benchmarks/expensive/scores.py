"""From runs' records to errors, medians and ratios."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from .plans import CASES, Job

Record = dict[str, Any]


def geometric_mean(numbers: Iterable[float]) -> float:
    return float(np.exp(np.mean(np.log(list(numbers)))))


class Scores:
    """The runs of one case, with one number of candidates in flight."""

    def __init__(self, results: Mapping[Job, Record], case: str, in_flight: int = 1) -> None:
        self.case = CASES[case]
        self._runs: dict[tuple[str, str], dict[int, Record]] = defaultdict(dict)
        for job, record in results.items():
            if (job.case, job.in_flight) == (case, in_flight):
                self._runs[job.algorithm, job.problem][job.seed] = record

    def runs(self, algorithm: str, problem: str) -> dict[int, Record]:
        """By seed."""
        return self._runs.get((algorithm, problem), {})

    def shared(self, problems: Sequence[str], *algorithms: str) -> list[str]:
        """The problems that each of these algorithms has run."""
        return [p for p in problems if all(self.runs(name, p) for name in algorithms)]

    def outcomes(self, algorithm: str, problem: str, at: int) -> list[tuple[float, float]]:
        """Each run's violation and error at a reading, which is in the unit of the budget."""
        found = []
        for seed, record in self.runs(algorithm, problem).items():
            violation, value = record["bests"][at // self.case.step - 1] or (np.inf, np.inf)
            found.append((violation, self.case.load(problem, seed).error(value)))
        return found

    def errors(self, algorithm: str, problem: str, at: int) -> list[float]:
        """Infinite for a run that has no feasible point."""
        outcomes = self.outcomes(algorithm, problem, at)
        return [np.inf if violation else error for violation, error in outcomes]

    def median(self, algorithm: str, problem: str, at: int) -> float | None:
        errors = self.errors(algorithm, problem, at)
        return float(np.median(errors)) if errors else None

    def mean(self, algorithm: str, problems: Sequence[str], at: int) -> float:
        """The geometric mean of the median errors."""
        return geometric_mean(self.median(algorithm, problem, at) for problem in problems)

    def ratio(self, ours: str, peer: str, problems: Sequence[str], at: int) -> float | None:
        """Over the problems that both have run."""
        shared = self.shared(problems, ours, peer)
        return self.mean(ours, shared, at) / self.mean(peer, shared, at) if shared else None

    def middle(self, algorithm: str, problem: str, at: int) -> tuple[float, float]:
        """The median run's outcome, with feasibility first."""
        ranked = sorted(self.outcomes(algorithm, problem, at))
        return ranked[len(ranked) // 2]

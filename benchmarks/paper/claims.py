"""The paper's claims, as tests on finished runs."""

from collections.abc import Iterable
from typing import NamedTuple

from scipy.stats import binomtest

from . import published
from .outcomes import MIN_SEEDS, SIGNIFICANCE, Outcomes
from .trial import USHADE


class Tally(NamedTuple):
    """On how many functions an algorithm is significantly better than its rival, or worse."""

    wins: int
    ties: int
    losses: int

    @classmethod
    def against(cls, marks_of_rival: Iterable[str]) -> "Tally":
        return cls(*map(list(marks_of_rival).count, "-=+"))

    def verdict(self, seeds: int) -> str:
        """Rests on a one-sided sign test over the functions that differ."""
        if seeds < MIN_SEEDS:
            return "too few seeds"
        if self.wins == self.losses:
            return "level"
        side = "ahead" if self.wins > self.losses else "behind"
        most, differing = max(self.wins, self.losses), self.wins + self.losses
        significant = binomtest(most, differing, alternative="greater").pvalue < SIGNIFICANCE
        return side if significant else f"{side}, not significantly"

    def __str__(self) -> str:
        return f"{self.wins} / {self.ties} / {self.losses}"


class Claim(NamedTuple):
    text: str
    algorithm: str
    rival: str
    share: float = 1
    """Of the budget, at which the two are compared."""


CLAIMS = (
    Claim("UDE beats DE", "UDE(DPT)", "DE"),
    Claim("USHADE(DPT) beats SHADE", USHADE, "SHADE"),
    Claim("USHADE(DPT) rivals L-SHADE", USHADE, "L-SHADE"),
    Claim("DPT beats T", USHADE, "USHADE(T)"),
    Claim("Keeping unsuccessful offspring helps at mid-budget", USHADE, "USHADE/DF(DPT)", 0.5),
)


def near(ours: float, theirs: float) -> bool:
    """At most twice the paper's mean error, or within 0.05 of it."""
    return ours <= max(2 * theirs, theirs + 0.05)


def near_the_paper(outcomes: Outcomes, algorithm: str) -> dict[int, bool]:
    """For each function that has a published figure to compare with."""
    return {
        function: near(outcomes.errors(algorithm, function).mean(), theirs)
        for function in outcomes.functions(algorithm)
        if (theirs := published.error(outcomes.setting, algorithm, function)) is not None
    }

"""What evolution remembers, and how that follows the results."""

import math
from dataclasses import dataclass, field

from ...records import Ints, Results
from ..convergence import Progress

LEAST_NOISE, MOST_NOISE = 0.05, 2.0
"""Noise on each mutation, against the size of the population. Few leaders have few differences
between them, and without it a large ask would repeat itself."""
WIDENING_SUCCESS = 0.45
"""More success than this means that the population is too small for its slope: the noise grows."""


@dataclass
class Memory(Progress):
    begun_at: int
    """How many results the epoch had when this phase began."""
    recent: list[int] = field(default_factory=list)
    """The latest results. Models learn from these even where they are not among the best."""
    failures: list[int] = field(default_factory=list)
    """The latest failed candidates, which mark where not to go."""
    rotated: float = 0.5
    """The share of crossovers along the principal axes. It follows their share of the successes."""
    local_success: float = 0.5
    """How often the local model's optimum has lately beaten the best point."""
    offspring_success: float = 0.5
    """How often offspring have lately beaten their parents."""
    noise: float = LEAST_NOISE

    fitted: list[int] = field(default_factory=list)
    """The results that the present models are made from, so that a restart makes the same."""
    fitted_failures: list[int] = field(default_factory=list)
    fitted_at: int = 0
    steps: int = 0
    """How many candidates the present models' optima have given."""
    probe: int | None = None
    """A candidate right at the local model's optimum, whose result is awaited."""
    probed_at: int = 0

    def note(self, results: Results, most: int) -> None:
        """`recent` keeps the last `most` ids."""
        ids = results.candidates.ids
        self.recent = list(dict.fromkeys(self.recent + ids.tolist()))[-most:]
        self.failures = (self.failures + ids[~results.selectable].tolist())[-2 * most :]
        if self.probe is not None and self.probe in ids:
            self.probe = None

    def adapt(self, results: Results, size: int, widening: bool) -> None:
        made = zip(results.candidates.origins, results.successes.tolist(), strict=True)
        for origin, success in made:
            if origin == "model":
                self.local_success += 0.025 * (success - self.local_success)
            elif origin in ("offspring", "rotated"):
                self.offspring_success += 0.5 / size * (success - self.offspring_success)
                self.rotated += success * 0.5 / size * ((origin == "rotated") - self.rotated)
                if widening:
                    noise = self.noise * math.exp((success - WIDENING_SUCCESS) / size)
                    self.noise = min(max(noise, LEAST_NOISE), MOST_NOISE)
        self.rotated = min(max(self.rotated, 0.1), 0.9)

    def forget(self, ids: Ints) -> None:
        gone = set(ids.tolist())
        self.recent = [id_ for id_ in self.recent if id_ not in gone]
        self.failures = [id_ for id_ in self.failures if id_ not in gone]
        self.fitted, self.fitted_failures, self.mark = [], [], None

    @property
    def nothing_works(self) -> bool:
        return (
            self.local_success < 0.1
            and self.offspring_success < 0.35
            and self.noise < 1.5 * LEAST_NOISE
        )

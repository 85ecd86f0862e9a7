"""Trial points, and which of them the models expect to add the most hypervolume."""

from dataclasses import dataclass

import numpy as np

from ..deferred import cdist, log_ndtr
from ..records import Floats
from .regions import Region
from .surfaces import Surfaces
from .survey import Aim, Survey

ROUNDS, SCATTERED = 2, 36
"""With care, the best trial is refined in so many rounds of so many trials around it."""
LIKELY = -2.0
"""The logarithm of a fair chance."""
REPEAT = 1e-10
"""A trial this near to a known point is that point."""
WIDE_DOUBT = 1.5
"""A factor on the objectives' standard deviations."""


@dataclass
class Step:
    unit: Floats
    aim: Aim
    guess: Floats
    """Its objectives, on the survey's scale."""
    gain: float
    """The expected one."""
    length: float
    """The reach that it needed."""


class Trials:
    def __init__(
        self, survey: Survey, surfaces: Surfaces, flying: Floats, failed: Floats, wide: bool
    ) -> None:
        """`wide` trials are judged more hopefully: they are to find what the models overlook."""
        self._survey, self._surfaces, self._failed, self._wide = survey, surfaces, failed, wide
        self._taken = np.concatenate([flying, failed])
        self._reference = survey.far_reference if wide else survey.reference
        self._regions: list[Region] = []
        """One for each trial."""
        self._unit = np.empty((0, flying.shape[1]))
        self._means = self._doubts = np.empty((0, surfaces.objectives))
        self._chances = np.empty(0)
        """The logarithm of each trial's chance to be new and feasible, and not to fail."""

    def add(self, region: Region, unit: Floats) -> Floats:
        """Returns the predicted objectives of those that have a fair chance."""
        count, (means, doubts) = self._surfaces.objectives, self._surfaces.predict(unit)
        chances = log_ndtr(-means[:, count:] / doubts[:, count:]).sum(axis=1)
        known = cdist(unit, self._survey.archive.unit).min(axis=1)
        if len(self._failed):
            chances -= 4 * np.log1p((1.5 * known / cdist(unit, self._failed).min(axis=1)) ** 8)
        repeats = np.minimum(known, cdist(unit, self._taken).min(axis=1, initial=1)) < REPEAT
        unsound = ~np.isfinite(means.sum(axis=1) + doubts.sum(axis=1))
        chances[repeats | unsound], means[unsound], doubts[unsound] = -np.inf, 0, 0
        self._regions += [region] * len(unit)
        self._unit = np.concatenate([self._unit, unit])
        self._means = np.concatenate([self._means, means[:, :count]])
        self._doubts = np.concatenate([self._doubts, doubts[:, :count]])
        self._chances = np.concatenate([self._chances, chances])
        return np.maximum(means[chances > LIKELY, :count], self._survey.floor)

    def stretch(self, aim: Aim, means: Floats) -> None:
        """Move the reference out to where the models expect an end of the front to be."""
        boxes = (aim.corner - means).clip(0).prod(axis=1)
        if boxes.any():
            further = self._survey.stretched(means[boxes.argmax()])
            self._reference = np.maximum(self._reference, further)

    def choose(self, careful: bool) -> Step | None:
        """The best trial that is left. None means that every one repeats a point."""
        merits = self._merits(0)
        for _ in range(ROUNDS * careful):
            region, best = self._regions[merits.argmax()], self._unit[merits.argmax()]
            self.add(region, region.inside(region.scattered(best, SCATTERED)))
            merits = np.concatenate([merits, self._merits(len(merits))])
        row = int(merits.argmax())
        if not np.isfinite(merits[row]):
            return None
        unit, region = self._unit[row], self._regions[row]
        self._taken = np.concatenate([self._taken, unit[None]])
        self._chances[(self._unit == unit).all(axis=1)] = -np.inf
        guess = np.maximum(self._means[row], self._survey.floor)
        return Step(unit, region.aim, guess, float(np.exp(merits[row])), region.length(unit))

    def _merits(self, first: int) -> Floats:
        """The logarithm of the expected gain. While nothing is feasible, only the chance counts."""
        merits = self._chances[first:].copy()
        if len(self._survey.front):
            means, doubts = self._means[first:], self._doubts[first:]
            doubts = doubts * (WIDE_DOUBT if self._wide else 1)
            gains = self._survey.gains(means, doubts, self._reference, not self._wide)
            merits += np.log(gains.clip(0) + 1e-300)
        return np.where(np.isnan(merits), -np.inf, merits)

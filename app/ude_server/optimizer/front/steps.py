"""Candidates that the models choose: where to aim, and how far to trust them."""

import math

import numpy as np

from ..base import Problem
from ..records import Floats, State
from . import breeding, fitting
from .archive import Archive
from .fences import fence
from .fitting import Fitter
from .regions import Region
from .survey import Aim, Survey
from .trials import Step, Trials

OPENING_HOLES, OPENING_ENDS = 3, 2
"""In the opening, trials for so many aims compete for each candidate."""
MANY_FEATURES = 30
"""With more, an aim costs much time, and there is one of each kind."""
END_SHARE = 0.15
"""Later there is one aim, which is an end of the front with this chance."""
ENOUGH, TRUSTED = 0.25, 0.4
"""A step should gain the first share of its hole's volume, and the second of its predicted gain."""
FIRST_REACH, LEAST_REACH, MOST_REACH = 0.5, 0.15, 20.0
SHORTER, LONGER, MUCH_LONGER, EXACT = 0.7, 1.4, 2.2, 0.1
"""Factors on the reach. The last is for a gain that is within `EXACT` of the predicted one."""
MOST_EXPECTED = 32
"""The models know of so many candidates in flight."""


class Stepper:
    def __init__(self, problem: Problem, archive: Archive, rng: np.random.Generator) -> None:
        self._rules, self._archive, self._rng = problem.rules, archive, rng
        self._fitter, self.reach = Fitter(archive), FIRST_REACH

    def steps(
        self, survey: Survey, count: int, wide: bool, flying: Floats, failed: Floats, told: int
    ) -> list[Step]:
        """Up to `count` from one fit. If its aim proves poor, a second gets a fit of its own."""
        opening, first = fitting.is_opening(self._archive), self._aims(survey, END_SHARE)
        trials = self._trials(survey, first, wide, flying, failed, told)
        step = trials.choose(opening)
        gain = step.gain if step else 0.0
        if len(survey.front) and not (opening or wide) and gain < ENOUGH * survey.best_promise:
            self._doubt(first[0], gain)
            others = self._trials(survey, self._aims(survey, 0), wide, flying, failed, told)
            if (other := others.choose(opening)) and other.gain >= gain:
                step, trials = other, others
        steps = []
        while step:
            steps.append(step)
            survey.believe(survey.unscaled(step.guess))
            step = trials.choose(False) if len(steps) < count else None
        return steps

    def learn(self, length: float, gain: float, hope: float, flying: int) -> None:
        """Candidates in flight together share one reach, so each says less about it."""
        most = MUCH_LONGER if abs(gain - hope) < EXACT * hope else LONGER
        factor = min(max(most * length / self.reach, 1), most) if gain > TRUSTED * hope else SHORTER
        self.reach = min(max(self.reach * factor ** (flying**-0.5), LEAST_REACH), MOST_REACH)

    def state(self) -> State:
        return {"reach": self.reach, "kernels": self._fitter.kernels}

    def restore(self, state: State) -> None:
        self.reach, self._fitter.kernels = state["reach"], state["kernels"]

    def _aims(self, survey: Survey, end_share: float) -> list[Aim]:
        rng, objectives = self._rng, len(survey.span)
        if not len(survey.front):
            rows = breeding.leaders(survey, 1)
            return [
                Aim(survey.scaled(self._archive.values[rows[0]]), np.ones(objectives), rows, True)
            ]
        if fitting.is_opening(self._archive):
            few = self._archive.features.size > MANY_FEATURES
            holes, ends = (1, 1) if few else (OPENING_HOLES, OPENING_ENDS)
            aims = [survey.hole(rng) for _ in range(holes)]
            return aims + [survey.end(j, rng) for j in rng.permutation(objectives)[:ends]]
        if rng.random() < end_share:
            return [survey.end(int(rng.integers(objectives)), rng)]
        return [survey.hole(rng)]

    def _trials(
        self, survey: Survey, aims: list[Aim], wide: bool, flying: Floats, failed: Floats, told: int
    ) -> Trials:
        archive, rng = self._archive, self._rng
        rows = fitting.neighbours(archive, aims[0].makers, rng.uniform(0.3, 1) if wide else None)
        surfaces = self._fitter.fit(survey, rows, flying[-MOST_EXPECTED:], told)
        trials = Trials(survey, surfaces, flying, failed, wide)
        for aim in aims:
            plane = fence(archive, failed[:0] if wide else failed, aim.makers[0])
            region = Region(archive, self._rules, plane, rng, aim, None if wide else self.reach)
            means = trials.add(region, region.trials(surfaces))
            if aim.is_end:
                trials.stretch(aim, means)
            elif len(aims) > 1:
                gains = survey.gains(means, None, survey.reference, True) if len(means) else means
                self._doubt(aim, float(gains.max(initial=0)))
        return trials

    def _doubt(self, aim: Aim, gain: float) -> None:
        if not aim.is_end and (level := doubt_after(aim.doubt, float(aim.sides.prod()), gain)):
            self._archive.doubt(self._archive.members.ids[aim.makers].tolist(), level)


def doubt_after(doubt: int, volume: float, gain: float) -> int:
    """How often a hole's promise is to be halved, now that an attempt at it has gained so much."""
    if not gain < ENOUGH * volume:
        return 0
    return min(int(math.log2(volume) - math.log2(max(gain, 0) + 1e-300)) - 1, doubt + 1)

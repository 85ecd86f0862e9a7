"""The point of a trust region that promises the greatest improvement."""

from collections.abc import Callable

import numpy as np

from ...deferred import cdist, erfcx, log_ndtr, ndtr
from ...models.newton import optima
from ...models.outputs import Models
from ...models.region import Region
from ...records import Flags, Floats

TRIALS, ROUNDS, SCATTERED = 100, 5, 48
"""The search starts from the models' optimum and so many random trials, and refines the best."""
QUICK_TRIALS = 8
SCARCE, SHORT = 4, 0.25
"""With fewer results than this for each parameter, a model may wrongly see the optimum right
beside the centre. Steps shorter than this share of the radius are then held back."""
OVERCONFIDENCE = 0.9
"""A kernel that was fitted to few results is too sure of itself, by up to this share."""
NORMAL_PEAK = 1 / np.sqrt(2 * np.pi)

Reach = Callable[[Floats], Flags]
"""Whether each offset from the centre lies where the models were given all the data."""


class Acquisition:
    def __init__(self, models: Models, region: Region, failures: Floats, reach: Reach) -> None:
        """A change of level may leave `region`, but not `reach`."""
        self._models, self._region, self._reach = models, region, reach
        self._known, self._failed = models.offsets(models.unit), models.offsets(failures)
        self._taken = {row.tobytes() for row in (*models.unit, *failures)}
        self._seeds: Floats | None = None
        scarcity = max(1 - len(models.data) / (models.space.dimension**2 + 5), 0)
        self._doubt = 1 + OVERCONFIDENCE * scarcity
        self._record = np.inf
        """The value to beat. There is none while nothing is feasible."""
        if (feasible := models.data.violations == 0).any():
            self._record = models.objective.predict(self._known[feasible])[0].min()

    def expect(self, unit: Floats) -> None:
        """These points are being evaluated, so later choices go elsewhere."""
        if not len(unit):
            return
        models, offsets = self._models, self._models.offsets(unit)
        self._taken.update(row.tobytes() for row in unit)
        means = models.objective.predict(offsets)[0][models.violations(offsets, 0) == 0]
        self._record = means.min(initial=self._record)
        for process in filter(None, (models.objective, models.constraints)):
            process.expect(offsets)

    def choose(self, rng: np.random.Generator) -> Floats | None:
        """None means that every point here is taken."""
        region, quarter = self._region, SCATTERED // 4
        if self._seeds is None:
            self._seeds = optima(self._models, region, rng)
        seeds = self._seeds[rng.integers(len(self._seeds), size=TRIALS)]
        probes = seeds + self._into_the_unknown(rng, TRIALS)
        trials = region.inside(
            np.concatenate([self._seeds, probes, self._anywhere(rng, TRIALS // 2)])
        )
        merits = self._merits(trials)
        best, merit = trials[merits.argmax()], merits.max()
        scale, uphill = 0.4 * min(max(region.length(best), 0.1), 1.0), np.zeros(len(best))
        for _ in range(ROUNDS):
            lengths = scale * np.exp(rng.normal(0, 0.5, SCATTERED))
            lengths[:quarter] *= 0.1
            trials = best + uphill * rng.uniform(0, 3, (SCATTERED, 1)) + region.moves(rng, lengths)
            trials = region.inside(region.hopped(rng, trials, 0.1))
            merits = self._merits(trials)
            ranked = trials[merits.argsort()]
            if merits.max() > merit:
                best, merit, scale = ranked[-1], merits.max(), 0.8 * scale
            else:
                scale *= 0.4
            # The better trials together point uphill, far more surely than any one of them.
            uphill = (ranked[-quarter:] - ranked[:quarter]).sum(axis=0) / (2 * quarter)
            uphill[region.space.unordered] = 0
        return best if np.isfinite(merit) else None

    def choose_quickly(self, rng: np.random.Generator, count: int) -> Floats:
        """For a large ask: each point is only the best of a few random trials."""
        trials = self._region.inside(self._anywhere(rng, count * QUICK_TRIALS))
        best = self._merits(trials).reshape(count, QUICK_TRIALS).argmax(axis=1)
        chosen: Floats = trials[best + QUICK_TRIALS * np.arange(count)]
        return chosen

    def _into_the_unknown(self, rng: np.random.Generator, count: int) -> Floats:
        """Moves of many lengths, mostly in the directions along which the slope is least known."""
        models, basis = self._models, self._region.basis
        if not len(basis):
            return np.zeros((count, models.space.dimension))
        doubts = models.objective.slope_doubts(models.features.of_moves(basis))
        moves = rng.standard_normal((count, len(basis))) @ doubts
        moves /= np.linalg.norm(moves, axis=1, keepdims=True) + 1e-300
        scaled: Floats = moves * 0.03 ** rng.random((count, 1)) @ basis
        return scaled

    def _anywhere(self, rng: np.random.Generator, count: int) -> Floats:
        region = self._region
        return region.hopped(rng, region.centre + region.moves(rng, rng.random(count)), 0.3)

    def _merits(self, unit: Floats) -> Floats:
        """The logarithm of the expected improvement, times the chance of a feasible result."""
        models, offsets, merits = self._models, self._models.offsets(unit), np.zeros(len(unit))
        if np.isfinite(self._record):
            means, doubts = models.objective.predict(offsets)
            merits += _log_improvement(self._record - means[:, 0], self._doubt * doubts[:, 0])
        if models.constraints:
            means, doubts = models.constraints.predict(offsets)
            merits += log_ndtr((models.constraints.limits - means) / doubts).sum(axis=1)
        if len(self._known) < SCARCE * models.space.dimension:
            spans = models.objective.kernel.measure(offsets)
            lengths = np.sqrt((spans * spans).sum(axis=1)) / self._region.radius
            merits += 6 * np.log(np.minimum(lengths / SHORT + 1e-9, 1))
        if len(self._failed):
            known, failed = (self._nearest(offsets, each) for each in (self._known, self._failed))
            merits -= 4 * np.log1p((1.5 * known / failed) ** 8)
        if models.space.discrete.any():
            merits[~self._reach(offsets)] = -np.inf
        merits[np.isnan(merits)] = -np.inf
        for row in merits.argsort()[::-1]:  # only the best that is new matters
            if unit[row].tobytes() not in self._taken:
                break
            merits[row] = -np.inf
        return merits

    def _nearest(self, offsets: Floats, others: Floats) -> Floats:
        whiten = self._models.objective.kernel.whiten
        nearest: Floats = np.maximum(cdist(whiten(offsets), whiten(others)).min(axis=1), 1e-15)
        return nearest


def _log_improvement(gains: Floats, doubts: Floats) -> Floats:
    """Of the expected improvement, also where that is too small for a float."""
    u = np.clip(gains / doubts, -1e5, 1e100)
    low, high = np.minimum(u, 0), np.maximum(u, 0)
    tail = -low * low / 2 + np.log(
        np.maximum(NORMAL_PEAK + low * erfcx(-low / np.sqrt(2)) / 2, 1e-300)
    )
    body = np.log(high * ndtr(high) + NORMAL_PEAK * np.exp(-high * high / 2))
    logs: Floats = np.log(doubts) + np.where(u < 0, tail, body)
    return logs

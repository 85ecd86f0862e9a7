"""The models of all the objectives and constraints together, around one result."""

from collections.abc import Sequence

import numpy as np

from ..models.features import Features
from ..records import Floats
from .processes import BENT, Process
from .warps import Bends, Warps


class Surfaces:
    """Objectives come out on the scale that they went in on. A constraint is met below zero."""

    def __init__(
        self,
        features: Features,
        bends: Bends,
        centre: Floats,
        told: Floats,
        warps: Warps,
        processes: Sequence[Process],
        objectives: int,
    ) -> None:
        """`told` are the outputs at the `centre`. The processes have them all, in their order."""
        self.objectives, self.constraints = objectives, len(told) - objectives
        self._features, self._bends, self._processes = features, bends, processes
        place = features.of(centre[None])[0]
        self._origins = place, bends.of(place)
        self._warps = warps.chosen(np.concatenate([each.choices for each in processes]))
        self._starts, self._limits = self._warps.forward(np.array([told, 0 * told]))[0]

        # For `expand`, the processes are stacked, so that its cost hardly grows with their number.
        self._owners = np.repeat(
            np.arange(len(processes)), [len(each.choices) for each in processes]
        )
        self._bent = np.array([[each.form == BENT] for each in processes])
        self._whitenings = np.array([each.whitening for each in processes])
        self._sites = np.array([each.sites for each in processes])
        self._norms = (self._sites**2).sum(axis=2)
        self._roots = np.array([each.root for each in processes])
        weights = np.hstack([each.weights for each in processes]).T
        self._weights = np.zeros((len(told), self._sites.shape[1]))
        self._weights[:, : weights.shape[1]] = weights
        self._amplitudes = np.concatenate([each.amplitudes for each in processes])
        self._membership = np.eye(len(processes))[:, self._owners]
        self._terms = np.array(
            [
                (
                    5 / k.length**2,
                    k.linear,
                    k.quadratic,
                    k.bowl,
                    k.variances(0 * place[None])[0] - 1,
                )
                for k in (each.kernel for each in processes)
            ]
        ).T[:, :, None]

    def predict(self, unit: Floats) -> tuple[Floats, Floats]:
        """The means and standard deviations, with a column for each output."""
        places, count = self._features.of(unit), self.objectives
        plain, bent = places - self._origins[0], self._bends.of(places) - self._origins[1]
        parts = [each.predict(bent if each.form == BENT else plain) for each in self._processes]
        means, doubts = (np.hstack(columns) for columns in zip(*parts, strict=True))
        means += self._starts
        values = self._warps.back(np.array([means, means - doubts]))[0][:, :, :count]
        means -= self._limits
        means[:, :count], doubts[:, :count] = values[0], abs(values[0] - values[1])
        return means, doubts

    def expand(self, unit: Floats, basis: Floats, mix: Floats) -> tuple[Floats, ...]:
        """At one point, and along the rows of `basis`: the means, the constraints' standard
        deviations, the gradients in rows, and the Hessian of a mix of the means.

        The Hessian leaves out the outputs' warps, whose curvature is along the gradients alone.
        """
        place, count, owners = self._features.of(unit[None])[0], self.objectives, self._owners
        offsets = np.where(
            self._bent, self._bends.of(place) - self._origins[1], place - self._origins[0]
        )
        z = offsets[:, None] @ self._whitenings
        sites, norms, (rate, linear, quadratic, bowl, level) = self._sites, self._norms, self._terms
        apart, dots, own = z - sites, (sites @ z.mT)[:, :, 0], (z * z).sum(axis=2)
        r = np.sqrt(rate * np.einsum("gnd,gnd->gn", apart, apart))
        decay = np.exp(-r)
        cross = (1 + r + r * r / 3) * decay + dots * (linear + quadratic * dots)
        cross += bowl * own * norms + level
        means = self._starts + (cross[owners] * self._weights).sum(axis=1)
        values, slopes = self._warps.back(means)
        values[count:], slopes[count:] = (means - self._limits)[count:], 1
        doubts = np.zeros(0)
        if self.constraints:
            white = self._roots[count:] @ cross[count:, :, None]
            prior = (1 + level + own * (linear + (quadratic + bowl) * own))[count:, 0]
            left = np.maximum(prior - (white * white).sum(axis=(1, 2)), 1e-15 * prior)
            doubts = np.sqrt(left)[owners[count:] - count] * self._amplitudes[count:]

        radial = -rate / 3 * (1 + r) * decay + 2 * bowl * norms
        by_site = radial[:, :, None] * z
        by_site += (linear + 2 * quadratic * dots + 2 * bowl * norms - radial)[:, :, None] * sites
        weights = self._weights * slopes[:, None]
        pulls = (weights[:, None] @ by_site[owners] @ self._whitenings[owners].mT)[:, 0]
        blend = (self._membership * mix) @ weights
        bends = (apart.mT * (blend * decay * rate * rate / 3)[:, None]) @ apart
        bends += (sites.mT * (2 * quadratic * blend)[:, None]) @ sites
        bends += (blend * radial).sum(axis=1)[:, None, None] * np.eye(len(place))

        first, second = self._bends.derivatives(place)
        stretch, moves = np.where(self._bent, first, 1), self._features.of_moves(basis)
        along = (moves * stretch[:, None]) @ self._whitenings
        hessian = (along @ bends @ along.mT).sum(axis=0)
        hessian += (moves * (second * (mix @ (pulls * self._bent[owners])))) @ moves.T
        return values, doubts, (pulls * stretch[owners]) @ moves.T, hessian

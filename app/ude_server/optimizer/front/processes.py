"""A Gaussian process for the outputs that share a kernel, and how that kernel is chosen.

Three forms of kernel compete. The *plain* one has a length for each parameter, the *bent* one is
the same on their logarithms, and the *turned* one learns how they interact.
"""

from dataclasses import dataclass

import numpy as np

from ..deferred import minimize
from ..models.kernel import MEANS, MOST_TURNED, SPREADS, STRETCH, TURN, WIDEST, Kernel, inverse_root
from ..records import Floats

PLAIN, BENT, TURNED = "plain", "bent", "turned"
SHAPES = MEANS, np.array([2.0, 10, -5, 10, -16]), np.array([2.0, 8, 8, -3, -16])
"""A fit may start afresh from one of these: anything, a plane or round bowl, and any quadratic."""
OCCAM = 0.7
"""What each hyperparameter of a turn must add to the log likelihood."""
TURNED_AFTER = 3
"""Results for each feature."""
ITERATIONS, MOST_FITTED_OUTPUTS = 8, 16

Forms = dict[str, list[float]]
"""The hyperparameters of each form that has been fitted. JSON data."""


@dataclass
class Data:
    """Sites are offsets from the first: the results, and then the candidates in flight."""

    sites: Floats
    bent: Floats | None
    curves: Floats
    """By warp, result and output. The first result's is 0."""
    jacobians: Floats
    """Their logarithms, by warp and output."""


class Process:
    """Each output is under its most likely warp. No doubt is left at a candidate in flight."""

    def __init__(self, data: Data, form: str, hyper: Floats) -> None:
        (warps, count, columns), self.form = data.curves.shape, form
        sites = data.bent if form == BENT and data.bent is not None else data.sites
        self._offsets, size = sites[:count], sites.shape[1]
        self.kernel = kernel = Kernel(hyper, size, False).sized_for(self._offsets)
        self.whitening = kernel.whiten(np.eye(size))
        self.sites = sites @ self.whitening
        covariance = kernel.between(self.sites, self.sites)
        covariance.flat[:: len(sites) + 1] += kernel.noises(self.sites)
        self.root = inverse_root(covariance)

        root = self.root[:count, :count]
        white = root @ data.curves.transpose(1, 0, 2).reshape(count, -1)
        misfits = (white * white).sum(axis=0).reshape(warps, columns)
        costs, varied = count / 2 * np.log(misfits + 1e-300) - data.jacobians, misfits[0] > 0
        self.choices, each = costs.argmin(axis=0) * varied, np.arange(columns)
        self._outputs = data.curves[self.choices, :, each].T[:, varied]
        self.weights = root.T @ white[:, self.choices * columns + each]
        self.amplitudes = np.sqrt(misfits[self.choices, each] / count) + 1e-15
        self._misfit = costs.min(axis=0) @ varied - varied.sum() * np.log(root.diagonal()).sum()

    @property
    def improbability(self) -> float:
        """Of the outputs and the kernel together, as a negative logarithm."""
        kernel = self.kernel
        means, spreads = _prior(kernel.size, self.form)
        turns = len(means) - len(MEANS) - kernel.size
        return float(
            self._misfit + (((kernel.hyper - means) / spreads) ** 2).sum() / 2 + OCCAM * turns
        )

    def improved(self) -> Floats:
        """The hyperparameters, after a few steps towards the most probable ones."""
        start, outputs = self.kernel, self._outputs[:, :MOST_FITTED_OUTPUTS]
        means, spreads = _prior(start.size, self.form)

        def cost(u: Floats) -> tuple[float, Floats]:
            kernel = Kernel(
                means + spreads * u.clip(-WIDEST, WIDEST), start.size, False, start.scale
            )
            value, gradient = kernel.misfit(self._offsets, outputs)
            return value + float(u @ u) / 2, gradient * spreads * (abs(u) <= WIDEST) + u

        u = (start.hyper - means) / spreads
        found = minimize(
            cost,
            u,
            jac=True,
            method="L-BFGS-B",
            options={"maxiter": ITERATIONS, "maxfun": ITERATIONS + 2, "maxls": 5, "ftol": 1e-4},
        ).x
        hyper: Floats = means + spreads * (found if np.isfinite(found).all() else u).clip(
            -WIDEST, WIDEST
        )
        return hyper.round(3)

    def predict(self, offsets: Floats) -> tuple[Floats, Floats]:
        """The means and standard deviations, with a column for each output."""
        z = offsets @ self.whitening
        cross, prior = self.kernel.between(z, self.sites), self.kernel.variances(z)
        white = cross @ self.root.T
        left = np.maximum(prior - (white * white).sum(axis=1), 1e-15 * prior)
        return cross[:, : len(self.weights)] @ self.weights, np.sqrt(left)[
            :, None
        ] * self.amplitudes


def stored(data: Data, forms: Forms, leader: str) -> Process:
    first = _prior(data.sites.shape[1], PLAIN)[0]
    return Process(data, leader, np.array(forms[leader]) if leader in forms else first)


def refitted(data: Data, forms: Forms, leader: str, turn: int) -> tuple[Process, Forms]:
    """Fits the leading form and, in turn, one other. Gives the better, and every form's fit."""
    size, others = data.sites.shape[1], [PLAIN]
    if data.bent is not None:
        others.append(BENT)
    if 1 < size <= MOST_TURNED and data.curves.shape[1] >= TURNED_AFTER * size:
        others.append(TURNED)
    others = [form for form in others if form != leader]
    fits = []
    for form in leader, *([others[turn % len(others)]] if others else []):
        starts = [np.array(forms[form])] if form in forms else []
        if form != TURNED:
            starts += [np.concatenate([shape, np.zeros(size)]) for shape in SHAPES]
        elif not starts:
            plain = forms.get(PLAIN) or _prior(size, PLAIN)[0]
            starts = [np.concatenate([plain, np.zeros(size * (size - 1) // 2)])]
        start = min((Process(data, form, each) for each in starts), key=_improbability)
        fits.append(Process(data, form, start.improved()))
    found = {fit.form: fit.kernel.hyper.tolist() for fit in fits}
    return min(fits, key=_improbability), forms | found


def _improbability(process: Process) -> float:
    return process.improbability


def _prior(size: int, form: str) -> tuple[Floats, Floats]:
    turns = size * (size - 1) // 2 if form == TURNED else 0
    spreads = np.concatenate([SPREADS, np.full(size, STRETCH), np.full(turns, TURN / size**0.5)])
    return np.concatenate([MEANS, np.zeros(size + turns)]), spreads

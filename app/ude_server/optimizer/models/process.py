"""A Gaussian process for some outputs that share one kernel, and so one matrix inverse."""

import numpy as np

from ..records import Floats
from .kernel import Kernel, inverse_root
from .warps import middle, warped

MOST_FITTED_OUTPUTS, MOST_FITTED_POINTS = 16, 200
"""The kernel is fitted to no more than these. The model then takes all the data."""


class Process:
    """Each output is on a scale of the model's own, on which the first point's is 0."""

    def __init__(
        self,
        kernel: Kernel,
        offsets: Floats,
        told: Floats,
        *,
        refit: bool,
        warp: bool,
        limit: float | None = None,
    ) -> None:
        """With `warp`, each column of `told` is taken under whichever warp is the most likely."""
        kernel = kernel.sized_for(offsets)
        root = _root(kernel, kernel.whiten(offsets))
        outputs = np.empty(told.shape)
        self.limits: Floats = np.empty(told.shape[1])
        """What `limit` is on each output's scale."""
        for column, values in enumerate(told.T):
            curves, limits, jacobians = warped(values, limit)
            misfits = ((root @ curves) ** 2).sum(axis=0) + 1e-300
            best = np.argmin(len(values) / 2 * np.log(misfits) - jacobians) if warp else 0
            size = middle(abs(curves[:, best])) or 1.0
            outputs[:, column], self.limits[column] = curves[:, best] / size, limits[best] / size
        if refit and (varied := outputs[:, outputs.any(axis=0)][:, :MOST_FITTED_OUTPUTS]).size:
            sample = slice(None, None, 1 + (len(offsets) - 1) // MOST_FITTED_POINTS)
            kernel = kernel.fitted(offsets[sample], varied[sample])
            root = _root(kernel, kernel.whiten(offsets))

        self.kernel, self.outputs, self._root = kernel, outputs, root
        self._data = self._sites = kernel.whiten(offsets)
        """The sites are the data, and then the points that are being evaluated."""
        white = root @ outputs
        self._weights = root.T @ white
        self._amplitudes = np.sqrt((white * white).mean(axis=0)) + 1e-12
        self.noises: Floats = self._amplitudes * np.sqrt(kernel.noise)
        """The standard deviation of each output's noise."""

    def predict(self, offsets: Floats) -> tuple[Floats, Floats]:
        """The means and standard deviations, with a column for each output."""
        z = self.kernel.whiten(offsets)
        cross, prior = self.kernel.between(z, self._sites), self.kernel.variances(z)
        white = cross @ self._root.T
        left = np.maximum(prior - (white * white).sum(axis=1), 1e-15 * prior)
        means = cross[:, : len(self._data)] @ self._weights
        return means, np.outer(np.sqrt(left), self._amplitudes)

    def expect(self, offsets: Floats) -> None:
        """Believe the model at these points, so that it has no doubt left to resolve there."""
        kernel, z = self.kernel, self.kernel.whiten(offsets)
        white = kernel.between(z, self._sites) @ self._root.T
        doubt = kernel.between(z, z) - white @ white.T
        rounding = 1e-10 * kernel.variances(z)
        doubt.flat[:: len(z) + 1] = abs(doubt.diagonal()) + kernel.noises(z) + rounding
        corner, known = inverse_root(doubt), len(self._sites)
        root = np.zeros((known + len(z),) * 2)
        root[:known, :known], root[known:, known:] = self._root, corner
        root[known:, :known] = -corner @ white @ self._root
        self._root, self._sites = root, np.concatenate([self._sites, z])

    def derivatives(self, offset: Floats, basis: Floats, mix: Floats) -> tuple[Floats, Floats]:
        """Along the rows of `basis`: each mean's gradient, and the Hessian of a mix of them."""
        z, along = self.kernel.whiten(offset), self.kernel.whiten(basis)
        gradients, hessian = self.kernel.derivatives(z, self._data, self._weights @ mix)
        return self._weights.T @ gradients @ along.T, along @ hessian @ along.T

    def slope_doubts(self, basis: Floats) -> Floats:
        """The covariance of the slopes at the centre, along the rows of `basis`, up to a factor."""
        kernel, along = self.kernel, self.kernel.whiten(basis)
        gradients = kernel.derivatives(0 * along[0], self._sites, 0 * self._root[0])[0]
        known = self._root @ gradients @ along.T
        doubts: Floats = (kernel.linear + 5 / 3 / kernel.length**2) * along @ along.T
        return doubts - known.T @ known


def _root(kernel: Kernel, z: Floats) -> Floats:
    covariance = kernel.between(z, z)
    covariance.flat[:: len(z) + 1] += kernel.noises(z)
    return inverse_root(covariance)

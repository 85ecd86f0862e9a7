"""The prior of a Gaussian process, and how its hyperparameters are fitted to data.

The prior is a Matérn 5/2 term plus a quadratic and noise, all in one learned metric. The metric
stretches and turns the space until the output looks alike in every direction, so a narrow valley
is modelled as well as a round bowl. Points are offsets from a centre, such as the best point.
"""

from copy import copy
from functools import cache

import numpy as np

from ..deferred import dpotrf, dtrtri, minimize
from ..records import Floats
from .warps import middle

MOST_TURNED = 32
"""With more coordinates than this, the metric only stretches them."""

LENGTH, LINEAR, QUADRATIC, BOWL, NOISE = range(5)
"""The first hyperparameters, as logarithms. The logarithm of the metric follows them."""
MEANS = np.array([0.7, -2.0, -5.0, -3.0, -16.0])
SPREADS = np.array([1.0, 4.0, 4.0, 4.0, 5.0])
DECLARED_NOISE = -4.0, 3.0
"""The prior's mean and standard deviation of `NOISE`, in a run that is said to be noisy."""
LEVEL = 10
"""The level of the outputs is in doubt by this many times the noise's variance, and more."""
STRETCH, TURN = 1.4, 1.1
"""The prior's standard deviations on the diagonal of the metric's logarithm, and off it.
The second is divided by the root of the number of coordinates, as such entries are many."""
WIDEST = 4.0
"""No hyperparameter strays further than this many standard deviations."""
JITTER = 1e-12
ITERATIONS = 8


class Kernel:
    def __init__(self, hyper: Floats, size: int, noisy: bool, scale: float = 1.0) -> None:
        """`scale` is the size of the data in the metric, which makes the rest free of units."""
        self.hyper, self.size, self.noisy, self.scale = hyper, size, noisy, scale
        self.length, self.linear, self.quadratic, self.bowl, self.noise = np.exp(hyper[:5]).tolist()
        logs = hyper[5:]
        self.axes: Floats | None = None
        if len(logs) > size:
            logs, self.axes = np.linalg.eigh(_symmetric(logs, size))
        self.logs: Floats = (logs - logs.sum() / size).clip(-12, 12)
        """The logarithms of the metric's eigenvalues. Its determinant is 1."""
        self._roots = np.exp(self.logs / 2)

    @classmethod
    def plain(cls, size: int, noisy: bool) -> "Kernel":
        return cls(_prior(size, noisy)[0], size, noisy)

    def sized_for(self, offsets: Floats) -> "Kernel":
        squares = (self.measure(offsets) ** 2).sum(axis=1)
        typical = middle(squares) or squares.max() or 1.0
        sized = copy(self)
        sized.scale = float(np.sqrt(typical))
        return sized

    def measure(self, offsets: Floats) -> Floats:
        """Coordinates in which the metric is the plain one."""
        turned: Floats = (offsets if self.axes is None else offsets @ self.axes) * self._roots
        return turned

    def whiten(self, offsets: Floats) -> Floats:
        """The coordinates z that the other methods take."""
        return self.measure(offsets) / self.scale

    def between(self, a: Floats, b: Floats) -> Floats:
        dots, left, right = a @ b.T, (a * a).sum(axis=1)[:, None], (b * b).sum(axis=1)
        return self._combine(self.matern(left + right - 2 * dots)[0], dots, left * right)

    def variances(self, z: Floats) -> Floats:
        norms = (z * z).sum(axis=1)
        rising: Floats = norms * (self.linear + (self.quadratic + self.bowl) * norms)
        rising += 2 + LEVEL * self.noise
        return rising

    def noises(self, z: Floats) -> Floats:
        noises: Floats = self.noise * self._distrust((z * z).sum(axis=1))
        return noises + JITTER * self.variances(z)

    def _distrust(self, norms: Floats) -> Floats:
        """Where there is no real noise, it stands for the model's error, which grows far out."""
        return np.ones(len(norms)) if self.noisy else 1 + norms**2

    def matern(self, squares: Floats) -> tuple[Floats, Floats, Floats]:
        """Its value at these squared distances, its derivative by them, and its decay."""
        r = np.sqrt(abs(squares) * (5 / self.length**2))
        decay = np.exp(-r)
        slow = (1 + r) * decay
        return slow + r * r * decay / 3, slow * (-5 / 6 / self.length**2), decay

    def _combine(self, matern: Floats, dots: Floats, bowls: Floats) -> Floats:
        total: Floats = matern + dots * (self.linear + self.quadratic * dots) + self.bowl * bowls
        total += 1 + LEVEL * self.noise
        return total

    def derivatives(self, at: Floats, data: Floats, weights: Floats) -> tuple[Floats, Floats]:
        """Of `between(z, data)` at one z: the gradients in rows, and a weighted sum of Hessians."""
        apart, norms = at - data, (data * data).sum(axis=1)
        _, slopes, decay = self.matern((apart * apart).sum(axis=1))
        gradients = (2 * slopes)[:, None] * apart + np.outer(2 * self.bowl * norms, at)
        gradients += (self.linear + 2 * self.quadratic * data @ at)[:, None] * data
        hessian = (apart.T * (weights * decay * (25 / 3 / self.length**4))) @ apart
        hessian += (data.T * (2 * self.quadratic * weights)) @ data
        hessian.flat[:: len(at) + 1] += 2 * weights @ (slopes + self.bowl * norms)
        return gradients, hessian

    def fitted(self, offsets: Floats, outputs: Floats) -> "Kernel":
        """A few steps from this kernel towards the most probable one. Outputs are in columns."""
        means, spreads = _prior(self.size, self.noisy)

        def improbability(u: Floats) -> tuple[float, Floats]:
            held = u.clip(-WIDEST, WIDEST)
            kernel = Kernel(means + spreads * held, self.size, self.noisy, self.scale)
            value, gradient = kernel.misfit(offsets, outputs)
            return value + float(u @ u) / 2, gradient * spreads * (held == u) + u

        found = minimize(
            improbability,
            (self.hyper - means) / spreads,
            jac=True,
            method="L-BFGS-B",
            options={"maxiter": ITERATIONS, "maxfun": ITERATIONS + 2, "maxls": 5, "ftol": 1e-4},
        )
        hyper = means + spreads * np.clip(found.x, -WIDEST, WIDEST)
        return Kernel(hyper.round(4), self.size, self.noisy, self.scale)

    def misfit(self, offsets: Floats, outputs: Floats) -> tuple[float, Floats]:
        """The negative log likelihood, each output at its best amplitude, and its gradient."""
        z, (count, columns) = self.whiten(offsets), outputs.shape
        dots = z @ z.T
        norms = dots.diagonal()
        squares, bowls = norms[:, None] + norms - 2 * dots, np.outer(norms, norms)
        matern, slopes, _ = self.matern(squares)
        covariance = self._combine(matern, dots, bowls)
        covariance.flat[:: count + 1] += self.noises(z)
        root = inverse_root(covariance)
        white = root @ outputs
        amplitudes = (white * white).sum(axis=0) / count + 1e-100
        value = count / 2 * np.log(amplitudes).sum() - columns * np.log(root.diagonal()).sum()

        # Twice the derivative of the value by each entry of the covariance.
        solved = root.T @ white / np.sqrt(amplitudes)
        by_entry = columns * (root.T @ root) - solved @ solved.T
        by_square, by_dot, pulls = by_entry * slopes, by_entry * dots, by_entry @ norms
        first = [
            -2 * np.vdot(by_square, squares),
            self.linear * by_dot.sum(),
            self.quadratic * np.vdot(by_dot, dots),
            self.bowl * pulls @ norms,
            self.noise * (by_entry.diagonal() @ self._distrust(norms) + LEVEL * by_entry.sum()),
        ]
        mixed = self.linear * by_entry + 2 * (self.quadratic * by_dot - by_square)
        distrust = 0 if self.noisy else self.noise * by_entry.diagonal() * norms
        mixed.flat[:: count + 1] += 2 * (by_square.sum(axis=1) + self.bowl * pulls + distrust)
        return float(value), np.concatenate([first, self._by_logarithm(z, mixed)]) / 2

    def _by_logarithm(self, z: Floats, by_dots: Floats) -> Floats:
        """From a derivative by the dot products of z, to one by the metric's logarithm."""
        if self.axes is None:
            diagonal: Floats = (z * (by_dots @ z)).sum(axis=0)
            diagonal -= diagonal.mean()
            return diagonal
        halves = abs(self.logs[:, None] - self.logs) / 2 + 1e-12
        inner = z.T @ by_dots @ z * (np.sinh(halves) / halves)  # the derivative of a matrix's exp
        inner.flat[:: self.size + 1] -= inner.trace() / self.size
        full = self.axes @ inner @ self.axes.T
        return np.concatenate([full.diagonal(), 2 * full[_upper(self.size)]])


def inverse_root(covariance: Floats) -> Floats:
    """The inverse of its Cholesky factor. The diagonal is raised if rounding demands it."""
    for share in 0, 1e-10, 1e-7, 1e-4, 1:
        raised = covariance + np.diag(share * covariance.diagonal()) if share else covariance
        factor, failed = dpotrf(raised, lower=True)
        if not failed:
            break
    root: Floats = dtrtri(factor, lower=True, overwrite_c=True)[0]
    return root


def _prior(size: int, noisy: bool) -> tuple[Floats, Floats]:
    turns = size * (size - 1) // 2 if size <= MOST_TURNED else 0
    spreads = np.concatenate([SPREADS, np.full(size, STRETCH), np.full(turns, TURN / size**0.5)])
    means = np.concatenate([MEANS, np.zeros(size + turns)])
    if noisy:
        means[NOISE], spreads[NOISE] = DECLARED_NOISE
    return means, spreads


@cache
def _upper(size: int) -> tuple[np.ndarray, ...]:
    return np.triu_indices(size, 1)


def _symmetric(entries: Floats, size: int) -> Floats:
    """The diagonal comes first. Only the lower triangle is filled, which is what `eigh` reads."""
    matrix = np.diag(entries[:size])
    matrix.T[_upper(size)] = entries[size:]
    return matrix

"""Models of the objective and the constraints near the best point.

Both are kernel regressions in the whitened coordinates z of a `Frame`. The *trend* is a quadratic
that smooths over ripples. The *local* model adds a smooth bump at each point, and all but
interpolates. Column 0 of every output is the objective, and the constraints follow.
"""

from functools import cached_property

import numpy as np

from ...models.features import simulated
from ...records import Flags, Floats, Members
from ...space import Space
from ..frame import Frame, level_floor

# Prior variances of a quadratic's terms, against 1 for a cross term. While points are few, the fit
# is therefore a separable bowl; it turns into a full quadratic as they come.
LINEAR, SEPARABLE, ROUND = 100.0, 1000.0, 10.0
BUMP, BUMP_WIDTH = 1e4, 20.0
TREND_NOISE, LOCAL_NOISE = 0.03, 1e-3
HOPELESS = 1e9
"""A result this many times further from the best than is typical counts as a failure."""
WARP_OFFSETS = np.array([0.3, 1.0, 3.0])


class Surrogate:
    """What the two models share: the data, its frame and the quadratic part of the kernel."""

    def __init__(self, space: Space, members: Members, failures: Floats) -> None:
        """`members` have results, and the first is the best. `failures` are points with none."""
        self.space = space
        near = min(space.dimension + 1, len(members) // 2)
        outputs = np.column_stack([members.violations, members.values, members.constraints]) / 2
        gaps = outputs - outputs[0]  # halves cannot overflow
        scales = _typical(abs(gaps), near)
        with np.errstate(over="ignore"):
            gaps = np.clip(gaps / scales, -HOPELESS, HOPELESS)
            self.limits = np.clip(-outputs[0, 2:] / scales[2:], -HOPELESS, HOPELESS)
            """Each constraint is met where its model is at most this."""
        # A model's error grows with the height above the best, so high points are trusted less.
        self._heights = 1 + abs(gaps[:, :2]).sum(axis=1)
        self._gaps = gaps[:, 1:]

        unit = simulated(space, members.points)
        self.frame = Frame(unit, 1 / self._heights, level_floor(space))
        self._choices = self._choices_of(unit)
        self.z = self.frame.whiten(unit)
        self.squares = ((unit - self.frame.origin) / self.frame.widths) ** 2
        self.norms = (self.z * self.z).sum(axis=1)
        # What a quadratic misses lies along the cloud's long axes, so bumps vary mostly there.
        reach = self.frame.lengths**1.4
        self.metric = reach / (reach.mean() * BUMP_WIDTH**2)
        self.trend_radius = float(np.sqrt(self.norms[: near + 1].mean()))
        self.local_radius = 4 * float(np.sqrt(np.sort(self.norms)[near]))

        self._unit = unit
        failed = self.frame.whiten(simulated(space, failures))
        self._sites = np.concatenate([self.z, failed])
        self._failed = np.append(self._heights > HOPELESS, np.ones(len(failed), dtype=bool))

    @property
    def trend(self) -> "Model":
        return Model(self, self._trend[0], bumps=False)

    @property
    def local(self) -> "Model":
        return Model(self, self._local, bumps=True)

    def doomed(self, unit: Floats) -> Flags:
        """Whether the nearest known point has failed."""
        if not self._failed.any():
            return np.zeros(len(unit), dtype=bool)
        z = self.frame.whiten(unit)
        distances = (self._sites * self._sites).sum(axis=1) - 2 * z @ self._sites.T
        doomed: Flags = self._failed[distances.argmin(axis=1)]
        return doomed

    def kernel(self, unit: Floats, bumps: bool) -> Floats:
        """The prior covariance of each point, in rows, with each point of the data."""
        z, squares = self.frame.whiten(unit), ((unit - self.frame.origin) / self.frame.widths) ** 2
        kernel: Floats = z @ self.z.T
        kernel *= kernel + LINEAR
        kernel += LINEAR + (SEPARABLE * squares) @ self.squares.T
        kernel += np.outer(ROUND * (z * z).sum(axis=1), self.norms)
        # Choices have no order, so each one gets an effect of its own.
        for ours, theirs in zip(self._choices_of(unit), self._choices, strict=True):
            kernel += LINEAR * (ours[:, None] == theirs)
        return kernel + self._bumps(z) if bumps else kernel

    def _choices_of(self, unit: Floats) -> Floats:
        unordered = self.space.unordered
        choices: Floats = np.floor(unit[:, unordered] * self.space.levels[unordered]).T
        return choices

    def _bumps(self, z: Floats) -> Floats:
        distances = (-2 * self.metric * z) @ self.z.T
        distances += (self.z * self.z) @ self.metric
        distances += ((z * z) @ self.metric)[:, None]
        bumps: Floats = BUMP / (1 + abs(distances))
        return bumps

    @cached_property
    def _quadratic(self) -> Floats:
        return self.kernel(self._unit, bumps=False)

    @cached_property
    def _trend(self) -> tuple[Floats, Floats]:
        """Its coefficients, and the outputs with the objective on its most likely scale."""
        objective, log_slopes = _warped(self._gaps[:, 0])
        outputs = np.column_stack([objective, self._gaps[:, 1:]])
        solved = _solve(self._quadratic, TREND_NOISE * self._heights, outputs)
        misfit = abs((solved * outputs).sum(axis=0)[: len(log_slopes)]) + 1e-300
        best = np.argmin(len(outputs) / 2 * np.log(misfit) - log_slopes)
        columns = [best, *range(len(log_slopes), outputs.shape[1])]
        return solved[:, columns], outputs[:, columns]

    @cached_property
    def _local(self) -> Floats:
        kernel = self._quadratic + self._bumps(self.z)
        return _solve(kernel, LOCAL_NOISE * self._heights**1.5, self._trend[1])


class Model:
    def __init__(self, data: Surrogate, coefficients: Floats, bumps: bool) -> None:
        self.data, self.bumps, self._coefficients = data, bumps, coefficients

    def predict(self, unit: Floats) -> Floats:
        """The objective, then how far each constraint is above zero, each on a scale of its own."""
        outputs = self.data.kernel(unit, self.bumps) @ self._coefficients
        outputs[:, 1:] -= self.data.limits
        return outputs

    def keys(self, points: Floats) -> Floats:
        """For `np.lexsort`, which then puts first the point that is expected to rank best."""
        unit = simulated(self.data.space, points)
        predicted = self.predict(unit)
        violations = np.maximum(predicted[:, 1:], 0).sum(axis=1)
        return np.array([predicted[:, 0], violations, self.data.doomed(unit)])

    def derivatives(self, z: Floats, multipliers: Floats) -> tuple[Floats, Floats]:
        """At z: each output's gradient, in rows, and the Hessian of the Lagrangian."""
        data, identity = self.data, np.eye(len(z))
        weights = self._coefficients @ np.append(1.0, multipliers)
        along = data.frame.stretch(identity) / data.frame.widths
        slopes = (LINEAR + 2 * data.z @ z)[:, None] * data.z + np.outer(data.norms, 2 * ROUND * z)
        slopes += data.squares @ (along * (2 * SEPARABLE * z @ along)).T
        hessian = (data.z.T * weights) @ data.z + ROUND * (weights @ data.norms) * identity
        hessian += (along * (SEPARABLE * weights @ data.squares)) @ along.T
        if self.bumps:
            pulls = (z - data.z) * data.metric
            bumps = 1 / (1 + (pulls * (z - data.z)).sum(axis=1))
            slopes -= (2 * BUMP * bumps**2)[:, None] * pulls
            hessian += (pulls.T * (4 * BUMP * weights * bumps**3)) @ pulls
            hessian -= BUMP * (weights @ bumps**2) * data.metric * identity
        return self._coefficients.T @ slopes, 2 * hessian


def _typical(sizes: Floats, rank: int) -> Floats:
    """For each column, its entry of that rank; or the next that is not zero; or 1."""
    rest = np.sort(sizes, axis=0)[rank:]
    return np.where(rest[-1] > 0, np.where(rest > 0, rest, np.inf).min(axis=0), 1.0)


def _warped(values: Floats) -> tuple[Floats, Floats]:
    """Rising functions of the values, in columns, and the log of each one's Jacobian.

    Squares turn a cone into a bowl, and logarithms flatten steep walls. Each maps 0 to 0, 1 to 1.
    """
    y = (values - values.min())[:, None]
    a, b = WARP_OFFSETS, WARP_OFFSETS[1:]
    warped = [y, y * (y + 2 * a) / (1 + 2 * a), np.log1p(y / b) / np.log1p(1 / b)]
    slopes = [np.ones_like(y), 2 * (y + a) / (1 + 2 * a), 1 / ((y + b) * np.log1p(1 / b))]
    return np.hstack(warped), np.log(np.hstack(slopes)).sum(axis=0)


def _solve(kernel: Floats, noise: Floats, outputs: Floats) -> Floats:
    noisy = kernel.copy()
    noisy.flat[:: len(noisy) + 1] += noise**2 + 1e-13 * kernel.diagonal()
    try:
        return np.linalg.solve(noisy, outputs).astype(float, copy=False)
    except np.linalg.LinAlgError:
        return np.zeros_like(outputs)  # a flat model, which leaves plain selection

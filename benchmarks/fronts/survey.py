"""A brute-force search for a problem's whole front. It shares no code with `auto` or the peers."""

import moocore
import numpy as np
from scipy.spatial import KDTree

from ude_server.optimizer.records import Floats, Ints

from .problems import Task
from .score import front

BROOD, CELLS = 2000, {2: 1500, 3: 45}
"""The points in a generation, and the cells along an objective, of which each keeps one parent."""


class Survey:
    def __init__(self, task: Task, seed: int) -> None:
        self._task, self._rng = task, np.random.default_rng(seed)
        self._points = np.empty((0, task.space.dimension))
        self._values = np.empty((0, task.objectives))
        self._found: list[Floats] = []

    def run(self, generations: int) -> Floats:
        """The front's objectives, after about 4,000 evaluations for each generation."""
        task, rng = self._task, self._rng
        self._try(rng.random((20 * BROOD, task.space.dimension)))
        if task.ends is not None:
            first, last = task.space.to_unit(task.ends)
            self._try(first + np.linspace(0, 1, BROOD)[:, None] * (last - first))
        for generation in range(generations):
            self._try(self._breed())
            if generation == generations // 5:
                self._aim(2 * generations)
        return front(np.concatenate(self._found))

    def _try(self, unit: Floats) -> None:
        outputs, count = self._task.outputs(self._task.space.from_unit(unit)), self._task.objectives
        good = np.isfinite(outputs).all(axis=1) & (outputs[:, count:] <= 0).all(axis=1)
        old = len(self._points)
        points = np.concatenate([self._points, unit[good]])
        values = np.concatenate([self._values, outputs[good, :count]])
        kept = np.flatnonzero(moocore.is_nondominated(values))
        self._found.append(values[kept[kept >= old]])
        scaled = _scaled(values[kept])
        order = np.argsort(scaled.sum(axis=1))
        cells = np.floor(scaled[order] * CELLS[count]) @ (CELLS[count] + 1.0) ** np.arange(count)
        kept = kept[
            np.union1d(order[np.unique(cells, return_index=True)[1]], scaled.argmin(axis=0))
        ]
        self._points, self._values = points[kept], values[kept]

    def _breed(self) -> Floats:
        """Differences of near or far parents, and noise of every size, on some or all axes."""
        rng, points, scaled = self._rng, self._points, _scaled(self._values)
        parents = rng.integers(len(points), size=BROOD)
        parents[:100] = rng.choice(scaled.argmin(axis=0), 100)
        tree = KDTree(scaled)

        def neighbours() -> Ints:
            offsets = rng.normal(size=(BROOD, scaled.shape[1])) * 10 ** rng.uniform(
                -3, 0, (BROOD, 1)
            )
            return tree.query(scaled[parents] + offsets, eps=2)[1]

        steps = rng.random((BROOD, 1)) * (points[neighbours()] - points[neighbours()])
        sizes = 10 ** rng.uniform(-6, -0.3, (BROOD, 1)) * (rng.random((BROOD, 1)) < 0.4)
        steps += sizes * rng.normal(size=steps.shape)
        steps *= rng.random(steps.shape) < rng.choice([0.3, 1, 1], (BROOD, 1))
        return np.clip(points[parents] + steps, 0, 1)

    def _aim(self, generations: int, aims: int = 20, size: int = 50) -> None:
        """Independent runs of differential evolution, each along one ray from the ideal point."""
        task, rng, count = self._task, self._rng, self._task.objectives
        low, span = self._values.min(axis=0), np.ptp(self._values, axis=0) + 1e-300
        weights = np.vstack([np.eye(count), rng.dirichlet(np.ones(count), aims - count)])[:, None]

        def costs(unit: Floats) -> Floats:
            outputs = task.outputs(task.space.from_unit(unit.reshape(aims * size, -1)))
            outputs = np.nan_to_num(outputs, nan=1e30, posinf=1e30).reshape(aims, size, -1)
            scaled = (outputs[..., :count] - low) / span
            broken = np.maximum(outputs[..., count:], 0).sum(axis=2)
            cost = (weights * scaled).max(axis=2) + 1e-5 * scaled.sum(axis=2)
            return np.where(broken > 0, 1e6 * (1 + broken), cost)

        points, rows = rng.random((aims, size, task.space.dimension)), np.arange(aims)[:, None]
        cost = costs(points)
        for generation in range(generations):
            leaders = cost.argsort(axis=1)[rows, rng.integers(size // 4, size=cost.shape)]
            a, b = points[rows, rng.integers(size, size=(2, *cost.shape))]
            steps = rng.uniform(0.4, 1, (aims, size, 1)) * (points[rows, leaders] - points + a - b)
            trials = np.clip(points + steps * (rng.random(steps.shape) < 0.97), 0, 1)
            better = (new := costs(trials)) <= cost
            points[better], cost[better] = trials[better], new[better]
            if (generations - generation) % 20 == 1:
                self._try(points.reshape(aims * size, -1))


def _scaled(values: Floats) -> Floats:
    return (values - values.min(axis=0)) / (np.ptp(values, axis=0) + 1e-300)

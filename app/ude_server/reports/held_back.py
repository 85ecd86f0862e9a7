"""Which bounds hold a search back: those beyond which models of the results promise a gain.

Lying near a bound is not enough. The optimum may be just inside it, the parameter may have no
effect, or a limit or a rule may bar the way as well.
"""

from collections.abc import Iterator
from typing import Literal

import numpy as np
from scipy.optimize import linprog
from scipy.spatial.distance import cdist

from ..optimizer.base import Problem
from ..optimizer.models.features import Features, simulated
from ..optimizer.models.outputs import Models, kernels
from ..optimizer.records import Floats, Members

Side = Literal["low", "high"]

NEAR, NOISY_NEAR = 0.01, 0.05
"""Only a bound within this share of the range is looked at."""
STEPS = 0.004, 0.02, 0.1
"""How far beyond it the models are asked, likewise."""
REACH = 5
"""Other parameters may move this many times as far, to keep the limits and the rules."""
SURE = 3.0
"""A gain must be so many standard deviations."""
WORTHWHILE = 0.005
"""Kept up over the whole range, it must also come to this share of the values' spread."""
MOST_FEATURES, MOST_RESULTS, FITS = 50, 120, 3
CLOSEST, THINNING = 1e-4, 0.2


def near_bounds(problem: Problem, point: Floats) -> list[tuple[int, Side]]:
    """With only two levels, every value would be at a bound."""
    space, near = problem.space, NOISY_NEAR if problem.noisy else NEAR
    ends = space.to_unit(np.array([space.first, space.last]))
    close = (abs(ends - simulated(space, point[None])) <= near) & ~space.unordered
    found = np.argwhere((close & (space.levels != 2)).T).tolist()
    return [(axis, "high" if end else "low") for axis, end in found]


def holding_bounds(problem: Problem, results: Members) -> Iterator[tuple[int, Side]]:
    """The first result is the run's answer, and its constraints are all met."""
    space, features = problem.space, Features(problem.space)
    if features.size > MOST_FEATURES:
        return
    data = _around_the_first(features, results, problem.noisy)
    if len(data) < 2 * space.dimension + 3 or not np.ptp(data.values / 2):
        return
    # The values as they are suit a bowl, and warped ones suit steep walls.
    warps = (False,) if problem.noisy else (False, True)
    outlooks = [_Outlook(problem, _fitted(features, data, problem.noisy, warp)) for warp in warps]
    for axis, side in near_bounds(problem, data.points[0]):
        if sum(each.verdict(axis, side) for each in outlooks) > 0:
            yield axis, side


def _fitted(features: Features, data: Members, noisy: bool, warp: bool) -> Models:
    stored: list[list[float]] = []
    for _ in range(FITS):
        models = Models(features, data, kernels(features, stored, noisy), refit=True, warp=warp)
        stored = models.hyperparameters
    return models


def _around_the_first(features: Features, results: Members, noisy: bool) -> Members:
    """Results at every distance. A search heaps them up near its best, where few say it all."""
    places = features.of(simulated(features.space, results.points))
    apart = cdist(places, places)
    rows = apart[0].argsort(kind="stable")
    if not noisy:
        kept = [0]
        for row in rows[1:]:
            if apart[row, kept].min() > max(THINNING * apart[0, row], CLOSEST):
                kept.append(row)
        rows = np.array(kept)
    if len(rows) > MOST_RESULTS:
        rows = rows[np.linspace(0, len(rows) - 1, MOST_RESULTS).astype(int)]
    return results.take(rows)


class _Outlook:
    """The objective, the constraints and the rules near the answer. Steps are in the unit cube."""

    def __init__(self, problem: Problem, models: Models) -> None:
        self._space, self._rules, self._models = problem.space, problem.rules, models
        self._ends = self._space.to_unit(np.array([self._space.first, self._space.last]))
        self._movable = np.flatnonzero(~self._space.discrete)
        self._basis = np.eye(self._space.dimension)[self._movable]
        ahead, behind = (self._predict(sign * CLOSEST * self._basis)[0] for sign in (1, -1))
        self._slopes = (ahead - behind).T / (2 * CLOSEST)
        self._spread = float(np.ptp(models.objective.outputs))

    def verdict(self, axis: int, side: Side) -> int:
        """1 if it is surely better beyond the bound, -1 if it is surely not, and otherwise 0."""
        outward = 1 if side == "high" else -1
        edge, level = self._ends[int(side == "high"), axis], self._level(axis, side)
        for length in sorted({max(each, level) for each in STEPS}):
            at, _ = self._best_with(axis, edge, length)
            beyond, doubt = self._best_with(axis, edge + outward * length, length)
            if not np.isfinite([at, beyond]).all() or beyond - at > SURE * doubt:
                return -1
            if at - beyond > max(SURE * doubt, WORTHWHILE * length * self._spread):
                return 1
        return 0

    def _level(self, axis: int, side: Side) -> float:
        """The step from a discrete parameter's last level to the next one."""
        space = self._space
        if not space.discrete[axis]:
            return 0.0
        end = space.last if side == "high" else space.first
        return float(np.ptp(space.to_unit(np.array([end, end + space.discrete]))[:, axis]))

    def _best_with(self, axis: int, place: float, length: float) -> tuple[float, float]:
        """The least value with a parameter at this place and the others adjusted, and its doubt."""
        centre, step = self._models.centre, np.zeros(self._space.dimension)
        step[axis] = place - centre[axis]
        means, doubts = (each[0] for each in self._predict(step[None]))
        normals, room = self._slopes[1:], -means[1:]
        if self._rules:
            walls, left = self._rules.walls(
                centre, np.vstack([self._basis, np.eye(len(step))[axis]])
            )
            normals = np.vstack([normals, walls[:, :-1]])
            room = np.concatenate([room, left - walls[:, -1] * step[axis]])
        if not len(room) or not len(self._movable):
            return (means[0] if (room >= -1e-9).all() else np.inf), doubts[0]
        reach = REACH * length * (self._movable != axis)
        box = np.clip((self._ends - centre)[:, self._movable], -reach, reach).T
        solved = linprog(self._slopes[0], normals, room, bounds=box.tolist())
        if not solved.success:
            return np.inf, 0.0
        forces = abs(solved.ineqlin.marginals[: len(means) - 1])
        return means[0] + solved.fun, doubts[0] + forces @ doubts[1:]

    def _predict(self, steps: Floats) -> tuple[Floats, Floats]:
        """Means and standard deviations: of the objective, then of each constraint's excess."""
        models = self._models
        offsets = models.features.of_moves(steps)
        means, doubts = models.objective.predict(offsets)
        if models.constraints is None:
            return means, doubts
        more, unsure = models.constraints.predict(offsets)
        return np.hstack([means, more - models.constraints.limits]), np.hstack([doubts, unsure])

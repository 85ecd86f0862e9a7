"""What every optimizer calls. It counts evaluations, and keeps the best and the time between."""

import time

import numpy as np

from ude_server.optimizer.records import Floats

from .problems import TOLERANCE, Task


class Finished(Exception):
    """The budget is spent. It stops any optimizer."""


class Objective:
    def __init__(self, task: Task, budget: int, seed: int) -> None:
        self.task, self.budget = task, budget
        self.bests: list[tuple[float, float] | None] = []
        """After each evaluation, the violation and true value of the point that looked best."""
        self.pauses: list[float] = []
        """The optimizer's own processor time before each evaluation, in seconds."""
        self._best: tuple[float, float] | None = None
        self._seen = np.inf, np.inf
        self._noise = np.random.default_rng([seed, 1])
        self._since = time.process_time()

    def __call__(self, point: Floats) -> Floats:
        """The cost, then the constraints. A call past the budget raises `Finished`."""
        if len(self.bests) == self.budget:
            raise Finished
        self.pauses.append(time.process_time() - self._since)
        outputs = self.task.outputs(point)
        truth = float(outputs[0])
        outputs[0] += self.task.noise * self._noise.standard_normal()
        if np.isfinite(outputs).all():
            violation = float(np.maximum(outputs[1:], 0).sum())
            seen = violation if violation > TOLERANCE else 0.0, outputs[0]
            if seen < self._seen:
                self._seen, self._best = seen, (seen[0], truth)
        self.bests.append(self._best)
        self._since = time.process_time()
        return outputs

    def on_cube(self, unit: Floats) -> Floats:
        """The same, for peers: they search the unit cube, where log scales are straight."""
        return self(self.task.space.from_unit(np.array(unit, dtype=float)))

"""What every optimizer calls. It keeps the results, and the optimizer's own time between them."""

import time

import numpy as np

from ude_server.optimizer.records import Floats

from .problems import Task


class Objective:
    def __init__(self, task: Task, budget: int) -> None:
        self.task, self.budget = task, budget
        self.outputs: list[Floats] = []
        self.pauses: list[float] = []
        """The optimizer's processor time before each call, in seconds."""
        self._since = time.process_time()

    @property
    def left(self) -> int:
        return self.budget - len(self.outputs)

    def __call__(self, points: Floats) -> Floats:
        """A row of outputs for each point. Those past the budget do not count."""
        self.pauses.append(time.process_time() - self._since)
        outputs = self.task.outputs(points)
        self.outputs.extend(outputs[: self.left].copy())
        self._since = time.process_time()
        return outputs

    def feasible(self, evaluations: int) -> Floats:
        """The objectives of the feasible results among the first so many."""
        return self.task.feasible(np.array(self.outputs[:evaluations]))

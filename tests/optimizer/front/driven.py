"""Small problems with several objectives, and a loop that runs them."""

import json

import moocore
import numpy as np

from ude_server.optimizer.algorithms import create_optimizer
from ude_server.optimizer.base import Problem
from ude_server.optimizer.local import LocalRun
from ude_server.optimizer.space import Parameter, Space

AUTO = {"name": "auto"}
CUBE = Space.box([-1] * 4, [2] * 4)
MIXED = Space(
    [
        Parameter("x", -1.0, 2.0),
        Parameter("rate", 1e-3, 1e3, log=True),
        Parameter("n", 1, 20, "int"),
        Parameter("kind", type="choice", choices=list("abcde")),
        Parameter("gap", 0.0, 2.0, step=0.25),
        Parameter("fixed", 1.0, 1.0),
    ]
)


def new_run(space=CUBE, seed=1, objectives=2, constraints=0, rules=None):
    return LocalRun(AUTO, Problem(space, constraints, objectives=objectives, rules=rules), seed)


def restart(run):
    state = json.loads(json.dumps(run.optimizer.state(), allow_nan=False))
    run.optimizer = create_optimizer(AUTO, run.optimizer.problem, run.store, 0)
    run.optimizer.restore(state)


def bowls(points):
    """The front is x² against (1 - x)², for a first coordinate from 0 to 1."""
    rest = ((points[:, 1:] - 0.3) ** 2).sum(axis=1)
    return np.column_stack([points[:, 0] ** 2 + rest, (1 - points[:, 0]) ** 2 + rest])


def mixed(points):
    """The same front, with a rate of 10, the eighth level of n, the third kind and a gap of 0.5."""
    x, rate, n, kind, gap = MIXED.snap(points).T
    rest = (np.log10(rate) - 1) ** 2 / 4 + abs(n - 7) / 10 + 0.3 * (kind != 2) + (gap - 2) ** 2 / 16
    return np.column_stack([x**2 + rest, (1 - x) ** 2 + rest])


def gap(values):
    """To the hypervolume of that front, of which a hundred well placed points lack 0.003."""
    values = values[np.isfinite(values).all(axis=1)]
    return 1.21 - 1 / 6 - moocore.hypervolume(values, ref=1.1)


def tell(run, batch, function):
    outputs, count = function(batch.points), run.optimizer.problem.objectives
    run.tell(batch, outputs[:, :count], outputs[:, count:])
    return outputs


def drive(run, function, count, size=1, in_flight=1):
    """Gives the points and their outputs. Batches in flight return in random order."""
    rng, flying, points, outputs = np.random.default_rng(1), [], [], []
    for _ in range(count // size):
        flying += [run.ask(size) for _ in range(in_flight - len(flying))]
        batch = flying.pop(rng.integers(in_flight))
        points.append(batch.points)
        outputs.append(tell(run, batch, function))
    return np.concatenate(points), np.concatenate(outputs)

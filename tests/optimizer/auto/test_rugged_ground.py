"""The parts that take over where models and the best points mislead."""

import json

import numpy as np
import pytest

from ude_server.optimizer.auto import Auto
from ude_server.optimizer.auto.design import Design
from ude_server.optimizer.auto.epoch import Epoch
from ude_server.optimizer.auto.sweep import JUMPS, SHORTEST, Sweep
from ude_server.optimizer.records import Candidates
from ude_server.optimizer.space import Parameter, Space


def rastrigin(x):
    return np.sum((x - 1) ** 2 + 10 * (1 - np.cos(2 * np.pi * (x - 1))), axis=1)


def without(run, part):
    run.optimizer = Auto(run.optimizer.problem, run.archive, 1, Design(**{part: False}))
    return run


def restart(run):
    state = json.loads(json.dumps(run.optimizer.state(), allow_nan=False))
    run.optimizer = Auto(run.optimizer.problem, run.archive, 99)
    run.optimizer.restore(state)


def drifting(run):
    """The run, moved on to an epoch that drifts from its start."""
    epoch = Epoch(growth=2, largest_growth=2, large=1, swept=0)
    run.optimizer.restore(run.optimizer.state() | {"epoch": vars(epoch)})
    return run


def test_a_sweep_reaches_the_deepest_of_many_basins(start):
    swept, plain = start(8), without(start(8), "sweeps")
    assert "jump" in swept.solve(rastrigin, 6400, batch=32).origins
    plain.solve(rastrigin, 6400, batch=32)
    assert swept.best.values[0] < 0.9 < plain.best.values[0]


def test_a_sweep_tries_each_other_level_once_and_moves_nothing_else(start):
    space = Space([Parameter("x", 0, 1), Parameter("n", 2, 6, "int", log=True)])
    run = start(space)
    run.tell(run.adopt(np.array([[0.25, 5.0]])), [1.0])
    sweep = Sweep(start=1, made=[0, 0])
    x, n = np.concatenate([sweep.jumps(space, run.best, 40) for _ in range(4)]).T
    assert ((x != 0.25) ^ (n != 5)).all()
    assert sorted(n[n != 5]) == [2, 3, 4, 6]
    lengths = abs(x[x != 0.25] - 0.25)
    assert len(set(lengths)) == JUMPS
    assert SHORTEST <= lengths.min() < 2 * SHORTEST
    assert 0.6 < lengths.max() <= 0.75


def test_the_first_epoch_drifts_on_rugged_ground_and_not_on_smooth(start, sphere):
    rugged = start(10).solve(lambda x: sphere(x) + 20 * (rastrigin(70 * x) % 1), 1500, batch=20)
    smooth = start(10).solve(lambda x: sphere(x) ** 2 + x[:, 0] ** 4, 1500, batch=20)
    assert set(rugged.origins[-200:]) == {"drift"}
    assert rugged.groups.max() == 0
    assert "drift" not in smooth.origins


def test_a_drift_hands_back_to_the_models_at_the_smooth_bottom_of_a_basin(start):
    def solve(run, restarts=False):
        asked = []
        for _ in range(110):
            if restarts:
                restart(run)
            asked.append(run.solve(rough_above, 16, batch=16))
        return Candidates.join(asked).origins.tolist()

    def rough_above(x):
        height = ((x - 1) ** 2).sum(axis=1)
        return height + 10 * (height > 0.3) * np.sqrt(height) * (rastrigin(70 * x) % 1)

    handed, kept = start(10), without(start(10), "handback")
    origins = solve(handed)
    assert "model" in origins[origins.index("drift") + 50 :]
    assert set(solve(kept)[-200:]) == {"drift"}
    assert handed.best.values[0] < 1e-9 < 1e-4 < kept.best.values[0]
    restarted = start(10)
    assert solve(restarted, restarts=True) == origins
    assert restarted.best.points.tobytes() == handed.best.points.tobytes()


@pytest.mark.parametrize("flying", [1, 30])
def test_a_drift_converges_with_few_or_many_in_flight(start, sphere, flying):
    run, rng = drifting(start(3)), np.random.default_rng(0)
    batches = [run.ask(8) for _ in range(flying)]
    for _ in range(130 * min(flying, 8)):
        batch = batches.pop(rng.integers(len(batches)))
        run.tell(batch, sphere(batch.points))
        batches.append(run.ask(8))
    assert run.best.values[0] < 1e-4


def test_a_drift_outlives_generations_that_all_fail(start, sphere):
    run = drifting(start(3))
    run.solve(sphere, 200, batch=50)
    assert set(run.solve(lambda x: np.full(len(x), np.nan), 200, batch=50).origins) == {"drift"}
    run.solve(sphere, 1500, batch=50)
    assert run.best.values[0] < 1e-4


def test_a_drift_moves_on_over_a_grid(start):
    run = drifting(start(Space([Parameter(f"n{i}", 0, 30, "int") for i in range(6)])))
    run.solve(lambda x: abs(x - 7).sum(axis=1), 2500, batch=50)
    assert run.best.values[0] == 0


def test_drifts_and_sweeps_are_the_same_to_the_bit_when_restarted(start):
    def history(restarts):
        run, rng, asked, flying = start(3), np.random.default_rng(2), [], []
        for step in range(200):
            if restarts:
                restart(run)
            asked.append(run.ask(int(rng.integers(1, 30))))
            flying.append(asked[-1])
            if len(flying) > 1:
                batch = flying.pop(rng.integers(2))
                values = rastrigin(batch.points) + rastrigin(70 * batch.points) % 1
                run.tell(batch, np.where(rng.random(len(batch)) < 0.05, np.nan, values))
            if step % 45 == 44:
                run.withdraw(run.best.ids[0])
        return Candidates.join(asked)

    expected = history(restarts=False)
    assert {"drift", "jump"} <= set(expected.origins)
    assert history(restarts=True).points.tobytes() == expected.points.tobytes()

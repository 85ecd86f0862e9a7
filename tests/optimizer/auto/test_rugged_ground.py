"""The phases that take over where models and the best points mislead."""

import numpy as np
import pytest

from tests.optimizer.auto.driven import Driven, rastrigin
from tests.optimizer.driving import sphere
from tests.support.seeds import mostly
from ude_server.optimizer.auto.drift import Drift
from ude_server.optimizer.auto.sweep import JUMPS, SHORTEST, Sweep
from ude_server.optimizer.records import Candidates
from ude_server.optimizer.space import Parameter, Space


def rippled(x):
    return sphere(x) + 20 * (rastrigin(70 * x) % 1)


def test_a_sweep_finds_deeper_basins_along_each_parameter():
    def holds(seed):
        run = Driven(4, seed).without_opening()
        cloud = np.random.default_rng(seed).normal([-2, 3, 4, -1], 0.001, (12, 4))
        run.evaluate(run.adopt(cloud), rastrigin)
        run.enter(Sweep)
        while run.phase == "sweep":
            run.solve(rastrigin, 4)
        return abs(run.best.points - 1).max() < 1.1 and run.least < 6

    assert mostly(holds)


def test_a_sweep_tries_each_other_level_once_and_moves_nothing_else():
    run = Driven(Space([Parameter("x", 0, 1), Parameter("n", 2, 6, "int", log=True)]))
    run.tell(run.adopt(np.array([[0.25, 5.0]])), [1.0])
    sweep = run.enter(Sweep)
    x, n = np.concatenate([sweep.propose(np.arange(40)).points for _ in range(4)]).T
    assert ((x != 0.25) ^ (n != 5)).all()
    assert sorted(n[n != 5]) == [2, 3, 4, 6]
    lengths = abs(x[x != 0.25] - 0.25)
    assert len(set(lengths)) == JUMPS
    assert SHORTEST <= lengths.min() < 2 * SHORTEST
    assert 0.6 < lengths.max() <= 0.75


@pytest.mark.parametrize(
    ("objective", "drifts"),
    [(rippled, True), (lambda x: sphere(x) ** 2 + x[:, 0] ** 4, False)],
    ids=["rugged", "smooth"],
)
def test_evolution_gives_way_to_a_drift_on_rugged_ground_and_not_on_smooth(objective, drifts):
    def holds(seed):
        made = Driven(10, seed).without_opening().solve(objective, 1200, batch=20)
        return ("drift" in made.origins) == drifts

    assert mostly(holds)


@pytest.mark.parametrize(
    ("objective", "returns"), [(sphere, True), (rippled, False)], ids=["smooth", "rugged"]
)
def test_a_drift_returns_to_the_models_only_on_smooth_ground(objective, returns):
    def holds(seed):
        run = Driven(5, seed).without_opening()
        run.evaluate(run.adopt(np.random.default_rng(seed).normal(1, 0.1, (60, 5))), objective)
        run.enter(Drift)
        return ("offspring" in run.solve(objective, 96, batch=12).origins) == returns

    assert mostly(holds)


@pytest.mark.parametrize("flying", [1, 30])
def test_a_drift_converges_with_few_or_many_in_flight(flying):
    def holds(seed):
        run, rng = Driven(3, seed).drifting(), np.random.default_rng(0)
        batches = [run.ask(8) for _ in range(flying)]
        for _ in range(130 * min(flying, 8)):
            run.evaluate(batches.pop(rng.integers(len(batches))), sphere)
            batches.append(run.ask(8))
        return run.least < 1e-4

    assert mostly(holds)


def test_a_drift_outlives_generations_that_all_fail():
    def holds(seed):
        run = Driven(3, seed).drifting()
        run.solve(sphere, 200, batch=50)
        failed = run.solve(lambda x: np.full(len(x), np.nan), 200, batch=50)
        assert set(failed.origins) == {"drift"}
        run.solve(sphere, 1500, batch=50)
        return run.least < 1e-4

    assert mostly(holds)


def test_a_drift_moves_on_over_a_grid():
    def holds(seed):
        run = Driven(Space([Parameter(f"n{i}", 0, 30, "int") for i in range(6)]), seed).drifting()
        run.solve(lambda x: abs(x - 7).sum(axis=1), 2500, batch=50)
        return run.least == 0

    assert mostly(holds)


@pytest.mark.parametrize(("phase", "origin"), [(Drift, "drift"), (Sweep, "jump")])
def test_drifts_and_sweeps_are_the_same_to_the_bit_when_restarted(phase, origin):
    def history(restarts):
        run, rng, asked, flying = Driven(3).without_opening(), np.random.default_rng(2), [], []
        run.solve(rippled, 40, batch=20)
        run.enter(phase)
        for step in range(60):
            if restarts:
                run.restart()
            asked.append(run.ask(int(rng.integers(1, 30))))
            flying.append(asked[-1])
            if len(flying) > 1:
                batch = flying.pop(rng.integers(2))
                run.tell(
                    batch, np.where(rng.random(len(batch)) < 0.05, np.nan, rippled(batch.points))
                )
            if step % 25 == 24:
                run.withdraw(run.best.ids[0])
        return Candidates.join(asked)

    expected = history(restarts=False)
    assert origin in expected.origins
    assert history(restarts=True).points.tobytes() == expected.points.tobytes()

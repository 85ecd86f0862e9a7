"""Search quality on Rastrigin at D=10, whose nearest local optimum has an error of 0.995."""

import numpy as np

from tests.optimizer.driving import best, box_run, drive
from tests.support.seeds import mostly
from ude_server.optimizer import selection
from ude_server.optimizer.control import SuccessHistories
from ude_server.optimizer.records import Candidates

SETTINGS = {"gensize": 50, "initial_size": 90}
GENERATIONS = 400
GOOD = 0.1


def rastrigin(points):
    shifted = points - 1
    return (shifted**2 + 10 - 10 * np.cos(2 * np.pi * shifted)).sum(axis=1)


def final_error(seed):
    return best(drive(box_run(10, seed, **SETTINGS), rastrigin, GENERATIONS, 50))


def test_ushade_finds_the_global_optimum():
    assert mostly(lambda seed: final_error(seed) < GOOD)


def test_it_does_not_without_selection(monkeypatch):
    monkeypatch.setattr(selection, "winning_ranks", lambda rng, pool, entrants: rng.integers(pool))
    assert mostly(lambda seed: final_error(seed) > 10 * GOOD)


def test_it_does_not_without_adaptation(monkeypatch):
    monkeypatch.setattr(SuccessHistories, "learn", lambda self, results: None)
    assert mostly(lambda seed: final_error(seed) > 10 * GOOD)


def final_error_out_of_order(seed):
    run, rng = box_run(10, seed, **SETTINGS), np.random.default_rng(seed)
    flying, told = run.ask(200), []
    for _ in range(2 * GENERATIONS):
        order = rng.permutation(200)
        batch = flying.take(order[:50])
        told.append(run.tell(batch, rastrigin(batch.points)))
        flying = Candidates.join([flying.take(order[50:]), run.ask(50)])
    return best(told)


def test_it_does_with_four_generations_in_flight_and_results_in_random_order():
    assert mostly(lambda seed: final_error_out_of_order(seed) < GOOD)

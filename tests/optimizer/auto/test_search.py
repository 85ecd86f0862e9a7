"""What the server relies on."""

import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.distance import pdist

from tests.optimizer.auto.driven import MIXED, Driven
from tests.optimizer.driving import sphere
from ude_server.optimizer.algorithms import create_optimizer
from ude_server.optimizer.records import Candidates
from ude_server.optimizer.space import Space


def eventful_history(run, between_steps):
    """Results out of order, failures, results after failures, imports and withdrawals."""
    rng, asked, flying, done = np.random.default_rng(0), [], [], []
    for step in range(160):
        between_steps()
        asked.append(run.ask(int(rng.integers(1, 7))))
        flying.append(asked[-1])
        if step % 50 == 20:
            flying.append(run.adopt(run.space.from_unit(rng.random((30, run.space.dimension)))))
        between_steps()
        if len(flying) > 2:
            batch = flying.pop(rng.integers(len(flying)))
            values = np.round(np.sum((run.space.snap(batch.points) - 1) ** 2, axis=1), 1)
            if rng.random() < 0.15:
                values[:] = np.nan
                flying.append(batch)
            results = run.tell(batch, values, batch.points[:, :1] - 0.5)
            done += batch.ids[results.selectable].tolist()
        if step % 30 == 29:
            run.withdraw(done.pop(-3))
    return Candidates.join(asked)


@pytest.mark.parametrize("space", [MIXED, 3], ids=["mixed", "continuous"])
def test_a_run_is_the_same_to_the_bit_when_restarted_or_shared_between_replicas(space):
    expected = eventful_history(Driven(space, constraints=1), lambda: None)
    assert {"design", "local", "offspring"} <= set(expected.origins)

    run, rng = Driven(space, constraints=1), np.random.default_rng(1)

    def new():
        return create_optimizer({"name": "auto"}, run.optimizer.problem, run.store, 99)

    replicas = [run.optimizer, new()]

    def hand_over():
        state = run.stored()
        replicas.reverse()
        if rng.random() < 0.3:
            replicas[0] = new()
        run.optimizer = replicas[0]
        run.optimizer.population.clear()
        run.optimizer.restore(state)

    actual = eventful_history(run, hand_over)
    assert actual.points.tobytes() == expected.points.tobytes()
    assert actual.origins.tolist() == expected.origins.tolist()


def test_a_withdrawn_result_leaves_no_trace_of_its_value():
    def after_withdrawing(wrong):
        run = Driven(4).without_opening()
        run.solve(sphere, 24)
        mistake = run.adopt(np.full((1, 4), -4.0))
        run.tell(mistake, [wrong])
        run.optimizer.schedule.phase.memory.fitted = []
        before = run.ask(8)
        run.withdraw(mistake.ids[0])
        run.optimizer.restore(run.optimizer.state() | {"random": random})
        return before, run.ask(8)

    random = Driven(4).optimizer.state()["random"]
    (misled, after), (other_misled, other_after) = after_withdrawing(-1e3), after_withdrawing(-5)
    assert not np.array_equal(misled.points, other_misled.points)
    assert np.array_equal(after.points, other_after.points)
    assert 24 in misled.parents
    assert 24 not in after.parents


def test_imported_results_take_the_place_of_the_random_start():
    run = Driven(6)
    points = np.random.default_rng(0).uniform(-5, 5, (5000, 6))
    run.tell(run.adopt(points), sphere(points))
    assert {"random", "design"}.isdisjoint(run.solve(sphere, 16).origins)
    assert run.best.values[0] < 1e-3


def test_with_no_results_it_hands_out_random_points_for_ever():
    assert set(Driven(3).solve(lambda x: np.full(len(x), np.nan), 200).origins[100:]) == {"random"}


@pytest.mark.parametrize(("asks", "count"), [(1, 2000), (100, 1)])
def test_candidates_in_flight_are_no_near_copies(asks, count):
    run = Driven(5).without_opening()
    run.solve(lambda x: sphere(x) ** 0.75 + np.sin(x).sum(axis=1), 60)
    made = Candidates.join([run.ask(count) for _ in range(asks)])
    assert made.ids.tolist() == list(range(60, 60 + asks * count))
    distances = pdist(made.points)
    assert distances.min() > 1e-4 * np.median(distances)


def test_reads_and_state_stay_small_as_a_run_grows(monkeypatch):
    run, rows = Driven(10).without_opening(), []
    top, get = run.store.top, run.store.get
    monkeypatch.setattr(run.store, "top", lambda g, limit: rows.append(limit) or top(g, limit))
    monkeypatch.setattr(run.store, "get", lambda ids: rows.append(len(ids)) or get(ids))
    made = run.solve(lambda x: np.round(abs(x).sum(axis=1) / 4), 30_000, batch=500)
    assert made.groups.max() >= 4
    assert len(rows) < 2 * 60
    assert max(rows) <= 3200
    assert len(json.dumps(run.optimizer.state())) < 12_000
    assert {name: len(h) for name, h in run.optimizer.histories().items()} == {
        "F": 6,
        "CR": 6,
        "T": 6,
    }


@settings(max_examples=20)
@given(
    space=st.sampled_from([1, 3, MIXED, Space.box([-1e308, 1], [1e308, 1 + 1e-12])]),
    outcomes=st.lists(st.floats() | st.sampled_from([0, 1e308, -1e308]), min_size=1, max_size=6),
    constraints=st.integers(0, 2),
    noisy=st.booleans(),
)
def test_any_results_at_all_leave_it_asking_for_valid_points(space, outcomes, constraints, noisy):
    run, rng = Driven(space, constraints=constraints, noisy=noisy), np.random.default_rng(0)
    made = run.solve(
        lambda x: rng.choice(outcomes, len(x)),
        160,
        lambda x: rng.choice(outcomes, (len(x), constraints)),
        batch=20,
    )
    unit = run.space.to_unit(made.points)
    assert len(made) == 160
    assert ((unit >= 0) & (unit <= 1)).all()
    assert run.stored() == run.optimizer.state()

import itertools
import json

import numpy as np
import pytest

from tests.optimizer.driving import best, box_run, drive, sphere
from tests.support.seeds import mostly
from ude_server.optimizer.algorithms import create_optimizer
from ude_server.optimizer.population import ALL
from ude_server.optimizer.records import NO_PARENT, Candidates
from ude_server.optimizer.selection import POLICIES
from ude_server.optimizer.unbounded import Settings
from ude_server.optimizer.variation import MUTATIONS

SMALL = {"gensize": 8, "initial_size": 12}
VARIANTS = [
    pytest.param(
        {"name": name, "selection": policy, "mutation": mutation, "discard_failed": df, **SMALL},
        id=f"{name}-{policy}-{mutation}{'-df' * df}",
    )
    for name, policy, mutation, df in itertools.product(
        ["ude", "ushade"], POLICIES, MUTATIONS, [False, True]
    )
]


def untidy_run(algorithm, restart):
    """Uneven asks; results late, shuffled, tied, infeasible, failed or withdrawn."""
    rng = np.random.default_rng(5)
    run = box_run(constraints=1, **algorithm)
    asked = [flying := run.ask(5)]
    for step in range(30):
        if restart:
            state = json.dumps(run.optimizer.state(), allow_nan=False)
            run.optimizer = create_optimizer(algorithm, run.optimizer.problem, run.store, 99)
            run.optimizer.restore(json.loads(state))
        asked.append(run.ask(int(rng.integers(1, 20))))
        flying = Candidates.join([flying, asked[-1]])
        now, later = np.array_split(rng.permutation(len(flying)), 2)
        batch, flying = flying.take(now), flying.take(later)
        values = np.where(rng.random(len(batch)) < 0.1, np.nan, sphere(batch.points).round(1))
        run.tell(batch, values, batch.points[:, :1])
        if step == 20:
            run.withdraw(run.store.top(ALL, 1).ids[0])
    return Candidates.join(asked), run.optimizer.state()


@pytest.mark.parametrize("algorithm", VARIANTS)
def test_a_new_optimizer_continues_exactly_from_the_state_and_the_store(algorithm):
    (steady, state), (restarted, restarted_state) = (untidy_run(algorithm, r) for r in (0, 1))
    assert (steady.origins == "offspring").sum() > 200
    assert steady.points.tobytes() == restarted.points.tobytes()
    assert steady.parents.tolist() == restarted.parents.tolist()
    assert state == restarted_state


def test_the_seed_decides_the_candidates():
    first, again, other = (best(drive(box_run(seed=s), sphere, 3, 100)) for s in (1, 1, 2))
    assert first == again != other


@pytest.mark.parametrize(("dimension", "size"), [(10, 180), (2, 100)])
def test_the_initial_size_is_18_per_dimension_and_at_least_a_generation(dimension, size):
    settings = Settings().resolved(dimension)
    assert (settings.initial_size, settings.T) == (size, size)
    made = Candidates.join([r.candidates for r in drive(box_run(dimension), sphere, 3, 70)])
    assert made.origins.tolist() == ["random"] * size + ["offspring"] * (210 - size)


def test_points_are_random_until_enough_results_exist_to_mutate():
    run = box_run(**SMALL)
    batch = run.ask(50)
    run.tell(batch.take(slice(2)), [1, 2])
    assert set(batch.origins) == set(run.ask(5).origins) == {"random"}
    run.tell(batch.take(slice(2, 3)), [3])
    assert set(run.ask(20).parents) == {0, 1, 2}


def test_classes_follow_from_ids():
    made = drive(box_run(noisy=True, **SMALL), sphere, 5, 12)[-1].candidates
    assert (made.groups == made.ids % 8).all()
    assert (made.parents % 8 == (made.ids - 12) % 8).all()


@pytest.mark.parametrize("selection", POLICIES)
def test_the_order_of_results_does_not_change_what_ude_asks_next(selection):
    following = []
    for order in np.arange(40), np.random.default_rng(1).permutation(40):
        run = box_run(name="ude", selection=selection, **SMALL)
        drive(run, sphere, 2, 12)
        batch = run.ask(40)
        for rows in np.array_split(order, 7):
            run.tell(batch.take(rows), sphere(batch.points[rows]).round())
        following.append(run.ask(20).points.tolist())
    assert following[0] == following[1]


@pytest.mark.parametrize("discard", [False, True])
def test_unsuccessful_offspring_breed_unless_they_are_discarded(discard):
    told = drive(box_run(discard_failed=discard, **SMALL), sphere, 30, 12)[1:]
    unsuccessful = np.concatenate([r.candidates.ids[~r.successes] for r in told])
    parents = np.concatenate([r.candidates.parents for r in told])
    assert len(unsuccessful) > 50
    assert np.isin(parents, unsuccessful).any() != discard


def test_ude_uses_the_f_cr_and_t_it_is_given():
    run = box_run(name="ude", F=0.7, CR=0.0, T=25, noisy=True, **SMALL)
    made = drive(run, sphere, 3, 12)[-1].candidates
    assert (set(made.f), set(made.cr), set(made.t)) == ({0.7}, {0.0}, {25})
    assert ((made.points != run.store.get(made.parents).points).sum(axis=1) == 1).all()
    assert run.optimizer.histories() == {"F": [0.7], "CR": [0.0], "T": [25]}


def test_a_run_in_which_everything_fails_keeps_sampling():
    told = drive(box_run(**SMALL), lambda points: np.full(len(points), np.inf), 5, 12)
    assert set(told[-1].candidates.parents) == {NO_PARENT}


@pytest.mark.parametrize("dimension", [1, 3])
def test_an_optimum_in_a_corner_is_approached_from_inside_the_box(dimension):
    told = drive(box_run(dimension, gensize=20), lambda points: points.sum(axis=1), 100, 20)
    assert min(r.candidates.points.min() for r in told) >= -5
    assert best(told) < -5 * dimension + 0.01


def test_the_search_ends_on_the_feasible_side_of_a_constraint():
    run = box_run(2, constraints=1, gensize=20)
    for _ in range(100):
        batch = run.ask(20)
        run.tell(batch, sphere(batch.points), 2 - batch.points[:, :1])
    winner = run.optimizer.population.top(ALL, 1)
    assert winner.violations == 0
    assert winner.points[0] == pytest.approx([2, 1], abs=0.01)


def test_values_at_both_ends_of_the_doubles_leave_the_histories_finite():
    def learns(seed):
        run = box_run(seed=seed, **SMALL)
        drive(
            run, lambda points: np.where(np.sin(99 * points[:, 0]) > -0.8, 1, -1) * 1.7e308, 10, 12
        )
        assert np.isfinite(list(run.optimizer.histories().values())).all()
        return set(run.optimizer.histories()["F"]) != {0.5}

    assert mostly(learns)

"""Restarts, units, odd results, and the bounds on the search's state and work."""

import json

import numpy as np
import pytest

from tests.optimizer.front.driven import CUBE, MIXED, bowls, drive, mixed, new_run, restart, tell
from ude_server.optimizer.front import archive, fitting, scouts, search, shares
from ude_server.optimizer.space import Parameter, Space

LARGEST = np.finfo(float).max


@pytest.fixture
def hurried(monkeypatch):
    """Every stage of a long run comes within a few hundred results, and few of them need models."""
    for module, name, value in (
        (archive, "MOST_RESULTS", 45),
        (fitting, "FEWEST", 20),
        (fitting, "PER_FEATURE", 2),
        (fitting, "OPENING", 20),
        (search, "MOST_FITS", 2),
        (shares, "MODELS_UNTIL", 30),
        (shares, "SCOUTS_FROM", 30),
        (shares, "SCOUTS_BY", 60),
    ):
        monkeypatch.setattr(module, name, value)


def eventful(run, seed, function, between=lambda: None):
    """Asks of many sizes, late results, failures, imports and withdrawals. Gives the batches."""
    rng, flying, batches, told = np.random.default_rng(seed), [], [], []
    for _ in range(60):
        batches.append(run.ask(int(rng.choice([0, 1, 1, 2, 12]))))
        flying += [batches[-1]] * bool(len(batches[-1]))
        if rng.random() < 0.1:
            flying.append(run.adopt(run.optimizer.space.from_unit(rng.random((3, 5)))))
        between()
        while len(flying) > rng.integers(4):
            batch = flying.pop(rng.integers(len(flying)))
            if rng.random() < 0.1:
                tell(run, batch, lambda points: np.nan * function(points))
                flying += [batch] * (rng.random() < 0.5)
            else:
                tell(run, batch, function)
                told += batch.ids.tolist()
        if told and rng.random() < 0.06:
            run.withdraw(told.pop(rng.integers(len(told))))
        between()
    return batches


def with_more(points, objectives=2):
    """A constraint follows the objectives, of which the third and fourth are full of ties."""
    values = mixed(points)
    more = [np.round(-values[:, 0] - points[:, 0]), np.round(points[:, 2])][: objectives - 2]
    return np.column_stack([values, *more, points[:, 0] - 0.1 * points[:, 2]])


def points_of(batches):
    return np.concatenate([batch.points for batch in batches])


@pytest.mark.parametrize("objectives", [2, 4])
def test_a_restart_at_any_moment_changes_nothing(hurried, objectives):
    steady, restarted = (new_run(MIXED, 1, objectives, 1) for _ in range(2))
    rng = np.random.default_rng(1)

    def between():
        if rng.random() < 0.4:
            restart(restarted)

    def function(points):
        return with_more(points, objectives)

    expected, found = eventful(steady, 2, function), eventful(restarted, 2, function, between)
    assert np.array_equal(points_of(expected), points_of(found))
    assert restarted.optimizer.state() == steady.optimizer.state()
    assert {"local", "offspring", "jump", "drift"} <= {o for each in found for o in each.origins}
    assert len(set(MIXED.keys(points_of(found)))) == len(points_of(found))


def test_two_optimizers_can_take_turns_at_one_run(hurried):
    steady, shared = new_run(MIXED, 1, 3, 1), new_run(MIXED, 1, 3, 1)
    resting, rng = [shared.optimizer], np.random.default_rng(1)
    restart(shared)

    def between():
        if rng.random() < 0.3:
            resting[0].restore(json.loads(json.dumps(shared.optimizer.state())))
            shared.optimizer, resting[0] = resting[0], shared.optimizer

    def function(points):
        return with_more(points, 3)

    expected, found = eventful(steady, 3, function), eventful(shared, 3, function, between)
    assert np.array_equal(points_of(expected), points_of(found))


def test_the_outputs_units_change_nothing(hurried):
    def points(factors):
        run = new_run(MIXED, constraints=1)
        return points_of(eventful(run, 4, lambda points: with_more(points) * factors))

    assert np.array_equal(points(1), points([2.0**-400, 2.0**300, 2.0**-60]))


ODD = {
    "constant": lambda values, _: 0 * values + 7,
    "one constant": lambda values, _: values * [1, 0, 1],
    "coarse": lambda values, _: values.round(),
    "noise": lambda values, rng: rng.normal(size=values.shape),
    "vast": lambda values, rng: LARGEST * rng.uniform(-1, 1, values.shape),
    "tiny": lambda values, _: values * 1e-322,
    "sentinels": lambda values, rng: np.where(rng.random(values.shape) < 0.2, LARGEST, values),
    "never feasible": lambda values, _: values * [1, 1, 0] + [0, 0, 1],
    "mostly failing": lambda values, rng: values + np.where(rng.random() < 0.7, np.nan, 0),
}


@pytest.mark.parametrize("kind", ODD)
def test_odd_results_leave_candidates_and_the_state_sound(hurried, kind):
    run, rng = new_run(constraints=1), np.random.default_rng(1)

    def function(points):
        return ODD[kind](np.column_stack([bowls(points), points[:, 1] - 1]), rng)

    points = np.concatenate([drive(run, function, 24, 4)[0], drive(run, function, 200, 20)[0]])
    restart(run)
    assert (abs(points - 0.5) <= 1.5).all()
    assert len(np.unique(points, axis=0)) == 224


@pytest.mark.parametrize(
    "parameters",
    [
        [Parameter("a", 0, 5, "int"), Parameter("b", type="choice", choices=[1, 2, 3, 4, 5])],
        [Parameter(name, type="choice", choices=[1, 2, 3]) for name in "abc"],
        [Parameter("a", 1, 30, "int", log=True)],
        [Parameter("a", 1.0, 1.0)],
    ],
)
def test_a_finite_space_gives_each_point_once_and_then_none(parameters):
    run, keys = new_run(space := Space(parameters)), []
    while len(batch := run.ask(4)):
        keys += space.keys(batch.points)
        tell(run, batch, lambda points: np.sin(space.snap(points).sum(1)[:, None] + [0, 2]))
    assert len(keys) == len(set(keys)) == space.size


def test_too_many_parameters_for_models_still_make_progress():
    values = drive(new_run(Space.box([-1] * 120, [2] * 120)), bowls, 1500, 30)[1]
    assert values.sum(axis=1).min() < 0.6 * values[:100].sum(axis=1).min()


def test_the_state_the_memory_and_the_reads_do_not_grow_with_the_run(hurried, monkeypatch):
    monkeypatch.setattr(scouts, "SWEEP_SHARE", 0.5)
    run, rng, sizes = new_run(objectives=4), np.random.default_rng(1), []

    def function(points):
        return np.hstack([bowls(points), bowls(points[:, ::-1])])

    get = run.store.get
    for _ in range(2):
        tell(run, run.adopt(CUBE.from_unit(rng.uniform(0.3, 0.6, (3000, 4)))), function)
        read = []
        monkeypatch.setattr(run.store, "get", lambda ids, read=read: read.append(ids) or get(ids))
        drive(run, function, 60)
        sizes.append((len(json.dumps(run.optimizer.state())), run.optimizer.bytes_held()))
        assert len(np.concatenate(read)) <= 120
    assert (np.array(sizes) < [8000, 60_000]).all()


def test_a_huge_ask_fits_only_a_few_models(monkeypatch):
    run, fits, fit = new_run(), [], fitting.Fitter.fit
    drive(run, bowls, 12, 6)
    monkeypatch.setattr(fitting.Fitter, "fit", lambda *given: fits.append(1) or fit(*given))
    assert len(np.unique(run.ask(1000).points, axis=0)) == 1000
    assert len(fits) == search.MOST_FITS


def test_a_disregarded_candidate_is_neither_waited_for_nor_avoided():
    run = new_run()
    failed, cancelled, kept = (run.ask(1) for _ in range(3))
    tell(run, failed, lambda points: np.nan * bowls(points))
    run.optimizer.disregard(np.concatenate([failed.ids, cancelled.ids]))
    flights = run.optimizer.flights
    assert ([each["id"] for each in flights.flying], flights.failures) == (kept.ids.tolist(), [])

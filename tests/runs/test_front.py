"""The stored front is held to brute force, whatever happens to a run."""

import itertools
import math
import uuid

import moocore
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support.databases import KINDS
from tests.support.inprocess import Service, plain
from ude_server.problem.user_points import read_user_point
from ude_server.reports.front import front
from ude_server.reports.progress import progress
from ude_server.runs.front import measures, members, rebuilding
from ude_server.runs.front.members import Front
from ude_server.runs.results import adding, withdrawal
from ude_server.runs.work.telling import ToldResult
from ude_server.runs.work.worker_request import WorkerRequest

NAMES = ["a", "b", "c", "d"]


def dominates(these, those):
    return these != those and all(a <= b for a, b in zip(these, those, strict=True))


def undominated(scores):
    return {id_ for id_, y in scores.items() if not any(dominates(z, y) for z in scores.values())}


def compromise(scores):
    table = np.array(list(scores.values()), float)
    shortfalls = (table - table.min(0)) / np.where(np.ptp(table, axis=0), np.ptp(table, axis=0), 1)
    return min(zip(shortfalls.max(1).round(9), shortfalls.sum(1).round(9), scores, strict=True))[2]


@pytest.fixture(scope="module", params=KINDS)
def address(request, new_database):
    with Service(address := new_database(request.param)):
        return address


@pytest.fixture(autouse=True)
def small_pieces(monkeypatch):
    monkeypatch.setattr(members, "BLOCK", 3)
    monkeypatch.setattr(rebuilding, "PAGE", 4)


RESULTS = st.tuples(st.lists(st.integers(0, 3), min_size=4, max_size=4), st.integers(-9, 3))
STEPS = st.tuples(
    st.sampled_from(["tell"] * 4 + ["add", "fail", "withdraw", "withdraw", "restart", "roll back"]),
    st.integers(0, 1),
    st.integers(0, 100),
    st.lists(RESULTS, min_size=1, max_size=4),
)


@settings(max_examples=12)
@given(st.lists(st.sampled_from([1, -1]), min_size=2, max_size=4), st.lists(STEPS, min_size=15))
def test_the_front_is_exact_on_two_servers(address, signs, steps):
    name, names = uuid.uuid4().hex, NAMES[: len(signs)]
    servers = [Service(address, migrate=False) for _ in range(2)]
    objectives = [
        {"name": each, "direction": "minimize" if sign > 0 else "maximize"}
        for each, sign in zip(names, signs, strict=True)
    ]
    servers[0].new(name, objectives=objectives, constraints=["g"])
    waiting, told = [], {}  # the second in the order of arrival

    for action, at, pick, results in steps:
        server = servers[at]
        waiting += server.do(name, add, [None] * max(6 - len(waiting), 1))
        ids = [waiting[(pick + step) % len(waiting)] for step in range(len(results))]
        reports = [
            {"id": id_, "outputs": {**dict(zip(names, y, strict=False)), "g": g}}
            for id_, (y, g) in zip(ids, results, strict=True)
        ]
        if action == "tell":
            assert set(server.tell(name, reports)) == {"recorded"}
            waiting = [each for each in waiting if each not in ids]
            told |= {each["id"]: each["outputs"] for each in reports}
        elif action == "add":
            known = [each["outputs"] for each in reports]
            told |= dict(zip(server.do(name, add, known), known, strict=True))
        elif action == "fail":  # and its value may still come later
            server.tell(name, [{"id": ids[0], "error": "lost"}])
        elif action == "withdraw" and told:
            server.do(name, withdrawal.withdraw, id_ := list(told)[pick % len(told)])
            del told[id_]
        elif action == "restart":
            server.database.close()
            servers[at] = Service(address, migrate=False)
        elif action == "roll back":
            with pytest.raises(ZeroDivisionError), server.open(name) as run:  # noqa: PT012
                WorkerRequest(None, [ToldResult(value=None, **each) for each in reports]).serve(run)
                raise ZeroDivisionError
        check(servers[pick % 2], name, told, dict(zip(names, signs, strict=True)))
    for server in servers:
        server.database.close()


def add(run, outputs):
    """Known results, or points to try, which are quicker to come by than the search's own."""
    points = [
        read_user_point(run.definition, {"x": math.sin(id_), "y": 0}, None, outputs=each)
        for id_, each in enumerate(outputs, run.state.created)
    ]
    return [each["id"] for each in adding.add(run, points)]


def check(server, name, told, signs):
    scores = {
        id_: [outputs[each] * sign for each, sign in signs.items()]
        for id_, outputs in told.items()
        if outputs["g"] <= 0
    }
    expected, status = undominated(scores), server.status(name)
    with server.read(name) as run:
        page, course = plain(front(run, 1000)), progress(run, 400)["hypervolume"]
        entered = [id_ for id_ in scores if run.candidate(id_).improved]
    listed = [each["id"] for each in page["candidates"]]
    assert listed == sorted(expected, key=lambda id_: (scores[id_], id_))
    assert page["size"] == status["front_size"] == len(expected)
    assert {each["id"] for each in server.candidates(name) if each["front"]} == expected
    assert entered == [
        id_
        for at, id_ in enumerate(scores)
        if id_ in undominated(dict(itertools.islice(scores.items(), at + 1)))
    ]
    values = [each["value"] for each in course]
    assert values == sorted(values)
    if expected:
        assert status["best"]["id"] == compromise({id_: scores[id_] for id_ in expected})
        assert (page["nearest"], len(course)) == ([], len(entered))
    elif told:
        least = min(outputs["g"] for outputs in told.values())
        assert status["best"]["outputs"]["g"] == page["nearest"][0]["outputs"]["g"] == least
    else:
        assert status["best"] is None


def grown(points):
    """Each front on the way, with the point that comes next."""
    found = Front.of(np.empty((points.shape[1] + 1, 0)))
    for id_, point in enumerate(points):
        yield found, point
        if not found.dominates(point):
            found, _ = found.joined_by(point, id_)


def shell(objectives, count, seed):
    rng = np.random.default_rng(seed)
    points = np.abs(rng.normal(size=(count, objectives)))
    return points / np.linalg.norm(points, axis=1)[:, None] * rng.uniform(1, 1.1, (count, 1))


@pytest.mark.parametrize("objectives", [2, 3, 4])
def test_a_gain_is_the_rise_of_the_hypervolume(objectives):
    checked = 0
    for found, point in grown(shell(objectives, 120, 1).round(2)):
        if found.size > 2 and not found.dominates(point):
            both = np.vstack([found.members()[:-1].T, point])
            both = (both - both.min(0)) / np.ptp(both, axis=0) / measures.REFERENCE
            rise = moocore.hypervolume(both, ref=1) - moocore.hypervolume(both[:-1], ref=1)
            assert measures.gain(found, point) == pytest.approx(rise, abs=1e-12)
            checked += 1
    assert checked > 20


@pytest.mark.parametrize("objectives", [2, 4])
def test_a_spread_keeps_the_ends_and_leaves_no_hole(objectives, monkeypatch):
    monkeypatch.setattr(members, "BLOCK", 64)
    points = shell(objectives, 20_000, 2) ** 3  # crowded at the edges
    points /= points.sum(axis=1)[:, None]
    whole = Front.of(np.vstack([points.T, np.arange(len(points))]))
    chosen = measures.spread(whole, 100)
    assert len(set(chosen)) == 100
    assert points[chosen].min(axis=0) == pytest.approx(points.min(axis=0), abs=1e-11)

    def hole(ids):
        return np.linalg.norm(points[::5, None] - points[ids], axis=2).min(axis=1).max()

    assert hole(chosen) < 0.7 * hole(list(range(100)))


@pytest.mark.parametrize("units", [[1e-300, 1e300, 3.0], [1.5e308, 1.0, 1e-7]])
def test_units_change_neither_the_compromise_nor_a_gain(units):
    points = shell(3, 80, 3) - 0.5
    for (plain_, point), (scaled, other) in zip(grown(points), grown(points * units), strict=True):
        if plain_.size > 1:
            assert measures.compromise(plain_)[-1] == measures.compromise(scaled)[-1]
            assert measures.gain(plain_, point) == pytest.approx(measures.gain(scaled, other))

"""The routes behind the dashboard's plots and tables."""

import math
import random
import sqlite3
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pydantic import TypeAdapter

from benchmarks.service.filling import filled
from tests.support.api import BOX, Api, results, sphere
from tests.support.servers import wait_until
from ude_server.reports.ancestry import Ancestor, Ancestry, ancestry
from ude_server.reports.failures import Failures, failures
from ude_server.reports.progress import Progress, progress, spread
from ude_server.reports.sampling import Sample
from ude_server.reports.sampling import sample as sample_of
from ude_server.reports.workers import Workers, workers
from ude_server.runs.transactions import Runs
from ude_server.storage import activity
from ude_server.storage.connecting.database import Database

SCHEMAS = {
    "/progress": Progress,
    "/workers": Workers,
    "/failures": Failures,
    "/sample": Sample,
    "/candidates/0/ancestry": Ancestry,
}


def tell_values(run, values, constraints=None):
    """Candidate i gets values[i]; None fails it."""
    told = [{"id": c["id"], "value": v} for c, v in zip(run.ask(len(values)), values, strict=True)]
    for each, limit in zip(told, constraints or (), strict=False):
        each["constraints"] = {"g": limit}
    run.tell(told)


def records(values):
    """The (result, value) of each new minimum."""
    found = []
    for at, value in enumerate(values, 1):
        if value is not None and (not found or value < found[-1][1]):
            found.append((at, value))
    return found


def curve(run, **query):
    return [(each["result"], each["value"]) for each in run.get("/progress", **query)["best"]]


def test_every_reply_has_exactly_the_fields_of_its_schema(api, name):
    run = api.create(name)
    for _ in range(5):
        run.step(40)
    run.tell([{"id": run.ask()[0]["id"], "error": "no mesh"}])
    for path, schema in SCHEMAS.items():
        reply = run.get(path)
        assert all(reply[key] != [] for key in reply.keys() - {"hypervolume"}), path
        shape = TypeAdapter(schema)
        assert shape.dump_python(shape.validate_python(reply), mode="json") == reply, path


def test_a_new_run_has_empty_answers(api, name):
    run = api.create(name)
    series = {"best": [], "hypervolume": [], "search": []}
    assert run.get("/progress") == {"results": 0, "last_result_at": None, **series}
    assert run.get("/workers") == {"workers": [], "more": False, "leases": 0, "overdue": 0}
    assert run.get("/failures")["failures"] == []
    sample = run.get("/sample")
    assert (sample["ids"], sample["explained"]) == ([], None)
    assert sample["parameters"][0] == {"name": "x", "importance": None, "values": []}
    assert run.get("/candidates/0/ancestry", expect=404)["code"] == "candidate_not_found"


@pytest.mark.parametrize(
    ("path", "field", "value"),
    [
        ("/progress", "points", 2001),
        ("/progress", "points", 9),
        ("/workers", "limit", 0),
        ("/failures", "limit", 201),
        ("/sample", "size", 1001),
        ("/sample", "parameters", 41),
        ("/sample", "skip", -1),
        ("/candidates/0/ancestry", "limit", 1001),
    ],
)
def test_a_request_past_a_limit_is_refused_by_name(url, path, field, value):
    with Api(url) as api:
        problem = api.call("GET", f"/v1/runs/any{path}", params={field: value}, expect=422)
    assert problem["detail"].startswith(f"{field}: ")


@pytest.mark.parametrize("sign", [1, -1])
def test_thinning_keeps_true_points_with_the_first_and_the_best(api, name, sign):
    run = api.create(name, direction="minimize" if sign > 0 else "maximize")
    draw = random.Random(1)
    scores = [None if at % 7 == 0 else draw.random() * 4 - at for at in range(900)] + [0.0] * 100
    tell_values(run, [score and score * sign for score in scores])
    truth = [(at, score * sign) for at, score in records(scores)]
    assert len(truth) > 400
    assert curve(run, points=2000) == truth
    for points in (10, 11, 37, 400):
        thinned = curve(run, points=points)
        assert points // 3 <= len(thinned) <= points
        assert thinned == sorted(set(thinned) & set(truth))
        assert (thinned[0], thinned[-1]) == (truth[0], truth[-1])
    assert run.get("/progress", points=10)["best"][-1]["id"] == run.get()["best"]["id"]


def test_the_curve_is_right_at_once_after_a_withdrawal(api, name):
    run = api.create(name)
    values = [100.0 - at for at in range(60)]
    values[5] = -1e308
    tell_values(run, values)
    assert curve(run) == records(values)
    for id_ in (5, 59, 0):
        run.post(f"/candidates/{id_}/withdraw")
        values[id_] = None
        assert curve(run) == records(values)
        assert curve(run, points=10)[-1][1] == run.get()["best"]["value"]
        assert id_ not in run.get("/sample", size=20)["ids"]


@pytest.mark.parametrize("turn", [1, 137, 299])
def test_thinning_keeps_the_first_feasible_result_though_its_value_is_worse(api, name, turn):
    run = api.create(name, constraints=["g"])
    values = [-1000.0 if at < turn else 1000.0 - at for at in range(300)]
    tell_values(run, values, [turn - at for at in range(300)])
    best = run.get("/progress", points=10)["best"]
    assert len(best) <= 10
    assert [each["feasible"] for each in best] == [each["id"] >= turn for each in best]
    assert {0, turn, 299} <= {each["id"] for each in best}


def test_the_search_series_follow_the_histories_and_the_successes(api, name):
    run = api.create(name)
    for _ in range(12):
        run.step(50)
    search, rows = run.get("/progress")["search"], run.candidates()
    assert 20 <= len(search) <= 80
    assert len(run.get("/progress", points=10)["search"]) <= 10
    for key, entries in run.get()["histories"].items():
        assert search[-1][key] == pytest.approx(np.mean(entries))
    for before, point in pairwise(search):
        between = rows[before["result"] : point["result"]]
        tried = [row["success"] for row in between if row["parent"] is not None]
        assert point["success_rate"] == (pytest.approx(np.mean(tried)) if tried else None)


def test_workers_with_overdue_leases_come_first_however_long_ago_they_were_seen(api, name):
    run = api.create(name)
    run.ask(2, worker="silent", lease_seconds=0.3)
    run.change(state="paused")  # so that nobody takes its candidates over
    wait_until(lambda: run.get("/workers")["overdue"] == 2)
    run.change(state="running")
    taken = run.ask(1, worker="busy")
    run.tell(results(taken), worker="busy")

    reply = run.get("/workers")
    tallies = [(w["name"], w["done"], w["leases"], w["overdue"]) for w in reply["workers"]]
    assert tallies == [("silent", 0, 1, 1), ("busy", 1, 0, 0)]
    assert (reply["leases"], reply["overdue"], reply["more"]) == (1, 1, False)
    assert reply["workers"][0]["rate"] is None
    assert reply["workers"][1]["rate"] > 0
    first = run.get("/workers", limit=1)
    assert ([w["name"] for w in first["workers"]], first["more"]) == (["silent"], True)


def test_failures_are_grouped_by_message_with_the_commonest_first(api, name):
    run = api.create(name)
    errors = ["out of memory", "diverged at step 12", "diverged at step 7", "diverged at step 1e3"]
    run.tell([{"id": c["id"], "error": e} for c, e in zip(run.ask(4), errors, strict=True)])
    withdrawn = run.step(2)[0]["id"]
    run.post(f"/candidates/{withdrawn}/withdraw")
    reply = run.get("/failures")
    kinds = [(each["message"], each["count"], each["last_id"]) for each in reply["failures"]]
    assert kinds == [("diverged at step 1e3", 3, 3), ("out of memory", 1, 0)]
    assert (reply["recent_results"], reply["recent_failures"]) == (6, 4)
    assert run.get("/failures", limit=1)["more"]
    run.step(50)
    assert run.get("/failures")["recent_failures"] == 0


def test_a_sample_has_the_best_results_and_a_spread_with_their_exact_parameters(api, name):
    parameters = [
        {"name": "alloy", "choices": ["a" * 900, 7, True]},
        {"name": "fixed", "low": 2, "high": 2},
        {"name": "skin", "low": 0.1, "high": 0.9, "step": 0.1},
        {"name": "gap", "low": 1e-9, "high": 1, "log": True},
        {"name": "ribs", "type": "int", "low": 4, "high": 20},
    ]
    run = api.create(name, parameters, direction="maximize")
    for _ in range(3):
        run.step(100, lambda p: math.log(p["gap"]))
    ranked = run.candidates(order="value")
    assert run.get("/sample")["ids"] == [row["id"] for row in ranked]

    sample = run.get("/sample", size=60)
    rows = [row for row in ranked if row["id"] in sample["ids"]]
    assert 30 <= len(rows) <= 60
    assert rows[:6] == ranked[:6]
    assert {row["id"] // 100 for row in rows} == {0, 1, 2}
    assert sample["values"] == [row["value"] for row in rows]
    columns = {each["name"]: each["values"] for each in sample["parameters"]}
    assert next(iter(columns)) == "gap"
    assert sample["parameters"][0]["importance"] > 0.9
    columns["alloy"] = [parameters[0]["choices"][at] for at in columns["alloy"]]
    free = ("alloy", "skin", "gap", "ribs")
    assert columns == {key: [row["params"][key] for row in rows] for key in free}
    page = run.get("/sample", size=60, skip=1, parameters=2)
    assert (page["parameters"], page["free_parameters"]) == (sample["parameters"][1:3], 4)


def test_a_sample_can_be_of_any_output_that_the_run_uses(api, name):
    limits = [{"name": f"g{at}", "max": 9} for at in range(12)]
    run = api.create(name, objectives=[{"name": "mass"}], constraints=limits)
    told = [
        {"id": c["id"], "outputs": {"mass": x} | {f"g{at}": y + at / 8 for at in range(12)}}
        for c in run.ask(60)
        for x, y in [c["params"].values()]
    ]
    run.tell(told)
    sample, ranked = run.get("/sample", output="g11"), run.candidates(order="value")
    assert (sample["output"], sample["front"]) == ("g11", None)
    assert sample["values"] == [row["outputs"]["g11"] for row in ranked]
    assert sample["outputs"] == [
        {"name": each, "values": [row["outputs"][each] for row in ranked]}
        for each in ["mass", *(f"g{at}" for at in range(9))]
    ]
    leading = [each["parameters"][0]["name"] for each in (sample, run.get("/sample"))]
    assert leading == ["y", "x"]
    assert "no objective or constraint 'g'" in run.get("/sample", output="g", expect=422)["detail"]


def test_a_sample_of_a_front_has_its_compromise_its_ends_and_the_results_behind_it(api, name):
    goals = [{"name": "a"}, {"name": "b", "direction": "maximize"}]
    run = api.create(name, objectives=goals, algorithm={"name": "auto"})
    points = [(x, y) for x in np.linspace(0, 4, 101).tolist() for y in (0, 1, 2)]
    run.add([{"params": {"x": x, "y": y}, "outputs": {"a": x + y, "b": x - y}} for x, y in points])
    rows = run.candidates()
    for size in (10, 60, 400):
        sample = run.get("/sample", size=size)
        shown = [rows[id_] for id_ in sample["ids"]]
        assert len(set(sample["ids"])) == len(shown) <= size
        assert sample["ids"][0] == run.get()["best"]["id"] == 150
        assert {0, 300} <= set(sample["ids"])
        assert sample["front"] == [row["front"] for row in shown]
        assert sample["front"] == sorted(sample["front"], reverse=True)
        assert sample["outputs"][1]["values"] == [row["outputs"]["b"] for row in shown]
        assert size == 10 or not all(sample["front"])
    assert len(shown) == len(rows)


def test_a_sample_of_2000_parameters_is_small_and_finds_the_one_that_matters(api, name):
    run = api.create(name, [{"name": f"p{at}", "low": 0, "high": 1} for at in range(2000)])
    run.step(60, lambda p: p["p1234"])
    response = api.get(f"{run.path}/sample")
    assert len(response.content) < 20_000
    assert response.json()["parameters"][0]["name"] == "p1234"


def test_extreme_values_and_a_run_with_nothing_free_are_sampled_as_they_are(api, name):
    run = api.create(name, [{"name": "x", "low": -1e308, "high": 1e308}])
    asked = run.step(40, lambda p: p["x"])
    sample = run.get("/sample")
    assert sample["values"] == sorted(each["params"]["x"] for each in asked)
    assert sample["explained"] > 0.8

    fixed = api.create(f"{name}-fixed", [{"name": "x", "low": 1, "high": 1}])
    fixed.step(1)
    assert (fixed.get("/sample")["values"], fixed.get("/sample")["parameters"]) == ([1.0], [])


def test_ancestry_follows_parents_and_can_be_continued(api, name):
    run = api.create(name, BOX)
    for _ in range(15):
        run.step(40, sphere)
    rows = run.candidates()

    def line_of(row):
        return [row] if row["parent"] is None else [row, *line_of(rows[row["parent"]])]

    line = max(map(line_of, rows), key=len)
    last = line[0]["id"]
    assert len(line) > 3
    run.post(f"/candidates/{line[1]['id']}/withdraw")
    line[1]["state"] = "withdrawn"
    expected = [{key: row[key] for key in Ancestor.__annotations__} for row in line]
    assert run.get(f"/candidates/{last}/ancestry") == {"ancestry": expected, "next": None}
    start = run.get(f"/candidates/{last}/ancestry", limit=2)
    assert (
        start["ancestry"] + run.get(f"/candidates/{start['next']}/ancestry")["ancestry"] == expected
    )


def database_work(run, view):
    """Index and table rows read by PostgreSQL, or steps of SQLite's virtual machine."""
    cursor = run.tx._cursor
    if not isinstance(cursor, sqlite3.Cursor):
        rows = "SELECT sum(pg_stat_get_xact_tuples_returned(oid)) FROM pg_class WHERE oid > 16383"
        (before,) = cursor.execute(rows).fetchone()
        view(run)
        return int(cursor.execute(rows).fetchone()[0] - before)
    steps = []
    cursor.connection.set_progress_handler(lambda: steps.append(1), 1)
    view(run)
    cursor.connection.set_progress_handler(None, 1)
    return len(steps)


def test_no_view_reads_more_of_a_larger_run(database_url):
    views = {
        "progress": lambda run: progress(run, 10),
        "workers": lambda run: workers(run, 100),
        "failures": lambda run: failures(run, 20),
        "sample": lambda run: sample_of(run, 100, 0, 12),
        "ancestry": lambda run: ancestry(run, run.state.best_id, 2),
    }
    work = []
    with Database(database_url) as database:
        for count in (20, 1000, 6000):
            filled(database_url, "growing", count)
            with Runs(database).open("growing") as run:
                numbers = range(count // 4)
                seen = [activity.Worker(f"job {at}", 1.0, 2.0, 3.0, 1, 0) for at in numbers]
                activity.add_to_workers(run.tx, run.key, seen)
                kinds = [activity.Failure(at, f"kind {at}", 1, at, 1.0) for at in numbers]
                activity.add_to_failures(run.tx, run.key, kinds)
            with Runs(database).read("growing") as run:
                for view in [*views.values()] * 6:  # so that PostgreSQL keeps its earliest plans
                    view(run)
                work.append({key: database_work(run, view) for key, view in views.items()})
    _, small, large = work
    assert small["sample"] > 100
    assert all(large[key] <= 1.5 * small[key] + 20 for key in views), work


@settings(max_examples=200)
@given(st.integers(0, 10**12), st.integers(4, 2000))
def test_a_spread_is_bounded_and_covers_the_run(last, count):
    seqs = spread(last, count)
    assert seqs == sorted(set(seqs))
    assert len(seqs) <= count
    if last:
        assert seqs[0] == 1
        assert seqs[-1] <= last
        assert max(np.diff([*seqs, last])) <= 1 + 2 * last / (count // 2 - 1)

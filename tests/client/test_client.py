import io
import json
import math
import pickle
import threading
from datetime import UTC, datetime
from decimal import Decimal
from pathlib import Path

import numpy as np
import pytest

import ude
from ude._operations import ask_tell, stored_candidates


def test_every_kind_of_parameter_comes_back_as_its_own_type(new_run):
    run = new_run(
        {
            "span": (8, 14),
            "ribs": ude.Int(np.int64(4), 20, step=2),
            "gap": ude.Float(1e-4, 0.1, log=True),
            "skin": ude.Float(0.8, 2.0, step=0.1),
            "alloy": ude.Choice(np.array(["2024", "7075"])),
            "sweep": np.array([0.0, 1.0]),
            "wings": 2,
            "solver": "fast",
        }
    )
    for candidate in run.ask(20):
        params = candidate.params
        assert list(map(type, params.values())) == [float, int, float, float, str, float, int, str]
        assert params["ribs"] in range(4, 21, 2)
        assert params["skin"] == round(params["skin"], 1)
        assert (params["wings"], params["solver"]) == (2, "fast")
        assert candidate.lease_expires_at > datetime.now(UTC)


def test_a_start_may_hold_numpys_numbers_and_is_asked_first(new_run):
    run = new_run(start={"y": np.int64(2), "x": np.float32(0.5)})
    assert run.ask()[0].params == run.status().start == {"x": 0.5, "y": 2}


@pytest.mark.parametrize(
    ("parameters", "cause"),
    [
        ({"x": (1, 2, 3)}, "'x'.*not a range"),
        ({"x": ("a", "b")}, "ude.Choice"),
        ([(0, 1), (0, 1)], "need names"),
        ({"x": (2, 1)}, "low"),
        ({"x": (0, math.inf)}, "high"),
        ({"x": ude.Choice([object()])}, "cannot be sent"),
    ],
)
def test_a_wrong_parameter_is_refused_with_its_cause(new_run, parameters, cause):
    with pytest.raises(ude.InvalidRequest, match=cause):
        new_run(parameters)


def test_a_misspelt_stop_rule_is_refused(new_run):
    with pytest.raises(ude.InvalidRequest, match="max_evals"):
        new_run(max_evals=5)


def test_creating_a_run_again_joins_it_unless_the_problem_differs(new_run):
    run = new_run()
    assert new_run(run.status().parameters).id == run.id
    with pytest.raises(ude.Conflict) as raised:
        new_run({"x": (0, 1)})
    assert raised.value.code == "run_conflict"


@pytest.mark.parametrize("odd", ["a b?c#d%2F", "Flügel 翼", "v1..2", "[bold]x&y=z+"])
def test_a_run_is_found_by_any_name_it_can_have(client, name, odd):
    run = client.create_run(odd + name, {"x": (0, 1)})
    assert client.get_run(odd + name).id == client.get_run(run.id).id == run.id
    assert [status.id for status in client.runs(odd + name)] == [run.id]


def test_a_handle_does_not_follow_its_name_to_a_new_run(new_run):
    old = new_run()
    old.delete()
    new_run()
    with pytest.raises(ude.NotFound):
        old.ask()


def test_asking_inside_tell_spends_exactly_the_budget(new_run):
    run = new_run(max_evaluations=250)
    batch, told = run.ask(100), {}
    while batch:
        told |= {each: each.params["x"] ** 2 for each in batch}
        batch = run.tell_many({each: told[each] for each in batch}, ask=100)
    assert (batch.finished, batch.stop_reason) == (True, "max_evaluations")
    status = run.status()
    assert status.counts == ude.Counts(pending=0, done=250, failed=0, withdrawn=0)
    assert status.best.value == min(told.values())


@pytest.mark.parametrize(
    ("value", "stored"),
    [
        (np.float32(0.1), 0.10000000149011612),
        (np.float64(5e-324), 5e-324),
        (np.longdouble(1.5), 1.5),
        (np.int8(-3), -3),
        (np.array([[2.5]]), 2.5),
        (Decimal("0.25"), 0.25),
        ({"value": 7}, 7),
        (math.nan, None),
        (-np.inf, None),
        (10**400, None),
        (None, None),
    ],
    ids=lambda each: repr(each)[:20],
)
def test_a_value_is_stored_exactly_or_as_a_failure(new_run, value, stored):
    run = new_run()
    [candidate] = run.ask()
    run.tell(np.int64(candidate.id), value)
    record = run.candidate(candidate)
    assert (record.value, record.state) == (stored, "failed" if stored is None else "done")


@pytest.mark.parametrize("value", ["1.5", True, np.True_, 1j, np.zeros(2), (1.0, {}), {"cost": 1}])
def test_what_is_no_number_is_refused_and_the_rest_of_its_batch_is_stored(new_run, value):
    run = new_run()
    first, bad, last = run.ask(3)
    with pytest.raises(ude.ResultsRefused, match=f"1 of 3.*candidate {bad.id}") as raised:
        run.tell_many([(first, 1.0), (bad, value), (last, 2.0)], ask=2)
    batch = raised.value.batch
    assert [receipt.outcome for receipt in batch.receipts] == ["recorded", "invalid", "recorded"]
    assert len(batch) == 2
    assert [each.state for each in run.candidates(limit=3)] == ["done", "pending", "done"]


def test_a_repeat_is_harmless_and_a_contradiction_is_refused(new_run):
    run = new_run()
    [candidate] = run.ask()
    run.tell(candidate, 1.0)
    assert run.tell(candidate, 1.0).receipts[0].outcome == "duplicate"
    with pytest.raises(ude.ResultsRefused) as raised:
        run.tell(candidate, 2.0)
    assert pickle.loads(pickle.dumps(raised.value)).batch.receipts[0].outcome == "conflict"


def test_constraints_go_by_name_or_in_order(new_run):
    run = new_run(constraints=["stress", "mass"])
    first, second = run.ask(2)
    run.tell(first, 1.0, constraints=np.array([0.5, -1]))
    assert not run.status().best.feasible
    run.tell(second, ude.Result(9.0, {"mass": np.float32(0), "stress": -2}))
    assert run.status().best == ude.Best(
        second.id, 9.0, second.params, True, {"stress": -2, "mass": 0}
    )
    assert run.candidate(first).constraints == {"stress": 0.5, "mass": -1}


def test_awkward_info_and_errors_never_cost_a_result(new_run):
    run = new_run()
    first, second = run.ask(2)
    info = {np.int64(1): np.eye(2), "log": "a\0b\udcff", "at": Path("out"), "z": 1j, "on": np.True_}
    run.tell(first, 1.0, info=info)
    run.tell(second, error=ValueError("start\0" + "-" * 9000 + "the cause"))
    assert run.candidate(first).info == {
        "1": [[1, 0], [0, 1]],
        "log": "a\\x00b\\udcff",
        "at": "out",
        "z": "1j",
        "on": True,
    }
    error = run.candidate(second).error
    assert error.startswith("ValueError: start\\x00")
    assert error.endswith("the cause")


def test_retried_and_released_candidates_are_offered_again(new_run):
    run = new_run(max_evaluations=3)
    first, second, third = run.ask(3)
    run.tell(first, error="licence server away", retry=True)
    assert run.release([second]) == [second.id]
    assert run.heartbeat([second, third]) == [third.id]
    assert [each.id for each in run.ask()] == [second.id]
    assert [each.id for each in run.ask(wait=30)] == [first.id]


def test_a_long_poll_outlasts_the_timeout_and_ends_when_there_is_work(url, new_run):
    run = new_run()
    run.pause()
    with ude.Client(url, retry_seconds=0) as impatient:
        waiting = impatient.get_run(run.id)
        impatient._link.timeout = 0.1
        resume = threading.Timer(0.4, run.resume)
        resume.start()
        assert len(waiting.ask(wait=30)) == 1
        resume.join()


def test_a_run_can_be_paused_stopped_and_reopened(new_run):
    run = new_run(max_evaluations=1, patience=99)
    assert run.pause().state == run.ask().state == "paused"
    assert run.resume().state == "running"
    assert run.tell(run.ask()[0], 1.0).finished
    assert run.resume(max_evaluations=5).state == "running"
    rules = run.set_stop(patience=None).stop
    assert (rules["max_evaluations"], rules["patience"]) == (5, None)
    assert run.stop().stop_reason == "stopped"


def test_known_results_count_once_and_can_be_withdrawn(new_run):
    run = new_run()
    known = [({"x": np.float64(1), "y": 2}, -8.0), ({"x": 0, "y": 0}, ude.Result(3, info={"a": 1}))]
    wrong, _ = run.add_results(known)
    assert [receipt.outcome for receipt in run.add_results(known)] == ["duplicate"] * 2
    assert run.withdraw(wrong.id).state == "withdrawn"
    status = run.status()
    assert (status.best.value, status.evaluations) == (3, 0)


def test_points_to_try_come_first_and_one_out_of_bounds_is_named(new_run):
    run = new_run()
    with pytest.raises(ude.ResultsRefused, match=r"item 1: .*outside"):
        run.add_points([{"x": 1.5, "y": 2.5}, {"x": 6, "y": 0}])
    assert run.ask()[0].params == {"x": 1.5, "y": 2.5}


def test_lists_longer_than_one_request_are_split_and_paged(new_run, monkeypatch):
    monkeypatch.setattr(ask_tell, "MOST_ITEMS", 4)
    monkeypatch.setattr(stored_candidates, "MOST_ITEMS", 4)
    run = new_run()
    batch = run.tell_many([(each, -each.id) for each in run.ask(11)], ask=2)
    assert [receipt.id for receipt in batch.receipts] == list(range(11))
    assert (
        [each.id for each in run.candidates("pending")] == [each.id for each in batch] == [11, 12]
    )
    assert [each.id for each in run.candidates(after=1, limit=9)] == list(range(2, 11))
    assert [each.value for each in run.candidates(order="value", limit=6)] == list(range(-10, -4))


def test_an_export_warm_starts_another_run_bit_for_bit(client, new_run, name):
    run = new_run()
    run.tell_many([(each, each.params["x"] / 3) for each in run.ask(5)])
    for file in ("out.csv", "out.jsonl"):
        run.export(file)
        other = client.create_run(name + file, run.status().parameters)
        assert other.import_file(file).added == 5
        assert other.import_file(io.BytesIO(Path(file).read_bytes())).duplicates == 5
        assert [(each.params, each.value) for each in other.candidates()] == [
            (each.params, each.value) for each in run.candidates()
        ]
    assert json.loads(Path("out.jsonl").read_text().splitlines()[0])["id"] == 0


def test_a_failed_export_leaves_the_old_file(new_run, scratch):
    run = new_run()
    Path("out.csv").write_text("precious")
    run.delete()
    with pytest.raises(ude.NotFound):
        run.export("out.csv")
    assert [path.read_text() for path in scratch.iterdir()] == ["precious"]


def test_a_dataframe_has_a_typed_column_for_everything(new_run):
    run = new_run({"x": (0, 1), "value": ude.Int(1, 9)}, constraints=["g"])
    assert len(run.dataframe()) == 0
    done, failed, _ = run.ask(3)
    run.tell(done, 0.1, constraints=[-1], info={"mass": 41})
    run.tell(failed, error="no mesh")
    frame = run.dataframe()
    assert frame["state"].tolist() == ["done", "failed", "pending"]
    columns = ["x", "param.value", "value", "constraint.g", "info.mass"]
    assert frame.loc[done.id, columns].tolist() == [*done.params.values(), 0.1, -1, 41]
    assert frame[frame["feasible"]].index.tolist() == [done.id]


def test_a_run_can_be_pickled_for_another_process(new_run):
    run = new_run()
    copy = pickle.loads(pickle.dumps(run))
    copy.tell(run.ask()[0], 4.0)
    copy._connection.close()
    assert run.status().best.value == 4

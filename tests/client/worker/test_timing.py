import ctypes
import time
from types import SimpleNamespace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ude import Batch
from ude._worker.asking import Asking, Limits
from ude._worker.timing import Timing


def status(workers=0, lease_seconds=3600, *, recent=True):
    raw = {"retrying_until": None} if recent else {}
    return SimpleNamespace(active_workers=workers, lease_seconds=lease_seconds, raw=raw)


def evaluate(rules, seconds, lost=(), crowd=None):
    """When each heartbeat is sent, how long the lease then has left, and how long after it."""
    ends = length = rules.lease_seconds()
    rules.add([0], 0, length)
    beats = []
    while (now := rules.due) < seconds:
        asked, answered = rules.renewal_seconds(now), len(beats) not in lost
        rules.note_heartbeat({0}, now, asked, {"active_workers": crowd} if answered else None)
        left, length = ends - now, (asked if answered else None) or length
        ends = now + length if answered else ends
        beats.append((now, left, ends - now))
    rules.remove([0])
    rules.note_success(seconds)
    return beats


@pytest.mark.parametrize(
    ("seconds", "most_beats", "share"), [(5, 0, 0), (600, 9, 0.21), (3600, 24, 0.09)]
)
def test_longer_evaluations_beat_more_rarely_and_wait_a_smaller_share(seconds, most_beats, share):
    rules = Timing(status())
    first, second = evaluate(rules, seconds), evaluate(rules, seconds)
    assert len(second) <= most_beats
    assert len(first) <= 2.5 * most_beats
    assert all(length <= share * seconds for *_, length in first + second)


def test_a_crowd_beats_rarely_from_its_first_evaluation():
    assert 10_000 * len(evaluate(Timing(status(10_000)), 600)) / 600 <= 160
    assert len(evaluate(Timing(status(1)), 600, crowd=10_000)) <= 11  # it was the first to come


@settings(max_examples=30)
@given(
    st.lists(st.floats(0.1, 20_000), min_size=1, max_size=3),
    st.sampled_from([20, 60, 100, 3600]),
    st.sampled_from([None, 30, 900]),
    st.booleans(),
    st.integers(0, 20),
)
def test_no_lease_runs_out_though_four_heartbeats_in_a_row_are_lost(times, most, fixed, recent, at):
    rules = Timing(status(lease_seconds=most, recent=recent), fixed)
    for seconds in times:
        for _, left, length in evaluate(rules, seconds, lost=range(at, at + 4)):
            assert left > 0
            assert length <= (fixed or most) + 1e-6


@pytest.mark.parametrize(("crowd", "pause"), [(3, 1), (500, 10)])
def test_idle_workers_poll_more_rarely_in_a_crowd(crowd, pause):
    asking = Asking(status(), Limits())
    for _ in range(8):
        before = time.monotonic()
        asking.note_reply(Batch(retry_after=1), idle=True, crowd=crowd)
    assert before + pause <= asking.due <= time.monotonic() + pause


def test_an_older_server_is_asked_for_no_new_length():
    assert Timing(status(recent=False)).renewal_seconds(100) is None


def test_a_lease_outlasts_a_function_that_holds_the_interpreter(new_run, monkeypatch):
    monkeypatch.setattr(Timing, "_natural", lambda *_: 0.1)
    run, asked = new_run(max_evaluations=2, lease_seconds=4), []

    def simulate(params):
        candidate = run.candidates("pending")[0]
        asked.append((candidate.lease_expires_at - candidate.created_at).total_seconds())
        if len(asked) == 1:
            ctypes.PyDLL(None).usleep(1_100_000)
        return 0

    run.optimize(simulate)
    assert asked[1] > 2


def test_a_worker_that_has_left_is_not_active(new_run):
    run = new_run()
    run.optimize(lambda _: run.status().active_workers, max_evaluations=1)
    status = run.status()
    assert (status.state, status.best.value, status.active_workers) == ("running", 1, 0)

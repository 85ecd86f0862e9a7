import math
from types import SimpleNamespace

import pytest

import ude
from ude._worker.evaluator import Evaluation, Exposure
from ude._worker.hold import HOLD_SECONDS, Hold
from ude._worker.spool import PendingResult


@pytest.fixture
def clock(monkeypatch):
    clock = SimpleNamespace(now=100.0, monotonic=lambda: clock.now)
    monkeypatch.setattr("ude._worker.hold.time", clock)
    return clock


@pytest.fixture
def ended(clock):
    def make(seconds, exposure=Exposure.POSSIBLE):
        result = PendingResult({"id": 0, "value": 1.0})
        return Evaluation(ude.Candidate(0, {}), seconds, clock.now, exposure, result)

    return make


def test_a_signal_takes_only_the_results_that_ended_just_before_it(clock, ended):
    hold = Hold(1, math.inf)
    hold.add(early := ended(5))
    clock.now += 1
    hold.add(late := ended(5))
    assert (hold.take(), hold.jobs_waiting) == (([], []), 0)
    clock.now += 1
    hold.note_signal(final=True)
    assert hold.take() == ([early], [late])


@pytest.mark.parametrize(
    ("usual", "budget", "exposure", "passes"),
    [
        (0.01, 20, Exposure.POSSIBLE, 1),
        (0.01, 20, Exposure.LIKELY, 0),
        (0.01, 1000, Exposure.POSSIBLE, 0),
        (30, 20, Exposure.POSSIBLE, 0),
    ],
)
def test_only_usual_quick_results_skip_the_wait(clock, ended, usual, budget, exposure, passes):
    hold = Hold(1, budget)
    hold.add(ended(usual))
    clock.now += HOLD_SECONDS
    hold.take()
    hold.add(ended(0.01, exposure))
    assert len(hold.take()[0]) == passes


def test_a_run_that_waits_for_each_result_stalls_once(clock, ended):
    hold = Hold(1, math.inf)
    hold.add(ended(0.5))
    hold.note_reply(asked=1, given=0)
    assert hold.take() == ([], [])
    clock.now += HOLD_SECONDS
    hold.take()
    hold.note_reply(asked=1, given=1)
    hold.add(second := ended(0.5))
    hold.note_reply(asked=1, given=0)
    assert hold.take() == ([second], [])

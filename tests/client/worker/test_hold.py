import math
from types import SimpleNamespace

import pytest

import ude
from ude._worker.evaluator import Evaluation, Exposure
from ude._worker.hold import HOLD_SECONDS, LONG_SECONDS, Hold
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
        (0.01, 20, Exposure.POSSIBLE, 2),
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
    for _ in range(3):
        hold.add(ended(0.01, exposure))
    assert len(hold.take()[0]) == passes


def test_a_slow_start_keeps_no_quick_result_from_the_search(ended):
    hold = Hold(1, 20)
    quick = [ended(0.01) for _ in range(3)]
    for each in (ended(0.3), *quick):
        hold.add(each)
    assert hold.take() == (quick[:2], [])


def test_in_a_schedulers_job_no_result_skips_the_wait(clock, ended, monkeypatch):
    monkeypatch.setenv("SLURM_JOB_ID", "7")
    hold, waiting = Hold(2, 40), []
    for _ in range(5):
        hold.add(ended(0.01))
        waiting.append(hold.jobs_waiting)
    assert (hold.take(), waiting) == (([], []), [0, 0, 0, 0, 2])
    clock.now += HOLD_SECONDS
    assert (len(hold.take()[0]), hold.jobs_waiting) == (5, 0)


@pytest.mark.parametrize(("seconds", "waiting"), [(0.01, 0), (1, 0), (120, 0), (LONG_SECONDS, 1)])
def test_a_job_waits_only_if_that_costs_a_hundredth_of_its_time(ended, seconds, waiting):
    hold = Hold(1, 60)
    hold.add(ended(seconds))
    assert hold.jobs_waiting == waiting


@pytest.mark.parametrize(("budget", "waiting"), [(60, [0, 0, 0, 2]), (1000, [0, 0, 0, 0])])
def test_evaluations_of_under_a_second_do_not_spend_a_small_budget_blindly(ended, budget, waiting):
    hold, found = Hold(2, budget), []
    for _ in range(4):
        hold.add(ended(0.3))
        found.append(hold.jobs_waiting)
    assert (found, hold.take()) == (waiting, ([], []))

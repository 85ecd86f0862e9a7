import random

import pytest

from ude._worker.failures import FailureLimit


def failures_until_reached(failure_limit):
    count = 0
    while not failure_limit.reached and count < 10_000:
        failure_limit.record(failed=True)
        count += 1
    return count


@pytest.mark.parametrize(
    ("given", "budget", "expected"),
    [(None, None, 10), (None, 5000, 10), (None, 20, 5), (3, 5000, 3), (0, 20, 10_000)],
)
def test_a_worker_that_never_succeeds_stops_early(given, budget, expected):
    assert failures_until_reached(FailureLimit(given, budget)) == expected


@pytest.mark.parametrize(("rate", "most"), [(0, 10), (0.5, 21), (0.7, 42)])
def test_points_that_fail_by_chance_are_no_sickness_but_a_later_breakdown_is(rate, most):
    failure_limit, chance = FailureLimit(None, None), random.Random(1)
    for _ in range(20_000):
        failure_limit.record(failed=chance.random() < rate)
        assert not failure_limit.reached
    assert failures_until_reached(failure_limit) <= most

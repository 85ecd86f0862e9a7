import asyncio
import threading

import numpy as np
import pytest

import ude


def total(params):
    return params["x"] + params["y"]


def test_a_callback_sees_every_result_once_it_is_stored(new_run):
    seen = []

    def failing_once(params):
        return total(params) if len(seen) != 2 else None

    def callback(run, candidate):
        seen.append((candidate.state, candidate.value, run.best.value))
        return 7  # as `file.write` does

    new_run(max_evaluations=6).optimize(failing_once, callback=callback)
    assert [state for state, _, _ in seen] == ["done", "done", "failed", "done", "done", "done"]
    for at, (_, _, best) in enumerate(seen, 1):
        assert best == min(value for _, value, _ in seen[:at] if value is not None)


@pytest.mark.parametrize(
    "stop",
    [lambda run: True, lambda run: np.float64(1) > 0, lambda run: next(iter(())), ude.Run.stop],
    ids=["True", "numpy", "StopIteration", "run.stop"],
)
def test_a_callback_stops_the_call_with_no_further_candidate(new_run, stop):
    run = new_run(max_evaluations=50)
    status = run.optimize(total, callback=lambda run, candidate: candidate.id == 2 and stop(run))
    assert (status.evaluations, status.counts.pending) == (3, 0)


def test_evaluations_under_way_are_stored_before_a_callbacks_exception_is_raised(new_run):
    run, turns, called = new_run(max_evaluations=50), iter([False, True]), threading.Event()

    def second_is_slow(params):
        if next(turns):
            called.wait(60)
        return total(params)

    def broken(run, candidate):
        called.set()
        raise KeyError("typo")

    with pytest.raises(KeyError, match="typo"):
        run.optimize(second_is_slow, jobs=2, callback=broken)
    assert run.status().counts == ude.Counts(pending=0, done=2, failed=0, withdrawn=0)


def test_an_async_run_awaits_its_callback_and_its_best(url, name):
    async def value(params):
        return params["x"]

    async def enough(run, candidate):
        assert (await run.best).value <= candidate.value
        return candidate.id == 1

    async def main():
        async with ude.AsyncClient(url) as client:
            run = await client.create_run(name, {"x": (0, 1)}, algorithm="ushade")
            assert await run.best is None
            return await run.optimize(value, callback=enough)

    assert asyncio.run(main()).evaluations == 2

"""Fitting models for one run keeps no other run waiting long. Work is counted, and not timed."""

import asyncio
from contextlib import contextmanager
from dataclasses import dataclass, field

import numpy as np
import pytest

from tests.support.inprocess import Service
from tests.support.noise import LINE, add_known, measured
from ude_server.api import run_queue
from ude_server.api.dispatcher import Dispatcher
from ude_server.optimizer.models.outputs import Models
from ude_server.optimizer.recommending import WINDOW
from ude_server.problem import limits
from ude_server.runs.transactions import Runs
from ude_server.runs.work.leases import Ask
from ude_server.runs.work.worker_request import WorkerRequest


@dataclass
class Transaction:
    run: str
    fits: list[int] = field(default_factory=list)
    """How many results each model took."""


@pytest.fixture
def service(new_database):
    with Service(new_database("sqlite")) as service:  # where all runs share one writer
        service.new("light", algorithm={"name": "ushade"})
        yield service


@pytest.fixture
def watch(monkeypatch):
    """Calling it gives a list, which gets every transaction from then on."""
    seen, open_run, fit = [], Runs.open, Models.__init__

    @contextmanager
    def opening(self, reference, only=None):
        seen.append(Transaction(reference))
        with open_run(self, reference, only) as run:
            yield run

    def fitting(self, features, data, *rest, **options):
        assert not in_event_loop()
        seen[-1].fits.append(len(data))
        fit(self, features, data, *rest, **options)

    def begin():
        monkeypatch.setattr(Runs, "open", opening)
        monkeypatch.setattr(Models, "__init__", fitting)
        return seen

    return begin


def in_event_loop():
    try:
        return bool(asyncio.get_running_loop())
    except RuntimeError:
        return False


def ask_at_once(service, asks):
    async def send():
        dispatcher = Dispatcher(service.database)
        requests = ((run, WorkerRequest(Ask(count, "w"), in_pieces=True)) for run, count in asks)
        replies = await asyncio.gather(
            *(dispatcher.poll(None, run, None, request, 0) for run, request in requests)
        )
        dispatcher.close()
        return [len(reply["candidates"]) for reply in replies]

    assert asyncio.run(send()) == [count for _, count in asks]


def open_with_results(service, noisy=False):
    service.new("heavy", LINE, noisy=noisy)
    add_known(service, "heavy", measured()[::4])


@pytest.mark.parametrize("noisy", [False, True])
def test_a_large_ask_fits_few_models_and_lets_another_run_in(service, watch, noisy):
    open_with_results(service, noisy)
    seen = watch()
    ask_at_once(service, [("heavy", 1500), ("light", 1)])
    assert [each.run for each in seen] == ["heavy", "light", "heavy", "heavy"]
    assert 1 <= sum(len(each.fits) for each in seen) <= 4


def test_a_crowd_of_workers_in_the_opening_lets_another_run_in(service, watch, monkeypatch):
    monkeypatch.setattr(run_queue, "SHARED_SECONDS", -1)  # as if each fit took all the time
    open_with_results(service)
    seen = watch()
    ask_at_once(service, [("heavy", 1)] * 10 + [("light", 1)])
    assert [each.run for each in seen] == ["heavy", "light", *["heavy"] * 9]
    assert max(len(each.fits) for each in seen) == 1


def test_each_piece_of_an_import_into_a_noisy_run_fits_one_model_of_bounded_size(service, watch):
    service.new("heavy", LINE, noisy=True)
    seen, rng = watch(), np.random.default_rng(1)
    for _ in range(3):
        points = rng.uniform(-2, 2, limits.piece_size(1))
        known = [{"params": {"x": x}, "value": x * x + rng.normal()} for x in points]
        add_known(service, "heavy", known)
    assert [len(each.fits) for each in seen] == [1, 1, 1]
    assert max(each.fits[0] for each in seen) <= WINDOW

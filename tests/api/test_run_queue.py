"""Requests that wait together share a transaction, and none can tell."""

import asyncio

import pytest
import sqlalchemy as sa

from tests.support.inprocess import Service
from ude_server.api import run_queue
from ude_server.api.dispatcher import Dispatcher
from ude_server.problem.errors import ForbiddenError, RefusedError
from ude_server.runs.work.leases import Ask
from ude_server.runs.work.telling import ToldResult
from ude_server.runs.work.worker_request import WorkerRequest
from ude_server.storage import runs, tables
from ude_server.storage.errors import UnavailableError


@pytest.fixture
def service(database_url, monkeypatch):
    monkeypatch.setattr(run_queue, "SHARED_SECONDS", 60)
    with Service(database_url) as service:
        service.new("run", algorithm={"name": "ushade"}, stop={"max_evaluations": 30})
        yield service


def at_once(service, requests, only=()):
    """Each one's reply or error. `only` has the run of the first few senders' tokens."""

    async def send():
        dispatcher, limits = Dispatcher(service.database), [*only, *[None] * len(requests)]
        sent = (
            dispatcher.poll(None, "run", o, e, 0) for e, o in zip(requests, limits, strict=False)
        )
        replies = await asyncio.gather(*sent, return_exceptions=True)
        dispatcher.close()
        return replies

    return asyncio.run(send())


def commits(service):
    with service.database.for_inspection() as connection:
        return connection.scalar(sa.select(tables.run_states.c.version))


def ids(replies):
    return [[each["id"] for each in reply["candidates"]] for reply in replies]


def test_a_crowd_takes_one_commit_and_exactly_the_budget(service):
    replies = at_once(service, [WorkerRequest(Ask(1, f"w{n}")) for n in range(40)])
    assert ids(replies) == [[n] for n in range(30)] + [[]] * 10
    assert commits(service) == 1
    assert [each["worker"] for each in service.candidates("run")] == [f"w{n}" for n in range(30)]


def test_a_transaction_that_is_out_of_time_leaves_the_rest_in_order(service, monkeypatch):
    monkeypatch.setattr(run_queue, "SHARED_SECONDS", -1)
    assert ids(at_once(service, [WorkerRequest(Ask(1, "w")) for _ in range(3)])) == [[0], [1], [2]]
    assert commits(service) == 3


def test_a_request_and_its_repeat_get_the_same_candidates(service):
    replies = at_once(service, [WorkerRequest(Ask(2, "w"), key="same") for _ in range(2)])
    assert ids(replies) == [[0, 1], [0, 1]]


def test_a_refused_request_costs_its_neighbours_nothing(service):
    service.ask("run", 2, key="used")
    before, refused, after = at_once(
        service,
        [
            WorkerRequest(Ask(1, "w"), [ToldResult(0, 1.0)]),
            WorkerRequest(Ask(5, "w"), key="used"),
            WorkerRequest(Ask(1, "w"), [ToldResult(1, 2.0)]),
        ],
    )
    assert isinstance(refused, RefusedError)
    assert ids([before, after]) == [[2], [3]]
    assert [each["results"][0]["outcome"] for each in (before, after)] == ["recorded"] * 2
    assert [each["value"] for each in service.candidates("run")] == [1.0, 2.0, None, None]


def test_a_token_for_another_run_cannot_ride_along(service):
    requests = [WorkerRequest(Ask(1, "w")) for _ in range(3)]
    first, stranger, last = at_once(service, requests, only=[None, "another"])
    assert isinstance(stranger, ForbiddenError)
    assert ids([first, last]) == [[0], [1]]


def test_a_write_that_fails_is_acknowledged_to_nobody(service, monkeypatch):
    def full_disk(*_):
        raise OSError("No space left on device")

    service.ask("run", 3)
    monkeypatch.setattr(runs, "save", full_disk)
    replies = at_once(service, [WorkerRequest(None, [ToldResult(n, 1.0)]) for n in range(3)])
    assert [type(each) for each in replies] == [UnavailableError] * 3
    assert service.status("run")["counts"]["pending"] == 3

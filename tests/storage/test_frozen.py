"""A server that stops inside a transaction, as PostgreSQL sees it."""

import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import psycopg
import pytest

from tests.support.inprocess import Service
from tests.support.servers import wait_until
from ude_server.runs import housekeeping
from ude_server.runs.work.leases import Ask
from ude_server.runs.work.worker_request import WorkerRequest
from ude_server.storage import clock
from ude_server.storage.connecting import frozen, postgres

LOCK = "SELECT FROM run_states FOR UPDATE"


@pytest.fixture
def address(new_database):
    address = new_database("postgresql")
    with Service(address) as service:
        service.new("run", algorithm={"name": "ushade"})
    return address


@pytest.fixture
def service(address, monkeypatch):
    monkeypatch.setattr(frozen, "SILENT_SECONDS", 1.0)
    monkeypatch.setattr(frozen, "LOCK_SECONDS", 0.2)
    monkeypatch.setattr(frozen, "LOCK_TRIES", 300)
    with Service(address) as service:
        yield service


def begun(service):
    """A connection in a transaction like a server's, which nothing keeps alive."""
    pooled = service.database._writer.raw_connection()
    postgres.begin(pooled)
    connection = pooled.dbapi_connection
    pooled.detach()
    return closing(pooled), connection


def test_a_frozen_server_loses_the_lock_and_its_waiting_transactions_never_get_it(service):
    (first, holder), (second, waiter) = begun(service), begun(service)
    with first, second:
        holder.execute(LOCK)
        with pytest.raises(psycopg.errors.LockNotAvailable):
            waiter.execute(LOCK)
        assert len(service.ask("run")) == 1
        with pytest.raises(psycopg.Error, match=r"idle-in-transaction|server closed"):
            holder.execute("SELECT 1")


def test_so_does_one_that_froze_while_a_reply_was_coming(service):
    closed_after, holder = begun(service)
    with closed_after:
        holder.execute(LOCK)
        holder.pgconn.send_query(b"SELECT repeat('x', 10000000)")
        assert len(service.ask("run")) == 1


def test_a_slow_server_keeps_its_transaction(service):
    with service.open("run") as run:
        WorkerRequest(Ask(1, "w")).serve(run)
        time.sleep(1.5)
    assert service.status("run")["counts"]["pending"] == 1


def test_a_server_that_froze_while_marking_the_uptime_holds_up_no_other(address):
    with Service(address) as service, psycopg.connect(address) as other:
        before = other.execute("SELECT alive_at FROM uptime FOR UPDATE").fetchall()
        housekeeping.mark_alive(service.database)
        other.commit()
        assert other.execute("SELECT alive_at FROM uptime").fetchall() == before


def test_a_wait_for_the_lock_is_not_taken_for_downtime(address, postgres):
    def service_time():
        with service.open("run") as run:
            return run.now.service

    with Service(address) as service, psycopg.connect(address) as other:
        other.execute("UPDATE uptime SET alive_at = alive_at - 100")  # as if it had waited so long
        other.commit()
        other.execute(LOCK)
        with ThreadPoolExecutor(1) as pool:
            waiting = pool.submit(service_time)
            wait_until(lambda: postgres.sql("SELECT 1 FROM pg_locks WHERE NOT granted"))
            other.execute("UPDATE uptime SET alive_at = %s", [time.time() + 1000])
            other.commit()
            with service.database.read() as tx:
                assert waiting.result() == pytest.approx(clock.now(tx).service, abs=50)

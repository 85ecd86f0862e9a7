"""What an operator sees of a database that is unfit, damaged or silent."""

import os
import re
import signal
import sqlite3
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import httpx
import psycopg
import pytest

from tests.support.api import Api
from tests.support.databases import name_in
from tests.support.inprocess import Service
from tests.support.servers import wait_until
from ude_server.api import access, health
from ude_server.api.health import DatabaseHealth
from ude_server.storage.connecting.locks import locked
from ude_server.storage.errors import DamagedError, DatabaseFaultError, StorageError

USHADE = {"name": "ushade"}


def test_an_encoding_that_cannot_hold_every_text_is_refused_untouched(postgres):
    address = postgres.new_database("ENCODING LATIN1 TEMPLATE template0")
    with pytest.raises(StorageError, match=r"LATIN1.*--encoding UTF8"):
        Service(address)
    assert postgres.sql("SELECT * FROM pg_stat_user_tables", name_in(address)) == []


def test_the_encoding_that_initdb_picks_with_no_locale_keeps_every_text(postgres):
    with Service(postgres.new_database("ENCODING SQL_ASCII TEMPLATE template0")) as service:
        service.new("крыло", algorithm=USHADE)
        service.ask("крыло")
        service.tell("крыло", [{"id": 0, "error": "Δp → ∞ 🔥"}])
        assert service.candidates("крыло")[0]["error"] == "Δp → ∞ 🔥"


def test_a_damaged_page_is_logged_once_and_fails_the_readiness_check(start_server, tmp_path):
    path = tmp_path / "ude.db"
    with Service(str(path)) as service:
        service.new("run", algorithm=USHADE)
        service.ask("run")
    with closing(sqlite3.connect(path)) as file:
        [(page,)] = file.execute("SELECT rootpage FROM sqlite_master WHERE name = 'candidates'")
        [(size,)] = file.execute("PRAGMA page_size")
    with path.open("r+b") as file:
        file.seek((page - 1) * size)
        file.write(b"\xff" * size)

    server = start_server(path)
    with Api(server.url) as api:
        assert api.get("/readyz").status_code == 200
        tells = [api.post("/v1/runs/run/tell", json={"id": 0, "value": 1}) for _ in range(3)]
        for response in (*tells, api.get("/readyz")):
            assert (response.status_code, response.json()["code"]) == (500, "database_fault")
            assert "retry-after" not in response.headers
        assert "ude_database_fault 1.0" in api.get("/metrics").text
    [line] = [line for line in server.log.splitlines() if " ERROR " in line]
    assert "malformed (SQLITE_CORRUPT)" in line


def test_a_damaged_page_of_postgresql_is_no_outage_either(postgres):
    name = name_in(postgres.new_database())
    with Service(postgres.address(name)) as service:
        service.new("run", algorithm=USHADE)
        [(file,)] = postgres.sql("SELECT pg_relation_filepath('candidates')", name)
        (postgres.folder / file).write_bytes(b"\xff" * 8192)
        with pytest.raises(DamagedError, match="invalid page"):
            service.ask("run")


def test_each_sql_error_is_logged_and_is_forgotten_a_while_after_it_is_mended(
    database_url, caplog, monkeypatch
):
    def rename(old, new):
        with service.database.for_migration() as connection:
            connection.exec_driver_sql(f"ALTER TABLE {old} RENAME TO {new}")

    with Service(database_url) as service:
        service.new("run", algorithm=USHADE)
        state = DatabaseHealth(service.database)
        for table in ("workers", "requests"):
            rename(table, "gone")
            for _ in range(2):
                with pytest.raises(DatabaseFaultError):
                    service.ask("run", key="k")
            rename("gone", table)
        assert len(service.ask("run")) == 1
    [first, second] = caplog.messages
    assert ("workers" in first, "requests" in second, state.faulty) == (True, True, True)
    later = time.monotonic() + health.FAULT_SECONDS
    monkeypatch.setattr(health, "time", type("Later", (), {"monotonic": lambda: later}))
    assert not state.faulty


def test_a_row_that_the_database_refuses_says_nothing_against_the_database(database_url):
    with Service(database_url) as service:
        service.new("run", algorithm=USHADE)
        state = DatabaseHealth(service.database)
        refusals = (sqlite3.IntegrityError, psycopg.IntegrityError)
        with pytest.raises(refusals), service.open("run") as run:
            run.state.pending = -1
    assert not state.faulty


def test_while_the_database_is_silent_monitoring_is_answered(start_server, postgres):
    address = postgres.new_database()
    with Service(address) as service:
        _, token = access.create_token(service.database, "monitor", access.Role.viewer, None)
    server = start_server(address)
    with Api(server.url, token) as api, Api(server.url, "unknown") as stranger:
        assert "ude_database_up 1.0" in api.get("/metrics").text
        sessions = f"SELECT pid FROM pg_stat_activity WHERE datname = '{name_in(address)}'"
        postmaster = int((postgres.folder / "postmaster.pid").read_text().split()[0])
        stopped = [postmaster, *(pid for (pid,) in postgres.sql(sessions))]
        try:
            for pid in stopped:
                os.kill(pid, signal.SIGSTOP)
            time.sleep(access.RELOAD_SECONDS)
            # Reloads that queued would take 5 seconds each, or never end.
            with ThreadPoolExecutor(20) as pool:
                paths = ["/readyz", *["/metrics"] * 19]
                ready, *metrics = pool.map(lambda path: api.get(path, timeout=30), paths)
            assert ready.status_code == stranger.get("/metrics").status_code == 503
            assert all("ude_database_up 0.0" in each.text for each in metrics)
        finally:
            for pid in stopped:
                os.kill(pid, signal.SIGCONT)
        wait_until(lambda: api.get("/readyz").status_code == 200)
        wait_until(lambda: stranger.get("/metrics").status_code == 401)
    assert server.log.count("does not answer") == 1


def test_a_server_stops_even_if_its_database_never_answers(tmp_path):
    code = "import ude.cli, ude_server.serving as s; s.LAST_SECONDS = 0.5; ude.cli.main()"
    command = [sys.executable, "-c", code, "serve", "--port", "0"]
    output = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    with subprocess.Popen(command, cwd=tmp_path, **output) as server:
        try:
            with Api(re.search(r"http\S+", server.stdout.readline())[0]) as api:
                assert api.get("/readyz").status_code == 200
                with locked(str(tmp_path / "ude.db-write")):
                    with pytest.raises(httpx.ReadTimeout):
                        api.post("/v1/runs/any/ask", timeout=1)
                    server.terminate()
                    assert server.wait(60) == 1
        finally:
            server.kill()
        assert "Stopping without the database" in server.stdout.read()

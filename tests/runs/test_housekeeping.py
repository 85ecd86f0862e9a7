import time
from functools import partial

import sqlalchemy as sa

from tests.support.api import results
from tests.support.inprocess import Service
from ude_server.problem import limits
from ude_server.runs import housekeeping
from ude_server.runs.fingerprints import digest
from ude_server.storage import clock, requests, tables


def rows(service, table):
    with service.database.for_inspection() as connection:
        return connection.scalar(sa.select(sa.func.count()).select_from(table))


def test_old_idempotency_keys_are_pruned_and_new_ones_kept(database_url):
    with Service(database_url) as service:
        service.new("run", lease_seconds=limits.LEASE_SECONDS)
        service.ask("run", key="old")
        service.skip_time(limits.KEY_SECONDS + 60)
        service.ask("run", key="new")
        list(housekeeping.tidy(service.database))

        assert rows(service, tables.requests) == 1
        assert [service.ask("run", key=key)[0]["id"] for key in ("new", "old")] == [1, 2]


def test_the_rows_of_a_deleted_run_are_freed_and_no_others(database_url):
    with Service(database_url) as service:
        for name, count in (("gone", 3500), ("kept", 7)):
            service.new(name, algorithm={"name": "ushade"})
            service.tell(name, results(service.ask(name, count, key="k")))
        service.delete("gone")
        list(housekeeping.tidy(service.database))

        count = partial(rows, service)
        assert list(map(count, (tables.runs, tables.candidates, tables.requests))) == [1, 7, 1]


def test_an_outage_counts_against_no_lease_and_no_time_limit(database_url, monkeypatch):
    monkeypatch.setattr(clock, "LONGEST_TICK_SECONDS", 0)  # so that all time is an outage
    with Service(database_url) as service:
        service.new("run", lease_seconds=0.1, stop={"max_seconds": 0.1})
        service.ask("run")
        time.sleep(0.2)
        assert service.ask("run")[0]["id"] == 1  # even before a server has noticed
        housekeeping.mark_alive(service.database)
        assert service.ask("run")[0]["id"] == 2

        service.skip_time(1)
        assert service.status("run")["stop_reason"] == "max_seconds"


def test_a_key_that_an_earlier_release_stored_still_gives_its_candidates(new_database):
    with Service(new_database("sqlite")) as service:
        service.new("run", algorithm={"name": "ushade"})
        asked = service.ask("run", 2)
        with service.open("run") as run:
            requests.keep(run.tx, run.key, "old", digest(b"2[]"), [0, 1], run.now.service)
        assert [each["id"] for each in service.ask("run", 2, key="old")] == [0, 1]
        assert service.status("run")["counts"]["pending"] == len(asked)

from concurrent.futures import ThreadPoolExecutor

import psycopg

from tests.support.api import results
from tests.support.databases import name_in
from tests.support.inprocess import Service
from tests.support.pgbouncer import pgbouncer


def test_runs_go_on_behind_pgbouncer_in_transaction_mode(postgres):
    with pgbouncer(postgres) as through:
        address = through(name_in(postgres.new_database()))
        with Service(address) as service, ThreadPoolExecutor(5) as pool:

            def search(name):
                service.new(name, algorithm={"name": "ushade"})
                for count in [1, 3] * 6:  # the driver prepares what it has run five times
                    service.tell(name, results(service.ask(name, count)))
                return service.status(name)["counts"]["done"]

            assert list(pool.map(search, "abcde")) == [24] * 5
            for _ in range(4):  # each of the pooler's sessions
                with service.database.write() as tx:
                    assert tx._cursor.execute("SHOW enable_seqscan").fetchone() == ("off",)
                with psycopg.connect(address) as neighbour:
                    assert neighbour.execute("SHOW enable_seqscan").fetchone() == ("on",)


def test_without_a_pooler_statements_are_prepared(postgres):
    with Service(postgres.new_database()) as service:
        service.new("run", algorithm={"name": "ushade"})
        for _ in range(7):
            service.status("run")
        with service.database.read() as tx:
            assert tx._cursor.execute("SELECT 1 FROM pg_prepared_statements").fetchall()

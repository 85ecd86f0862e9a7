import sqlite3
from contextlib import closing
from pathlib import Path

import pytest
import sqlalchemy as sa
from alembic.autogenerate import compare_metadata
from alembic.runtime.migration import MigrationContext

from tests.support.api import Api
from tests.support.inprocess import Service
from ude_server.storage.connecting import schema
from ude_server.storage.connecting.database import Database
from ude_server.storage.errors import StorageError
from ude_server.storage.tables import metadata


def details(connection):
    """What Alembic's comparison leaves out: checks, and the conditions of partial indexes."""
    inspector, found = sa.inspect(connection), set()
    for table in metadata.tables:
        found |= {(c["name"], c["sqltext"]) for c in inspector.get_check_constraints(table)}
        for index in inspector.get_indexes(table):
            options = index.get("dialect_options", {}).items()
            found.add((index["name"], *(str(v) for key, v in options if key.endswith("where"))))
    return found


def rows(connection):
    """Of a new database: the revision, and how many rows each table has."""
    names = sa.inspect(connection).get_table_names()
    counts = {name: connection.scalar(sa.text(f"SELECT count(*) FROM {name}")) for name in names}
    return MigrationContext.configure(connection).get_current_revision(), counts


def test_the_revisions_make_what_a_new_database_is_given(database_url, new_database):
    with Database(database_url) as migrated:
        with migrated.for_migration() as connection:
            schema.upgrade(connection)
        kind = "sqlite" if migrated.path else "postgresql"
        with migrated.for_inspection() as connection:
            assert compare_metadata(MigrationContext.configure(connection), metadata) == []
            expected = details(connection), rows(connection)
    with Database(new_database(kind)) as new:
        assert schema.migrate(new) == (None, expected[1][0])
        with new.for_inspection() as connection:
            assert (details(connection), rows(connection)) == expected


def test_migrating_again_changes_nothing(database_url):
    with Service(database_url) as service:
        service.new("run")
        before, after = schema.migrate(service.database)
        assert before == after
        assert service.status("run")["name"] == "run"


def test_a_database_from_a_newer_release_is_refused_untouched(database_url):
    with Service(database_url) as service, service.database.for_migration() as connection:
        connection.exec_driver_sql("UPDATE alembic_version SET version_num = '9999'")
    with Database(database_url) as database:
        before = database.path and database.path.read_bytes()
        with pytest.raises(StorageError, match="newer release"):
            schema.migrate(database)
        with database.for_inspection() as connection:
            assert connection.exec_driver_sql("SELECT * FROM alembic_version").all() == [("9999",)]
    assert before == (database.path and database.path.read_bytes())


def test_another_programs_file_is_refused_untouched(tmp_path):
    theirs, notes = tmp_path / "theirs.db", tmp_path / "notes.txt"
    with closing(sqlite3.connect(theirs)) as connection:
        connection.execute("CREATE TABLE runs (a)")
    notes.write_text("not a database " * 100)
    for path, reason in ((theirs, "another program's table 'runs'"), (notes, "not a database")):
        before = path.read_bytes()
        with Database(str(path)) as database, pytest.raises(StorageError, match=reason):
            schema.migrate(database)
        assert path.read_bytes() == before


def test_six_servers_starting_together_on_an_empty_postgresql_all_come_up(start_server, postgres):
    address = postgres.new_database().replace("postgresql://", "postgres://")  # as hosts spell it
    servers = [start_server(address, wait=False) for _ in range(6)]
    ids = []
    for server in servers:
        with Api(server.wait().url) as api:
            if not ids:
                api.create("shared")
            ids.append(api.call("POST", "/v1/runs/shared/ask")["candidates"][0]["id"])
    assert ids == list(range(6))


def test_sqlite_commits_are_durable(tmp_path):
    with Service(str(tmp_path / "odd ?#% name.db")) as service, service.database.write() as tx:
        settings = [
            tx._cursor.execute(f"PRAGMA {n}").fetchone() for n in ("journal_mode", "synchronous")
        ]
    assert settings == [("wal",), (2,)]
    assert Path(tmp_path / "odd ?#% name.db").stat().st_size > 0


def test_postgresql_commits_are_durable_even_if_the_database_says_otherwise(postgres):
    address = f"{postgres.new_database()}&options=-csynchronous_commit%3Doff"
    with Database(address) as database, database.write() as tx:
        assert tx._cursor.execute("SHOW synchronous_commit").fetchone() == ("on",)


def test_a_new_sqlite_file_finds_improvements_by_their_own_index(tmp_path):
    query = "SELECT id FROM candidates WHERE run_key = 1 AND improved AND seq < 9 ORDER BY seq DESC"
    with Service(str(tmp_path / "ude.db")) as service, service.database.read() as tx:
        assert (
            "candidates_improved" in tx._cursor.execute(f"EXPLAIN QUERY PLAN {query}").fetchone()[3]
        )

"""Brings a database to this release's schema.

Alembic takes longer to import than a server takes to start, so only an upgrade loads it.
"""

import time
from pathlib import Path

from sqlalchemy import Column, Connection, MetaData, PrimaryKeyConstraint, String, Table, inspect
from sqlalchemy.schema import CreateTable

import ude_migrations

from ..errors import StorageError
from ..tables import metadata, uptime
from .database import Database

FOLDER = Path(ude_migrations.__file__).parent
REVISIONS = sorted(path.name[:4] for path in FOLDER.glob("versions/[0-9]*.py"))
"""Oldest first. A revision's file begins with its number."""

_version = Table(
    "alembic_version",
    MetaData(),
    Column("version_num", String(32), nullable=False),
    PrimaryKeyConstraint("version_num", name="alembic_version_pkc"),
)


def migrate(database: Database) -> tuple[str | None, str]:
    """Returns the revision before and after. All of it happens, or none."""
    head = REVISIONS[-1]
    with database.for_migration() as connection:
        before = _revision(database, connection)
        if before is None:
            _create(connection, head)
        elif before != head:
            upgrade(connection)
    return before, head


def has_schema(database: Database) -> bool:
    """Of this release or an earlier one. It creates no file."""
    if database.path is not None and not database.path.exists():
        return False
    with database.for_inspection() as connection:
        return _revision(database, connection) is not None


def upgrade(connection: Connection) -> None:
    """Apply the revisions that the database lacks."""
    from alembic import command
    from alembic.config import Config

    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(FOLDER).replace("%", "%%"))
    command.upgrade(config, "head")


def _create(connection: Connection, revision: str) -> None:
    """What all the revisions would make of an empty database. A test compares the two."""
    for table in metadata.sorted_tables:
        connection.execute(CreateTable(table))
        # Of two indexes that look alike, SQLite takes the later, and `create_all` keeps no order.
        # By name, those of a few rows come after `candidates_by_seq`, as in the revisions.
        for index in sorted(table.indexes, key=lambda index: str(index.name)):
            index.create(connection)
    _version.create(connection, checkfirst=True)
    connection.execute(uptime.insert().values(id=1, alive_at=time.time(), downtime=0))
    connection.execute(_version.insert().values(version_num=revision))


def _revision(database: Database, connection: Connection) -> str | None:
    tables = set(inspect(connection).get_table_names())
    revision: str | None = connection.scalar(_version.select()) if _version.name in tables else None
    if revision is not None and revision not in REVISIONS:
        raise StorageError(
            f"The database {database.name} is from a newer release of ude, or from another program "
            f"(schema revision {revision}). It was left untouched; upgrade ude to open it."
        )
    if revision is None and (clashes := metadata.tables.keys() & tables):
        raise StorageError(
            f"The database {database.name} has another program's table {min(clashes)!r}. "
            "It was left untouched; give ude a database of its own."
        )
    return revision

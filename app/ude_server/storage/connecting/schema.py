"""Brings a database to this release's schema."""

from pathlib import Path

from alembic import command
from alembic.config import Config
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy import Connection, inspect

import ude_migrations

from ..errors import StorageError
from ..tables import metadata
from .database import Database


def migrate(database: Database) -> tuple[str | None, str]:
    """Returns the revision before and after. All of it happens, or none."""
    config = _config()
    with database.for_migration() as connection:
        before = _revision(database, connection)
        config.attributes["connection"] = connection
        command.upgrade(config, "head")
    return before, _head()


def has_schema(database: Database) -> bool:
    """Of this release or an earlier one. It creates no file."""
    if database.path is not None and not database.path.exists():
        return False
    with database.for_inspection() as connection:
        return _revision(database, connection) is not None


def _config() -> Config:
    config = Config()
    location = str(Path(ude_migrations.__file__).parent)
    config.set_main_option("script_location", location.replace("%", "%%"))
    return config


def _head() -> str:
    return str(ScriptDirectory.from_config(_config()).get_current_head())


def _revision(database: Database, connection: Connection) -> str | None:
    revision = MigrationContext.configure(connection).get_current_revision()
    known = {script.revision for script in ScriptDirectory.from_config(_config()).walk_revisions()}
    if revision is not None and revision not in known:
        raise StorageError(
            f"The database {database.name} is from a newer release of ude, or from another program "
            f"(schema revision {revision}). It was left untouched; upgrade ude to open it."
        )
    if revision is None and (
        clashes := metadata.tables.keys() & set(inspect(connection).get_table_names())
    ):
        raise StorageError(
            f"The database {database.name} has another program's table {min(clashes)!r}. "
            "It was left untouched; give ude a database of its own."
        )
    return revision

"""A consistent copy of a SQLite file that a server may be writing to."""

import os
import sqlite3
from contextlib import closing
from pathlib import Path

from ..errors import StorageError
from .database import Database


def back_up(database: Database, target: Path) -> None:
    """`target` appears whole or not at all, and never replaces a file."""
    if database.path is None:
        raise StorageError("ude backs up SQLite files. For PostgreSQL, use pg_dump.")
    if not database.path.is_file():
        raise StorageError(f"There is no database at {database.name}. Name it with --database.")
    if target.exists():
        raise StorageError(f"{target} exists already. Pick another name, or remove it first.")
    partial = target.with_name(f"{target.name}.{os.getpid()}.partial")
    try:
        source = sqlite3.connect(f"{database.path.as_uri()}?mode=ro", uri=True, timeout=30)
        with closing(source), closing(sqlite3.connect(partial)) as copy:
            source.backup(copy)  # one step, so one snapshot; the server's writes go on beside it
            copy.execute("PRAGMA journal_mode = DELETE")
        partial.rename(target)
    except (sqlite3.Error, OSError) as error:
        raise StorageError(f"Cannot back up {database.name} to {target}: {error}") from None
    finally:
        partial.unlink(missing_ok=True)

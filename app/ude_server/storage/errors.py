class StorageError(Exception):
    """Its message is one line for a user, and holds no password."""


class InUseError(StorageError):
    """Another server has the SQLite file."""


class UnavailableError(StorageError):
    """The database is away, or cannot write. The transaction may be tried again."""


class DatabaseFaultError(StorageError):
    """The database cannot run one of our statements, as when a table or a permission is gone."""


class DamagedError(DatabaseFaultError):
    """The database found its own files corrupt."""

"""Empty databases for a measurement, which go when it ends."""

from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from itertools import count
from tempfile import TemporaryDirectory

from tests.support.databases import Postgres


@contextmanager
def databases(kind: str) -> Iterator[Callable[[], str]]:
    if kind == "postgresql":
        with closing(Postgres(flushes=True)) as postgres:
            yield postgres.new_database
    else:
        with TemporaryDirectory(prefix="ude-benchmark-") as folder:
            numbers = count()
            yield lambda: f"{folder}/{next(numbers)}.db"

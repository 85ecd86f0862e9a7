"""A lock between threads and processes that is cheap enough for every transaction."""

import os
import sys
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import Any

import filelock

if sys.platform == "win32":

    def write_lock(path: str) -> AbstractContextManager[Any]:
        return filelock.FileLock(path, poll_interval=0.001)

else:
    import fcntl

    @contextmanager
    def write_lock(path: str) -> Iterator[None]:
        # filelock's own bookkeeping costs as much as all the SQL of an ask.
        descriptor = os.open(path, os.O_RDONLY | os.O_CREAT, 0o666)
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX)
            yield
        finally:
            os.close(descriptor)

"""Locks on files, between threads and processes. They are cheap enough for every transaction."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager

if sys.platform == "win32":
    import filelock

    @contextmanager
    def locked(path: str, *, wait: bool = True) -> Iterator[None]:
        lock = filelock.FileLock(path, blocking=wait, poll_interval=0.001, thread_local=False)
        try:
            lock.acquire()
        except filelock.Timeout:
            raise BlockingIOError(path) from None
        try:
            yield
        finally:
            lock.release()

else:
    import fcntl

    _descriptors: set[int] = set()

    @contextmanager
    def locked(path: str, *, wait: bool = True) -> Iterator[None]:
        """Without `wait`, raises BlockingIOError if it is held. The holder may delete the file."""
        # filelock's own bookkeeping costs as much as all the SQL of an ask.
        while True:
            descriptor = os.open(path, os.O_RDONLY | os.O_CREAT, 0o666)
            _descriptors.add(descriptor)
            try:
                fcntl.flock(descriptor, fcntl.LOCK_EX | (0 if wait else fcntl.LOCK_NB))
                if os.fstat(descriptor).st_nlink:  # or else the last holder has deleted it
                    yield
                    return
            finally:
                fcntl.flock(descriptor, fcntl.LOCK_UN)  # closing is not enough just after a fork
                _descriptors.discard(descriptor)
                os.close(descriptor)

    def _let_go() -> None:
        """A forked child shares its parent's locks, and would keep them if the parent died."""
        for descriptor in _descriptors:
            nothing = os.open(os.devnull, os.O_RDONLY)
            os.dup2(nothing, descriptor, inheritable=False)
            os.close(nothing)

    os.register_at_fork(after_in_child=_let_go)

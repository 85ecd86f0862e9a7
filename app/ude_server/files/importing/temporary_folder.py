"""An import's temporary folder. It may hold gigabytes, so it must not outlast a killed server."""

import asyncio
import shutil
import tempfile
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from pathlib import Path

from filelock import FileLock

PREFIX = "ude-import-"
LOCK, OWNED = ".lock", ".owned"
"""The second file is made once the first is locked, and tells our folders from any others."""


@asynccontextmanager
async def folder() -> AsyncIterator[Path]:
    made = tempfile.TemporaryDirectory(prefix=PREFIX, ignore_cleanup_errors=True)
    path = Path(made.name)
    try:
        with FileLock(path / LOCK):
            (path / OWNED).touch()
            yield path
    finally:
        await asyncio.to_thread(made.cleanup)  # deleting a large file takes a while


def remove_abandoned() -> None:
    try:
        found = list(Path(tempfile.gettempdir()).glob(f"{PREFIX}*"))
    except OSError:  # nowhere to write, as in a read-only container. Only imports need it
        return
    for path in found:
        with suppress(OSError):  # it is in use, or another user's
            if not path.is_symlink() and (path / OWNED).exists():
                with FileLock(path / LOCK, blocking=False):
                    pass
                shutil.rmtree(path)

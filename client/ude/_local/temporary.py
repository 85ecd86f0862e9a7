"""The folder of a temporary database. It outlasts neither its last user nor a killed process."""

import os
import shutil
import tempfile
import weakref
from contextlib import ExitStack, suppress
from pathlib import Path

from ude_server.storage.connecting.locks import locked

from .._worker.spool import Spool

PREFIX = "ude-local-"
LOCK, OWNED = ".lock", ".owned"
"""The second file is made once the first is locked, and tells our folders from any others."""


class TemporaryFolder:
    """Only this user can enter it."""

    def __init__(self) -> None:
        _remove_abandoned()
        self.path = Path(tempfile.mkdtemp(prefix=PREFIX))
        lock = ExitStack()
        weakref.finalize(self, _finish, self.path, lock, os.getpid())
        lock.enter_context(locked(str(self.path / LOCK)))
        (self.path / OWNED).touch()

    def note_spool(self, run_id: str) -> None:
        """Results that wait on disk for this run are to go when its database goes."""
        (self.path / f"{run_id}.run").touch()


def _finish(path: Path, lock: ExitStack, owner: int) -> None:
    if os.getpid() == owner:
        lock.close()
        _remove(path)


def _remove(path: Path) -> None:
    for note in path.glob("*.run"):
        shutil.rmtree(Spool(note.stem).folder, ignore_errors=True)
    shutil.rmtree(path, ignore_errors=True)


def _remove_abandoned() -> None:
    for path in Path(tempfile.gettempdir()).glob(f"{PREFIX}*"):
        with suppress(OSError):  # it is in use, or has just gone
            is_ours = not hasattr(os, "getuid") or path.lstat().st_uid == os.getuid()
            if is_ours and not path.is_symlink() and (path / OWNED).exists():
                with locked(str(path / LOCK), wait=False):
                    pass
                _remove(path)

"""A small file system in memory, which can really be filled."""

import errno
import os
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


class Disk:
    """Mounting takes root. Without it this is a plain folder, and `refusal` says why."""

    def __init__(self, folder: Path, megabytes: int) -> None:
        self.folder = folder
        folder.mkdir()
        command = ["mount", "-t", "tmpfs", "-o", f"size={megabytes}m", "ude-faults", str(folder)]
        mounted = subprocess.run(command, capture_output=True, text=True, check=False)
        self.refusal = (mounted.stderr.strip() or "mount failed") if mounted.returncode else None

    @contextmanager
    def full(self) -> Iterator[None]:
        try:
            self._fill()
            yield
        finally:
            (self.folder / "ballast").unlink(missing_ok=True)

    def _fill(self) -> None:
        if not self.folder.is_mount():
            raise RuntimeError(f"{self.folder} is not a disk of its own, so it is not filled")
        with (self.folder / "ballast").open("ab") as ballast:
            while free := os.statvfs(self.folder).f_bavail * os.statvfs(self.folder).f_frsize:
                try:
                    os.posix_fallocate(ballast.fileno(), os.fstat(ballast.fileno()).st_size, free)
                except OSError as error:  # the database took some of it first
                    if error.errno != errno.ENOSPC:
                        raise

    def close(self) -> None:
        if self.refusal is None:
            subprocess.run(["umount", "--lazy", str(self.folder)], check=True)

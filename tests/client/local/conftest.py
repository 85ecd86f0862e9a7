import tempfile
import threading

import psutil
import pytest


@pytest.fixture(autouse=True)
def temporary(scratch, monkeypatch):
    """The folder for temporary files, of this process and of those that it starts."""
    folder = scratch / "tmp"
    folder.mkdir()
    monkeypatch.setenv("TMPDIR", str(folder))
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    return folder


@pytest.fixture
def left_behind():
    """Gives the threads and the listening ports that have appeared since the test began."""

    def now():
        sockets = psutil.Process().net_connections()
        return {*threading.enumerate(), *(s.laddr for s in sockets if s.status == "LISTEN")}

    before = now()
    return lambda: now() - before

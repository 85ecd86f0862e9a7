import os
import subprocess
import sys
import threading
from contextlib import ExitStack

import pytest

from ude_server.storage.connecting.locks import locked

ORPHAN = """
import os, sys
from ude_server.storage.connecting.locks import locked
with locked(sys.argv[1]):
    if os.fork():
        os._exit(0)
    print("forked", flush=True)
    sys.stdin.read()
"""


def test_a_forked_child_does_not_hold_the_lock_of_its_dead_parent(tmp_path):
    command = [sys.executable, "-c", ORPHAN, tmp_path / "lock"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as parent:
        assert parent.stdout.readline() == b"forked\n"
        assert parent.wait() == 0
        with locked(str(tmp_path / "lock"), wait=False):
            pass


def test_a_lock_still_excludes_after_its_last_holder_deleted_the_file(tmp_path, monkeypatch):
    path, opened, real_open = tmp_path / "lock", threading.Event(), os.open
    with ExitStack() as second:
        waiter = threading.Thread(target=second.enter_context, args=[locked(str(path))])
        with locked(str(path)):
            monkeypatch.setattr(os, "open", lambda *given: (real_open(*given), opened.set())[0])
            waiter.start()
            assert opened.wait(60)
            path.unlink()
        waiter.join()
        with pytest.raises(BlockingIOError), locked(str(path), wait=False):
            pass

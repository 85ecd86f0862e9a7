"""A small program that runs one job's commands, one at a time, and ends all that they start.

On Linux it is a *child subreaper*: a process whose parent dies becomes its child, not init's. So
whatever a command starts stays below it, in any group or session, and nothing else is ever there.
Elsewhere it reaches only the command's process group.

It reads requests from standard input and writes replies to standard output, both with `marshal`.
When its input closes, the worker has died, and it ends the command. It imports nothing of ude's,
so that it starts quickly.
"""

import marshal
import math
import os
import signal
import subprocess
import sys
import threading
import time
from contextlib import suppress
from queue import Empty, SimpleQueue
from typing import Any

KILL = getattr(signal, "SIGKILL", signal.SIGTERM)
PATIENCE_SECONDS = 10.0
"""For a process that SIGKILL does not end: another user's, or one stuck on a dead file server."""
_PR_SET_CHILD_SUBREAPER = 36


class Tree:
    """A command and its descendants."""

    def __init__(
        self, arguments: list[str], stdin: str, stdout: str, stderr: str, **options: Any
    ) -> None:
        with open(stdin, "rb") as deck, open(stdout, "wb") as out, open(stderr, "wb") as err:  # noqa: PTH123
            self.root = subprocess.Popen(
                arguments,
                stdin=deck,
                stdout=out,
                stderr=err,
                start_new_session=True,
                **options,
            )

    def alive(self) -> bool:
        """Whether any of it is left. Collects the processes that have ended."""
        if sys.platform != "linux":
            return self.root.poll() is None or self._signal_group(0)
        try:
            while (ended := os.waitpid(-1, os.WNOHANG))[0]:
                if ended[0] == self.root.pid and self.root.returncode is None:
                    self.root.returncode = os.waitstatus_to_exitcode(ended[1])
        except ChildProcessError:
            return False
        return True

    def send(self, number: int) -> None:
        if sys.platform == "win32":
            self.root.kill()
        elif sys.platform != "linux":
            self._signal_group(number)
        else:
            for pid in _descendants():
                with suppress(ProcessLookupError, PermissionError):
                    os.kill(pid, number)
                    os.kill(pid, signal.SIGCONT)  # a stopped process would not act on it

    def _signal_group(self, number: int) -> bool:
        with suppress(ProcessLookupError, PermissionError, AttributeError):
            os.killpg(self.root.pid, number)
            return True
        return False


def _descendants() -> list[int]:
    """Parents come first, so that no wrapper sees its solver die and goes on to its next step."""
    children: dict[int, list[int]] = {}
    for name in filter(str.isdigit, os.listdir("/proc")):  # noqa: PTH208
        with suppress(OSError, IndexError), open(f"/proc/{name}/stat", "rb") as file:  # noqa: PTH123
            parent = int(file.read().rpartition(b")")[2].split()[1])
            children.setdefault(parent, []).append(int(name))
    found = children.pop(os.getpid(), [])
    for pid in found:
        found.extend(children.pop(pid, ()))
    return found


class Supervisor:
    def __init__(self, grace: float) -> None:
        self._grace = grace
        self._events: SimpleQueue[Any] = SimpleQueue()
        self._orphaned = False

    def serve(self) -> None:
        threading.Thread(target=self._listen, daemon=True).start()
        if sys.platform != "win32":
            signal.signal(signal.SIGCHLD, lambda *_: self._events.put("child"))
        while not self._orphaned or not self._events.empty():
            request = self._events.get()
            if isinstance(request, dict) and not self._run(request):
                return

    def _listen(self) -> None:
        with suppress(EOFError, ValueError, OSError):
            while True:
                self._events.put(marshal.load(sys.stdin.buffer))
        self._orphaned = True
        self._events.put("end")

    def _run(self, request: dict[str, Any]) -> bool:
        """Replies once the command has started, and once it is over. Gives whether all is gone."""
        try:
            tree = Tree(**request)
        except (OSError, ValueError) as error:
            _reply((getattr(error, "errno", None), getattr(error, "strerror", None) or str(error)))
            return True
        _reply(tree.root.pid)
        self._wait(tree)
        give_up = time.monotonic() + PATIENCE_SECONDS
        while (alive := tree.alive()) and time.monotonic() < give_up:
            tree.send(KILL)
            time.sleep(0.002)
        _reply((-KILL if tree.root.returncode is None else tree.root.returncode, not alive))
        return not alive

    def _wait(self, tree: Tree) -> None:
        """Until the command exits; or, once it is told to end, until all of it has had its grace.

        A wrapper script dies at once, while the solver under it may still be tidying up.
        """
        kill_at = math.inf
        while tree.alive() and time.monotonic() < kill_at:
            ending = kill_at < math.inf
            if tree.root.returncode is not None and not ending:
                return
            with suppress(Empty):
                event = self._events.get(timeout=0.02 if ending or os.name == "nt" else 1)
                if event == "kill":
                    return
                if event == "end" and not ending:
                    kill_at = time.monotonic() + self._grace
                    tree.send(signal.SIGTERM)


def _reply(message: Any) -> None:
    with suppress(OSError):
        os.write(sys.stdout.fileno(), marshal.dumps(message))


def main(grace: float, signals: list[int]) -> None:
    """The `signals` that stop a worker are passed on to it: it decides what becomes of commands."""
    worker = os.getppid()

    def pass_on(number: int, frame: object) -> None:
        if os.getppid() == worker and os.name != "nt":
            os.kill(worker, number)

    for number in signals:
        if signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, pass_on)
    if sys.platform == "linux":
        import ctypes

        ctypes.CDLL(None).prctl(_PR_SET_CHILD_SUBREAPER, *map(ctypes.c_ulong, (1, 0, 0, 0)))
    _reply("ready")
    Supervisor(grace).serve()
    os._exit(0)  # an ordinary exit would wait for the thread that reads standard input


if __name__ == "__main__":
    main(float(sys.argv[1]), [int(each) for each in sys.argv[2:]])

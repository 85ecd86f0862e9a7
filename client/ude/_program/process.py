"""Running a command under a supervisor, so that all it starts can be ended with it."""

import errno
import marshal
import os
import re
import shutil
import signal
import subprocess
import sys
import threading
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from .._text import decode, marked_encoding
from .._worker.signals import STOPPING
from . import supervisor

GRACE_SECONDS = 3.0
"""From SIGTERM to SIGKILL: enough to return a licence, and well within a scheduler's own grace."""

_SIGNALLED = {status for n in (*STOPPING, supervisor.KILL) for status in (-n, 128 + n)}
_SHELL_REPORT = re.compile("Terminated|Killed|Hangup|User defined signal|CPU time limit exceeded")


class Channel:
    """The worker's end of one supervisor, whose first message says that it is ready."""

    def __init__(self) -> None:
        options = [str(GRACE_SECONDS), *(str(int(number)) for number in STOPPING)]
        self._process = subprocess.Popen(
            [sys.executable, "-S", "-P", supervisor.__file__, *options],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            start_new_session=True,  # a SIGKILL for the worker's group must leave it to tidy up
        )

    @property
    def open(self) -> bool:
        return self._process.poll() is None

    def send(self, message: Any) -> None:
        assert self._process.stdin
        with suppress(OSError, ValueError):
            self._process.stdin.write(marshal.dumps(message))
            self._process.stdin.flush()

    def receive(self) -> Any:
        """None if the supervisor has died."""
        assert self._process.stdout
        with suppress(EOFError, OSError, ValueError):
            return marshal.load(self._process.stdout)
        return None

    def close(self) -> None:
        with suppress(OSError):
            self._process.communicate()


class Launcher:
    """Starts commands. Supervisors are used again, since one takes longer to start than `echo`."""

    def __init__(self) -> None:
        self._idle: list[Channel] = []
        self._lock = threading.Lock()
        self._closed = False

    def prepare(self, count: int) -> None:
        """Start supervisors ahead, so that their start counts towards no evaluation's time."""
        try:
            for _ in range(count):
                self._idle.append(Channel())
        finally:
            for channel in self._idle:
                channel.receive()

    def start(
        self,
        arguments: Sequence[str],
        directory: Path,
        environment: Mapping[str, str],
        stdout: Path,
        stderr: Path,
        stdin: Path | None = None,
    ) -> "Process":
        """Output goes to files and not to pipes, which fill up."""
        request = {
            "arguments": list(arguments),
            "cwd": str(directory.absolute()),
            "env": dict(environment),
            "stdin": str(stdin.absolute()) if stdin else os.devnull,
            "stdout": str(stdout.absolute()),
            "stderr": str(stderr.absolute()),
        }
        channel = self._take()
        channel.send(request)
        reply = channel.receive()
        if isinstance(reply, tuple) and reply[0] == errno.ENOEXEC:
            if script := _find_script(arguments[0], directory, environment):
                channel.send({**request, "arguments": ["/bin/sh", script, *arguments[1:]]})
                reply = channel.receive()
            else:
                reply = errno.ENOEXEC, "it is neither a script nor a program for this machine"
        if isinstance(reply, int):
            return Process(self, channel, reply, stderr)
        self.put_back(channel, reusable=reply is not None)
        raise OSError(*reply or (errno.ECHILD, "the process that was to supervise it has died"))

    def put_back(self, channel: Channel, *, reusable: bool) -> None:
        with self._lock:
            if reusable and not self._closed:
                self._idle.append(channel)
                return
        channel.close()

    def close(self) -> None:
        with self._lock:
            self._closed = True
            idle, self._idle = self._idle, []
        for channel in idle:
            channel.close()

    def _take(self) -> Channel:
        with self._lock:
            while self._idle:
                if (channel := self._idle.pop()).open:
                    return channel
                channel.close()
        channel = Channel()
        channel.receive()
        return channel


class Process:
    """A command that has started."""

    def __init__(self, launcher: Launcher, channel: Channel, pid: int, stderr: Path) -> None:
        self.ended_by_us = False
        self.signalled = False
        """Whether its exit status, or a shell's report, shows that a signal ended a part of it."""
        self._launcher = launcher
        self._channel = channel
        self._pid = pid
        self._stderr = stderr
        self._lock = threading.Lock()
        self._over = False

    def wait(self, timeout: float | None) -> int:
        """The exit status. None of its descendants is left afterwards."""
        timer = threading.Timer(min(timeout, threading.TIMEOUT_MAX), self.end) if timeout else None
        if timer:
            timer.daemon = True
            timer.start()
        reply: tuple[int, bool] | None = self._channel.receive()
        if timer:
            timer.cancel()
        with self._lock:
            self._over = True
        if reply is None:  # the supervisor was killed, which leaves only the group within reach
            with suppress(OSError, AttributeError):
                os.killpg(self._pid, supervisor.KILL)
        status, reusable = reply or (-supervisor.KILL, False)
        self._launcher.put_back(self._channel, reusable=reusable)
        self.signalled = status in _SIGNALLED
        with suppress(OSError):
            self.signalled |= bool(_SHELL_REPORT.search(read_end(self._stderr, 4000)))
        return status

    def end(self) -> None:
        """Ask all of it to stop, and kill what has not within the grace. Does not block."""
        self._request("end")

    def kill(self) -> None:
        self._request("kill")

    def _request(self, action: str) -> None:
        with self._lock:
            if not self._over:  # the supervisor may have another command by now
                self.ended_by_us = True
                self._channel.send(action)


def _find_script(program: str, directory: Path, environment: Mapping[str, str]) -> str | None:
    """The path of a program that the system would not run, if it is text for a shell to read."""
    folders = [str(directory / each) for each in os.get_exec_path(environment)]
    name = str(directory / program) if os.sep in program else program
    path = shutil.which(name, path=os.pathsep.join(folders))
    if path is None or sys.platform == "win32":
        return None
    with Path(path).open("rb") as file:
        start = file.read(256)
    # A script may carry an archive after its text, so only the first line counts, as in shells.
    binary = start.startswith((b"\x7fELF", b"MZ")) or b"\0" in start.partition(b"\n")[0]
    return None if binary else path


def describe_exit(status: int) -> str:
    if status >= 0:
        return f"exit status {status}"
    try:
        return f"killed by {signal.Signals(-status).name}"
    except ValueError:
        return f"killed by signal {-status}"


def read_end(path: Path, size: int) -> str:
    """The last `size` bytes of a file, as text."""
    with path.open("rb") as file:
        encoding = marked_encoding(file.read(400))
        start = max(0, file.seek(0, os.SEEK_END) - size) // 4 * 4
        file.seek(start)
        return decode(file.read(size + 4), encoding)

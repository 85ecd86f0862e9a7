"""Putting off Ctrl-C, SIGTERM and their like until a worker has tidied up."""

import os
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import FrameType

_NAMES = ("SIGINT", "SIGTERM", "SIGHUP", "SIGUSR1", "SIGUSR2", "SIGXCPU")
STOPPING: list[int] = [getattr(signal, name) for name in _NAMES if hasattr(signal, name)]
"""What terminals and schedulers send to end a job, or to warn that its end is near."""
ECHO_SECONDS = 1.0
"""One signal to a whole job can reach the worker several times, through its supervisors."""


def exception_for(number: int) -> BaseException:
    return KeyboardInterrupt() if number == signal.SIGINT else SystemExit(128 + number)


@contextmanager
def deferred(
    on_signal: Callable[[int], None], on_handled: Callable[[], None] = lambda: None
) -> Iterator[None]:
    """Call `on_signal` at the first signal, and raise it when the block is over.

    A later Ctrl-C is raised at once. Signals that the program ignores are left alone. One that it
    handles itself goes to its handler, after a call of `on_handled`.
    """
    pid = os.getpid()
    received: list[tuple[int, float]] = []

    def handle(number: int, frame: FrameType | None) -> None:
        if callable(own := previous[number]) and own is not signal.default_int_handler:
            on_handled()
            own(number, frame)
        elif os.getpid() != pid:  # a pool's forked process must still die when it is told to
            signal.signal(number, previous[number])
            signal.raise_signal(number)
        elif not received:
            received.append((number, time.monotonic()))
            on_signal(number)
        elif number == signal.SIGINT and time.monotonic() > received[0][1] + ECHO_SECONDS:
            raise KeyboardInterrupt

    previous = {
        number: handler
        for number in (STOPPING if threading.current_thread() is threading.main_thread() else ())
        if (handler := signal.getsignal(number)) not in (signal.SIG_IGN, None)
    }
    for number in previous:
        signal.signal(number, handle)
    try:
        yield
    finally:
        for number, handler in previous.items():
            if signal.getsignal(number) is handle:
                signal.signal(number, handler)
    if received:
        raise exception_for(received[0][0])

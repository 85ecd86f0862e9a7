"""The worker's requests, made in another thread so that a silent server cannot hold it."""

import math
import threading
import time
from contextlib import suppress
from queue import Empty, SimpleQueue

from .._operations.methods import BlockingRun
from .._protocol import Reply, Request

Replies = SimpleQueue[Reply | BaseException | None]
Requests = SimpleQueue[tuple[Request, Replies] | None]


class Sender:
    """Only one thread may call `send`."""

    def __init__(self, run: BlockingRun) -> None:
        self.deadline = math.inf
        """No reply is awaited beyond this time."""
        self._run = run
        self._requests: Requests | None = None
        self._replies: Replies = SimpleQueue()
        self._thread: threading.Thread | None = None

    def send(self, request: Request) -> Reply:
        """Try once. At the deadline it raises Unavailable, and leaves the request to its thread."""
        replies = self._replies = SimpleQueue()
        if time.monotonic() < self.deadline:
            if self._requests is None:
                self._requests = SimpleQueue()
                self._thread = threading.Thread(
                    target=self._serve, args=(self._requests,), daemon=True
                )
                self._thread.start()
            self._requests.put((request, replies))
        while (left := self.deadline - time.monotonic()) > 0:
            with suppress(Empty):
                # A signal that another thread takes is handled only when this one wakes.
                reply = replies.get(timeout=min(left, 0.5))
                if isinstance(reply, BaseException):
                    raise reply
                if reply:
                    return reply
        self._thread = None  # it is not waited for
        self.close()
        raise self._run._link.unreachable("no reply before this worker had to stop")

    def wait_until(self, deadline: float) -> None:
        """Safe from any thread, and from a signal handler."""
        self.deadline = deadline
        self._replies.put(None)

    def close(self) -> None:
        if self._requests is not None:
            self._requests.put(None)
            self._requests = None
        if self._thread:
            self._thread.join(0.5)

    def _serve(self, requests: Requests) -> None:
        while job := requests.get():
            request, replies = job
            try:
                replies.put(self._run._connection.send_once(request))
            except BaseException as error:
                replies.put(error)

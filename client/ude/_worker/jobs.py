"""The evaluations that are running, and turning each one's outcome into a result."""

import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, CancelledError, Future
from contextlib import suppress
from copy import deepcopy
from dataclasses import replace
from functools import partial
from queue import Empty, SimpleQueue

from .._errors import InvalidRequest
from .._models import Candidate, Json
from .._results import Declared, ResultLike, describe_error, describe_result, is_failure, lack
from .evaluator import CannotEvaluate, Evaluation, Evaluator
from .spool import PendingResult

MOST_BREAKAGES = 3


class Jobs:
    """Calls `on_result` in whichever thread ends an evaluation, perhaps long after `close`."""

    def __init__(
        self,
        evaluator: Evaluator,
        declared: Declared,
        on_result: Callable[[Evaluation], None],
    ) -> None:
        self.running: dict[tuple[int, str | None], Future[ResultLike]] = {}
        """By id and check: after a restore, one id can stand for two points."""
        self.started = 0
        self.stopping = False
        self.closed = threading.Event()
        self._evaluator = evaluator
        self._declared = declared
        self._on_result = on_result
        self._ended: SimpleQueue[Evaluation | None] = SimpleQueue()
        self._closing = threading.Lock()

    def start(self, candidate: Candidate) -> None:
        """Raises CannotEvaluate."""
        began = time.monotonic()
        try:
            # A function may change its params, and the true ones may be needed after a restore.
            future = self._evaluator.start(replace(candidate, params=deepcopy(candidate.params)))
        except Exception as error:
            raise CannotEvaluate(f"cannot start an evaluation: {describe_error(error)}") from error
        self.started += 1
        self.running[candidate.id, candidate.check] = future
        future.add_done_callback(partial(self._end, candidate, began))

    def collect(self, seconds: float) -> Iterator[Evaluation]:
        """Those that have ended. Waits up to `seconds` for the first, or until `stop`."""
        with suppress(Empty):
            while True:
                if ended := self._ended.get(seconds > 0, max(0, seconds)):
                    del self.running[ended.candidate.id, ended.candidate.check]
                    yield ended
                seconds = 0

    def stop(self) -> None:
        """Safe from any thread, and from a signal handler."""
        self.stopping = True
        self._ended.put(None)

    def close(self) -> None:
        """End what is running. Whatever ends before `closed` is set can still be collected."""
        try:
            self._evaluator.abort(list(self.running.values()))
        finally:
            with self._closing:
                self.closed.set()

    def _end(self, candidate: Candidate, began: float, future: Future[ResultLike]) -> None:
        now = time.monotonic()
        exposure = self._evaluator.exposure(candidate, now - began)
        ended = Evaluation(candidate, now - began, now, exposure)
        item: Json | None = None
        try:
            item = describe_result(future.result(), self._declared)
            if cause := lack(item, self._declared):
                ended.exception = InvalidRequest(cause)
                kept: Json = {key: item[key] for key in ("outputs", "info") if key in item}
                item = {"error": describe_error(cause), **kept}
        except (CancelledError, KeyboardInterrupt, CannotEvaluate) as error:
            ended.exception = error
        except BaseException as error:
            ended.exception = error
            item = {"error": describe_error(str(error) if type(error) is InvalidRequest else error)}
            # Any of its candidates may have broken it, but none may break one after another.
            if isinstance(error, BrokenExecutor) and candidate.attempts < MOST_BREAKAGES:
                item["retry"] = True
        # Whatever stops the worker tends to break its evaluations too. That is not their failure.
        if item is not None and not (self.stopping and is_failure(item)):
            point = {"check": candidate.check, "params": candidate.params}
            ended.result = PendingResult({"id": candidate.id, **item}, point)
        with self._closing:
            if ended.result:
                self._on_result(ended)
            self._ended.put(ended)

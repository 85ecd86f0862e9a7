"""The worker loop: it keeps every job busy, and gets each result to the server or the disk."""

import math
import threading
import time
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, CancelledError, Future
from contextlib import suppress
from copy import deepcopy
from dataclasses import dataclass, replace
from functools import partial
from queue import Empty, SimpleQueue

from .._errors import InvalidRequest, TooManyFailures, UdeError
from .._models import Batch, Candidate, Json, Status
from .._operations.ask_tell import MOST_ITEMS
from .._operations.methods import BlockingRun
from .._protocol import LONGEST_PAUSE, log
from .._results import ResultLike, describe_error, describe_result, is_failure
from .._text import counted, printable, shorten
from . import signals
from .equal_results import EqualResults
from .evaluator import CannotEvaluate, Evaluator, Exposure
from .failures import FailureLimit
from .hold import Evaluation, Hold
from .outbox import Outbox
from .spool import PendingResult

SHORTEST_LEASE = 60.0
PRECIOUS_SECONDS = 1.0
"""A result that took longer is written to the spool before it is sent."""
MOST_NUMBERS = 500_000
"""The server's limit on candidates × (parameters + constraints) in one ask."""


@dataclass(frozen=True)
class Limits:
    jobs: int = 1
    max_evaluations: int | None = None
    max_seconds: float | None = None
    max_failures: int | None = None
    lease_seconds: float | None = None

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            least = {"jobs": 1, "lease_seconds": 0.05}.get(name, 0)
            if value is not None and not value >= least:
                raise InvalidRequest(f"{name} must be at least {least}, not {value}")


class Worker:
    """Works once. Its state belongs to the thread that calls `work`."""

    def __init__(
        self, run: BlockingRun, status: Status, evaluator: Evaluator, limits: Limits
    ) -> None:
        self._deadline = time.monotonic() + (
            math.inf if limits.max_seconds is None else limits.max_seconds
        )
        self.run = run
        self.status = status
        """The run as it was at the start."""
        self.evaluator = evaluator
        budget = status.stop.get("max_evaluations")
        self.failure_limit = FailureLimit(limits.max_failures, budget)
        self.on_result: Callable[[Candidate, Json, float], None] | None = None
        self.handed_back = 0
        self._limits = limits
        self._outbox = Outbox(run)
        self._hold = Hold(limits.jobs, min(budget or math.inf, limits.max_evaluations or math.inf))
        self._equal_results = EqualResults(evaluator.if_results_are_equal)
        self._ended: SimpleQueue[Evaluation | None] = SimpleQueue()
        self._running: dict[tuple[int, str | None], Future[ResultLike]] = {}
        """By id and check: after a restore, one id can stand for two points."""
        self._leased: set[int] = set()
        self._doubtful: list[PendingResult] = []
        """Failures past the limit: told if this worker recovers, handed back if it does not."""
        self._last_failure: Evaluation | None = None
        self._started = 0
        self._seconds = self._longest = 0.0
        self._ask_at = self._pause = 0.0
        self._state = "running"
        self._fault: BaseException | None = None
        self._stopping = False
        self._closed = threading.Event()
        self._closing = threading.Lock()

    def work(self) -> None:
        """Until the run finishes, a limit is reached, or something stops this worker."""
        if found := self._outbox.load_spool():
            log.info("delivering %s that an earlier worker kept", counted(found, "result"))
        helpers = [threading.Thread(target=each, daemon=True) for each in (self._beat, self._save)]
        for helper in helpers:
            helper.start()
        with signals.deferred(self._on_signal, partial(self._hold.note_signal, final=False)):
            try:
                while self._step():
                    pass
            except (KeyboardInterrupt, SystemExit):
                self.stop()
                raise
            finally:
                self._close()
        for helper in helpers:
            helper.join(1)
        if self._fault:
            raise self._fault
        if self.failure_limit.reached and self._state != "finished" and self._last_failure:
            raise self._sickness(self._last_failure) from self._last_failure.exception

    def stop(self) -> None:
        """Make `work` tidy up and return. Safe from any thread, and from a signal handler."""
        self._hold.note_signal(final=True)
        self._stopping = True
        self._ended.put(None)

    def _on_signal(self, number: int) -> None:
        self.stop()
        self.evaluator.interrupt(number)

    def _step(self) -> bool:
        """Do the next thing, or wait for it. Gives False when there is none."""
        self._collect()
        outbox, now = self._outbox, time.monotonic()
        deadline = self._deadline if self.evaluator.killable or not self._running else math.inf
        if self._stopping or now >= deadline:
            return False
        room = self._room(now)
        if outbox.busy:
            due = outbox.retry_at
        elif room:
            due = self._ask_at
        elif self._running or self._hold:
            due = math.inf
        else:
            return False
        if now < due:
            self._collect(min(due, deadline, self._hold.due, now + 1) - now)
            return True
        try:
            batch = outbox.send(room, self._lease())
        except UdeError as error:
            # Refused for good. Evaluations that are under way still end up in the spool.
            outbox.secure()
            self._fault, outbox.retry_at = error, now + LONGEST_PAUSE
            return bool(self._running)
        if batch is not None:
            self._hold.note_reply(room if batch.state == "running" else 0, len(batch))
            self._accept(batch)
        elif outbox.given_up and not self._running:
            self._fault = self._fault or outbox.given_up
            return False
        return True

    def _room(self, now: float) -> int:
        """How many candidates to ask for."""
        typical = self._seconds / max(1, self.failure_limit.successes)
        late = now + typical >= self._deadline
        if late or self._state == "finished" or self._fault or self.failure_limit.reached:
            return 0
        width = len(self.status.parameters) + len(self.status.constraints)
        free = max(0, self._limits.jobs - len(self._running) - self._hold.jobs_waiting)
        room = min(free, MOST_ITEMS, MOST_NUMBERS // width)
        if self._limits.max_evaluations is not None:
            room = min(room, self._limits.max_evaluations - self._started)
        return room

    def _lease(self) -> float:
        """As short as is safe, so that the candidates of a killed worker soon go to another."""
        if self._limits.lease_seconds is not None:
            return self._limits.lease_seconds
        if not self.evaluator.holds_the_interpreter:
            return min(self.status.lease_seconds, SHORTEST_LEASE)
        needed = 4 * self._longest if self.failure_limit.successes else math.inf
        return min(self.status.lease_seconds, max(SHORTEST_LEASE, needed))

    def _accept(self, batch: Batch) -> None:
        if batch.state == "paused" != self._state:
            log.info("the run is paused; waiting for it to be resumed")
        self._state = batch.state
        ours = {*self._running, *(each.key for each in self._outbox.results + self._doubtful)}
        ours.update((each.id, each.check) for each in self._hold.candidates())
        self._leased -= {each.id for each in batch.receipts} - {id_ for id_, _ in ours}
        self._leased.update(candidate.id for candidate in batch)
        # Polling, unlike a long poll, leaves no ask in flight for a signal to orphan.
        longest = min(LONGEST_PAUSE, max(1, batch.retry_after or 0))
        before, self._pause = self._pause, 0 if batch else min(longest, 2 * self._pause + 0.02)
        idle = not self._running and not self._hold
        if before < longest == self._pause and batch.state == "running" and idle:
            log.info("no candidate for now; waiting for results that other workers owe")
        self._ask_at = time.monotonic() + self._pause
        if batch and not self._started and not self._stopping and not self._fault:
            with suppress(OSError):  # starting the evaluations will report it
                self.evaluator.prepare(len(batch))
        for candidate in batch:
            if self._stopping or self._fault:
                break
            # A lease of ours that ran out may come straight back to us.
            if (candidate.id, candidate.check) not in ours:
                self._start(candidate)

    def _start(self, candidate: Candidate) -> None:
        began = time.monotonic()
        try:
            # A function may change its params, and the true ones may be needed after a restore.
            future = self.evaluator.start(replace(candidate, params=deepcopy(candidate.params)))
        except Exception as error:
            self._fault = CannotEvaluate(f"cannot start an evaluation: {describe_error(error)}")
            self._fault.__cause__ = error
            return
        self._started += 1
        self._running[candidate.id, candidate.check] = future
        future.add_done_callback(partial(self._end, candidate, began))

    def _end(self, candidate: Candidate, began: float, future: Future[ResultLike]) -> None:
        """Runs in whichever thread ends the evaluation, perhaps long after `work` returned."""
        now = time.monotonic()
        exposure = self.evaluator.exposure(candidate, now - began)
        ended = Evaluation(candidate, now - began, now, exposure)
        item: Json | None = None
        try:
            item = describe_result(future.result(), self.status.constraints)
            self._check_constraints(item)
        except (CancelledError, KeyboardInterrupt, CannotEvaluate) as error:
            ended.exception = error
        except BaseException as error:
            ended.exception = error
            item = {"error": describe_error(str(error) if type(error) is InvalidRequest else error)}
            if isinstance(error, BrokenExecutor):  # any of its candidates may have broken it
                item["retry"] = True
        # Whatever stops the worker tends to break its evaluations too. That is not their failure.
        if item is not None and not (self._stopping and is_failure(item)):
            point = {"check": candidate.check, "params": candidate.params}
            ended.result = PendingResult({"id": candidate.id, **item}, point)
        with self._closing:
            if ended.result and exposure is not Exposure.NONE:
                self._hold.add(ended)
            else:
                self._keep_if_precious(ended)
            self._ended.put(ended)

    def _keep_if_precious(self, ended: Evaluation) -> None:
        precious = ended.seconds >= PRECIOUS_SECONDS or self._closed.is_set()
        if precious and ended.result and not ended.failed:
            self._outbox.keep(ended.result)

    def _check_constraints(self, item: Json) -> None:
        given, wanted = item.get("constraints", {}), self.status.constraints
        if given.keys() != set(wanted) and not is_failure(item):
            raise InvalidRequest(
                f"the value {item['value']} came with the constraints {given}, "
                f"but the run has {wanted or 'none'}"
            )

    def _collect(self, seconds: float = 0) -> None:
        with suppress(Empty):
            while True:
                if ended := self._ended.get(seconds > 0, max(0, seconds)):
                    self._free_job(ended)
                seconds = 0
        sound, cut = self._hold.take()
        for ended in sound:
            self._keep_if_precious(ended)
            self._record(ended)
        if cut and not self._stopping:  # the program has handled the signal, and goes on
            ids = [each.candidate.id for each in cut]
            self._leased.difference_update(ids)
            self._outbox.leases("release", ids)

    def _free_job(self, ended: Evaluation) -> None:
        del self._running[ended.candidate.id, ended.candidate.check]
        error = ended.exception
        if isinstance(error, BrokenExecutor) and not self._stopping:
            self._fault = CannotEvaluate(f"the executor broke: {error}")
        if ended.result is None and not self._stopping:
            cancelled = isinstance(error, CancelledError)
            self._fault = CannotEvaluate("an evaluation was cancelled") if cancelled else error
            if isinstance(error, KeyboardInterrupt):
                self.stop()
        elif ended.result and ended.exposure is Exposure.NONE:
            self._record(ended)

    def _record(self, ended: Evaluation) -> None:
        result = ended.result
        assert result
        failed = is_failure(result.item)
        if failed and self.failure_limit.reached:
            self._doubtful.append(result)
        else:
            self._outbox.results += [*self._doubtful, result]
            self._doubtful.clear()
        self.failure_limit.record(failed)
        if failed:
            self._last_failure = ended
        else:
            self._seconds += ended.seconds
            self._longest = max(self._longest, ended.seconds)
        if self._outbox.retry_at > time.monotonic():
            self._outbox.secure()
        if self.on_result:
            self.on_result(ended.candidate, result.item, ended.seconds)
        self._equal_results.record(ended.candidate, result.item)

    def _beat(self) -> None:
        lease = min(self._limits.lease_seconds or self.status.lease_seconds, SHORTEST_LEASE)
        while not self._closed.wait(lease / 4):
            self._outbox.leases("heartbeat", list(self._leased))

    def _save(self) -> None:
        """See to held results while the loop is inside a function, or waits for the server."""
        while not self._closed.wait(0.25):
            self._outbox.tell_ahead(self._hold.save_overdue(self._outbox.keep))

    def _close(self) -> None:
        """End the evaluations, deliver what is finished, and hand back the rest."""
        self._stopping = True
        outbox = self._outbox
        try:
            outbox.secure()
            self.evaluator.abort(list(self._running.values()))
        finally:
            with self._closing:
                self._closed.set()
            self._collect()
            outbox.secure()
        while self._hold:
            self._collect(self._hold.due - time.monotonic())
            outbox.secure()
        with suppress(UdeError):
            while outbox.busy and (batch := outbox.send()) is not None:
                self._accept(batch)
        unevaluated = list(self._leased - {result.item["id"] for result in outbox.results})
        if outbox.leases("release", unevaluated):
            self.handed_back = len(unevaluated)
        if outbox.results:
            outbox.report_undelivered()
            self._fault = self._fault or UdeError("some results could not be delivered")

    def _sickness(self, last: Evaluation) -> TooManyFailures:
        item = last.result.item if last.result else {}
        cause = " | ".join(item.get("error", "no finite result").splitlines())
        return TooManyFailures(
            f"this worker stopped after {counted(self.failure_limit.streak, 'failure')} in a row; "
            f"the last: {printable(shorten(cause, 500))}"
        )

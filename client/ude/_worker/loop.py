"""The worker loop: it keeps every job busy, and gets each result to the server or the disk.

A candidate goes from `Asking` to `Jobs`. Its result waits in the `Hold`, passes the
`FailureLimit`, and leaves through the `Outbox`.
"""

import math
import threading
import time
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, CancelledError
from contextlib import closing, suppress
from functools import partial

from .._errors import UdeError
from .._models import Batch, Candidate, Json, Status
from .._operations.methods import BlockingRun
from .._protocol import LONGEST_PAUSE, log
from .._results import Declared
from .._text import counted
from . import signals
from .asking import Asking, Limits
from .equal_results import EqualResults
from .evaluator import CannotEvaluate, Evaluation, Evaluator, Exposure
from .failures import FailureLimit
from .hold import Hold
from .jobs import Jobs
from .leases import Leases
from .outbox import Outbox
from .sender import Sender
from .timing import is_recent_server

PRECIOUS_SECONDS = 1.0
"""A result that took longer is written to the spool before it is sent."""
LEAVING_SECONDS = 6.0
"""How long after a signal, or after its time is up, a worker still waits for the server."""


class Worker:
    """Works once. Its state belongs to the thread that calls `work`."""

    def __init__(
        self, run: BlockingRun, status: Status, evaluator: Evaluator, limits: Limits
    ) -> None:
        self.run = run
        self.status = status
        """The run as it was at the start."""
        self.evaluator = evaluator
        budget = status.stop.get("max_evaluations")
        self.failure_limit = FailureLimit(
            limits.max_failures, budget, retries_wait=is_recent_server(status)
        )
        self.on_result: Callable[[Candidate, Json, float], None] | None = None
        self.handed_back = 0
        self._asking = Asking(status, limits)
        self._sender = Sender(run)
        self._leases = Leases(
            run,
            self._sender,
            status,
            limits.lease_seconds,
            may_stall=evaluator.holds_the_interpreter,
        )
        self._jobs = Jobs(evaluator, Declared.of(status), self._hold_or_keep)
        self._hold = Hold(limits.jobs, min(budget or math.inf, limits.max_evaluations or math.inf))
        self._equal_results = EqualResults(evaluator.if_results_are_equal)
        self._outbox = Outbox(run, self._sender)
        self._stopped_at = math.inf
        self._is_closing = False
        if evaluator.killable:
            self._sender.deadline = self._asking.deadline
        self._fault: BaseException | None = None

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
                with closing(self._sender):
                    self._close()
        for helper in helpers:
            helper.join(0.5)
        if self._fault:
            raise self._fault
        if self._asking.run_state != "finished":
            self.failure_limit.raise_if_reached()

    def stop(self) -> None:
        """Make `work` tidy up and return. Safe from any thread, and from a signal handler."""
        self._hold.note_signal(final=True)
        self._jobs.stop()
        self._stopped_at = min(self._stopped_at, time.monotonic())
        # The request under way must not keep commands running. It is repeated once they are ended.
        self._sender.wait_until(self._stopped_at + LEAVING_SECONDS * self._is_closing)

    def _on_signal(self, number: int) -> None:
        self.stop()
        self.evaluator.interrupt(number)

    def _step(self) -> bool:
        """Do the next thing, or wait for it. Gives False when there is none."""
        self._collect()
        asking, running, now = self._asking, self._jobs.running, time.monotonic()
        deadline = asking.deadline if self.evaluator.killable or not running else math.inf
        if self._jobs.stopping or now >= deadline:
            return False
        count = asking.count(len(running) + self._hold.jobs_waiting, self._jobs.started)
        if self._fault or self.failure_limit.reached:
            count = 0
        if self._outbox.busy:
            due = self._outbox.retry_at
        elif count:
            due = asking.due
        elif running or self._hold:
            due = math.inf
        else:
            return False
        if now >= due:
            return self._tell_and_ask(count)
        self._collect(min(due, deadline, self._hold.due, now + 1) - now)
        return True

    def _tell_and_ask(self, count: int) -> bool:
        """Gives False if the server is lost to this worker, and nothing is running."""
        outbox = self._outbox
        try:
            batch = outbox.send(count, self._leases.seconds)
        except UdeError as error:
            # Refused for good. Evaluations that are under way still end up in the spool.
            outbox.secure()
            self._fault, outbox.retry_at = error, time.monotonic() + LONGEST_PAUSE
            return bool(self._jobs.running)
        if batch is not None:
            self._accept(batch)
        elif time.monotonic() >= self._sender.deadline:
            return False
        elif outbox.given_up and not self._jobs.running:
            self._fault = self._fault or outbox.given_up
            return False
        return True

    def _accept(self, batch: Batch) -> None:
        jobs = self._jobs
        untold = self._outbox.results + self.failure_limit.doubtful + self._hold.results()
        ours = {*jobs.running, *(each.key for each in untold)}
        self._leases.update(batch, {id_ for id_, _ in ours}, *self._outbox.last_ask)
        idle = not jobs.running and not self._hold
        self._asking.note_reply(
            batch, idle=idle, retrying=self.failure_limit.retrying, crowd=self._leases.crowd
        )
        if batch and not (jobs.started or jobs.stopping or self._fault):
            with suppress(OSError):  # starting the evaluations will report it
                self.evaluator.prepare(len(batch))
        try:
            for candidate in batch:
                # A lease of ours that ran out may come straight back to us.
                if not (jobs.stopping or self._fault or (candidate.id, candidate.check) in ours):
                    jobs.start(candidate)
        except CannotEvaluate as error:
            self._fault = error

    def _hold_or_keep(self, ended: Evaluation) -> None:
        """Runs in whichever thread ends the evaluation, perhaps long after `work` returned."""
        if ended.exposure is Exposure.NONE:
            self._keep_if_precious(ended)
        else:
            self._hold.add(ended)

    def _keep_if_precious(self, ended: Evaluation) -> None:
        precious = ended.seconds >= PRECIOUS_SECONDS or self._jobs.closed.is_set()
        if precious and ended.result and not ended.failed:
            self._outbox.keep(ended.result)

    def _collect(self, seconds: float = 0) -> None:
        for ended in self._jobs.collect(seconds):
            if not self._jobs.stopping:
                self._note_fault(ended)
            if ended.result and ended.exposure is Exposure.NONE:
                self._record(ended)
        sound, cut = self._hold.take()
        for ended in sound:
            self._keep_if_precious(ended)
            self._record(ended)
        if cut and not self._jobs.stopping:  # the program has handled the signal, and goes on
            self._leases.release(each.candidate.id for each in cut)

    def _note_fault(self, ended: Evaluation) -> None:
        """Some endings are no fault of the candidate's, and mean that this worker must stop."""
        error = ended.exception
        if isinstance(error, BrokenExecutor):
            self._fault = CannotEvaluate(f"the executor broke: {error}")
        elif isinstance(error, CancelledError):
            self._fault = CannotEvaluate("an evaluation was cancelled")
        elif ended.result is None:
            self._fault = error
            if isinstance(error, KeyboardInterrupt):
                self.stop()

    def _record(self, ended: Evaluation) -> None:
        assert ended.result
        self._outbox.results += self.failure_limit.admit(ended)
        if not ended.failed:
            self._asking.note_success(ended.seconds)
            self._leases.note_success(ended.seconds)
        if self._outbox.retry_at > time.monotonic():
            self._outbox.secure()
        if self.on_result:
            self.on_result(ended.candidate, ended.result.item, ended.seconds)
        self._equal_results.record(ended.candidate, ended.result.item)

    def _beat(self) -> None:
        self._leases.beat(self._jobs.closed)

    def _save(self) -> None:
        """See to held results while the loop is inside a function, or waits for the server."""
        while not self._jobs.closed.wait(0.25):
            self._outbox.tell_ahead(self._hold.save_overdue(self._outbox.keep))

    def _close(self) -> None:
        """End the evaluations, deliver what is finished, and hand back the rest."""
        self._jobs.stop()
        outbox = self._outbox
        self._is_closing = True
        self._sender.deadline = min(self._sender.deadline, self._stopped_at) + LEAVING_SECONDS
        try:
            outbox.secure()
            self._jobs.close()
        finally:
            self._collect()
            outbox.secure()
        while self._hold:
            self._collect(self._hold.due - time.monotonic())
            outbox.secure()
        with suppress(UdeError):
            while outbox.busy and (batch := outbox.send()) is not None:
                self._accept(batch)
        untold = {result.item["id"] for result in outbox.results}
        self.handed_back = self._leases.release(self._leases.ids - untold, leaving=True)
        if outbox.results:
            outbox.report_undelivered()
            self._fault = self._fault or UdeError("some results could not be delivered")

"""What the worker loop needs from whatever evaluates candidates."""

import threading
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import dataclass
from enum import Enum, auto

from .._errors import UdeError
from .._models import Candidate
from .._results import ResultLike, is_failure
from .spool import PendingResult


class CannotEvaluate(UdeError):
    """The fault is the worker's, not the candidate's: it is handed back, and the worker stops."""


class Exposure(Enum):
    """Whether a signal to another process could have cut an evaluation short."""

    NONE = auto()
    POSSIBLE = auto()
    LIKELY = auto()


@dataclass(slots=True)
class Evaluation:
    """One that has ended. It has no result if it was cut short."""

    candidate: Candidate
    seconds: float
    ended_at: float
    exposure: Exposure
    result: PendingResult | None = None
    exception: BaseException | None = None

    @property
    def failed(self) -> bool:
        return self.result is None or is_failure(self.result.item)


class Evaluator:
    killable = False
    """Whether `abort` really ends evaluations, so that a deadline can be kept."""
    holds_the_interpreter = False
    """Whether an evaluation in C or Fortran could keep the heartbeat thread from running."""
    if_results_are_equal = (
        "The parameters may not reach the solver, or the wrong number may be read. Stop, run one "
        "evaluation with --keep all --max-evaluations 1, and look at its input and output"
    )

    def prepare(self, count: int) -> None:
        """Called once, before the first evaluations start, with their number."""

    def start(self, candidate: Candidate) -> Future[ResultLike]:
        """A future that raises CancelledError or KeyboardInterrupt hands its candidate back."""
        raise NotImplementedError

    def exposure(self, candidate: Candidate, seconds: float) -> Exposure:
        """Asked once for each evaluation, as it ends."""
        return Exposure.POSSIBLE

    def interrupt(self, number: int) -> None:
        """Called inside the handler of a signal that stops the worker."""

    def abort(self, futures: list[Future[ResultLike]]) -> None:
        """Give up these evaluations."""
        for future in futures:
            future.cancel()


def settle(future: Future[ResultLike], call: Callable[[], ResultLike]) -> None:
    if future.set_running_or_notify_cancel():
        try:
            result = call()
        except BaseException as error:
            future.set_exception(error)
        else:
            future.set_result(result)


def in_thread(call: Callable[[], ResultLike]) -> Future[ResultLike]:
    """Unlike a pool's threads, this one does not keep Python from exiting after Ctrl-C."""
    future: Future[ResultLike] = Future()
    threading.Thread(target=settle, args=(future, call), daemon=True).start()
    return future

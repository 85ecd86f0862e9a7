"""A worker that shows each stored result to a callback, which may end its work."""

import inspect
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

from .._errors import InvalidRequest, UdeError
from .._models import Batch, Candidate, Status
from .._operations import stored_candidates
from .._operations.methods import BlockingRun
from .._protocol import log
from .._results import describe_error
from .._text import printable
from .asking import Limits
from .evaluator import Evaluator
from .loop import Worker

Callback = Callable[[Candidate], object]


def bind(
    callback: Callable[[Any, Candidate], object] | None, run: object, *, awaited: bool = False
) -> Callback | None:
    """Refuses now what would fail after the first evaluation, which may take hours."""
    if callback is None:
        return None
    if inspect.iscoroutinefunction(callback) and not awaited:
        raise InvalidRequest("an async callback needs the optimize of an AsyncClient's run")
    try:
        with suppress(ValueError):  # it is built in, and has no signature
            inspect.signature(callback).bind(run, None)
    except TypeError:
        raise InvalidRequest(
            f"callback must be one function of (run, candidate), not {callback!r:.80}"
        ) from None
    return partial(callback, run)


class CallingWorker(Worker):
    """However the callback ends the work, the evaluations under way are completed and stored."""

    def __init__(
        self,
        run: BlockingRun,
        status: Status,
        evaluator: Evaluator,
        limits: Limits,
        callback: Callback | None,
    ) -> None:
        super().__init__(run, status, evaluator, limits)
        self._callback = callback
        self._raised: BaseException | None = None

    def work(self) -> None:
        super().work()
        if self._raised:
            raise self._raised

    def _tell_and_ask(self, count: int) -> bool:
        if not (self._callback and self._outbox.results):
            return super()._tell_and_ask(count)
        going_on = super()._tell_and_ask(0)  # the callback has its say before the next ask
        self._asking.due = 0.0
        return going_on

    def _accept(self, batch: Batch) -> None:
        for receipt in batch.receipts if self._callback else ():
            if receipt.accepted and receipt.id is not None:
                self._call_back(receipt.id)
        super()._accept(batch)

    def _call_back(self, id_: int) -> None:
        if self._callback is None or self._raised:
            return
        try:
            candidate = self.run._connection.perform(stored_candidates.candidate(self.run, id_))
        except UdeError as error:
            log.warning("the callback is not shown candidate %d: %s", id_, error)
            return
        try:
            self._asking.closed |= _is_true(self._callback(candidate))
        except StopIteration:
            self._asking.closed = True
        except BaseException as error:
            self._asking.closed, self._raised = True, error
            if self._jobs.running:
                cause = printable(describe_error(error))
                log.warning("the callback raised %s; completing the evaluations under way", cause)


def _is_true(answer: object) -> bool:
    """Python's True or numpy's. A lambda that ends in `file.write(...)` is not asking to stop."""
    return answer is True or (getattr(answer, "dtype", None) == "bool" and bool(answer))

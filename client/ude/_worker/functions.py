"""Python functions as the objective."""

import inspect
import os
import pickle
from collections.abc import Callable
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import nullcontext
from typing import Any

from .._errors import InvalidRequest
from .._models import Candidate, Json, Status
from .._protocol import log
from .._remedies import nothing_to_do
from .._results import ResultLike, failure_cause, is_failure
from .._text import printable, shorten
from . import signals
from .children import Children
from .evaluator import Evaluator, Exposure, in_thread, settle
from .loop import Worker
from .progress import Progress, is_watched

Function = Callable[[dict[str, Any]], ResultLike]
FAILURES_SHOWN = 3


class InProcess(Evaluator):
    """A function in this process. Only if it calls other programs can it be cut short unseen."""

    holds_the_interpreter = True
    if_results_are_equal = (
        "Check that the function passes its params on to the solver, and reads no old output"
    )

    def __init__(self) -> None:
        self._children = Children()

    def exposure(self, candidate: Candidate, seconds: float) -> Exposure:
        return Exposure.POSSIBLE if self._children.involved(seconds) else Exposure.NONE


class Inline(InProcess):
    """In the calling thread, where debuggers work and Ctrl-C reaches the function itself."""

    def __init__(self, function: Function) -> None:
        super().__init__()
        self._function = function
        self._inside = False

    def start(self, candidate: Candidate) -> Future[ResultLike]:
        future: Future[ResultLike] = Future()
        settle(future, lambda: self._call(candidate))
        return future

    def interrupt(self, number: int) -> None:
        if self._inside:
            raise signals.exception_for(number)

    def _call(self, candidate: Candidate) -> ResultLike:
        try:
            self._inside = True
            return self._function(candidate.params)
        finally:
            self._inside = False


class Threads(InProcess):
    def __init__(self, function: Function) -> None:
        super().__init__()
        self._function = function

    def start(self, candidate: Candidate) -> Future[ResultLike]:
        return in_thread(lambda: self._function(candidate.params))


class Pool(InProcess):
    """Submits the bare function, so that the executor's machines need not have ude."""

    def __init__(self, function: Function, executor: Executor) -> None:
        super().__init__()
        self._function = function
        self._executor = executor

    def start(self, candidate: Candidate) -> Future[ResultLike]:
        return self._executor.submit(self._function, candidate.params)

    def exposure(self, candidate: Candidate, seconds: float) -> Exposure:
        if isinstance(self._executor, ThreadPoolExecutor):
            return super().exposure(candidate, seconds)
        return Exposure.POSSIBLE  # what other processes call cannot be seen from here


def choose(
    function: Function, jobs: int | None, executor: Executor | None
) -> tuple[Evaluator, int]:
    """The evaluator and its number of jobs. Refuses a function that could only ever fail."""
    if not callable(function):
        raise InvalidRequest(f"optimize needs a function of the params, not {function!r:.80}")
    if inspect.iscoroutinefunction(function):
        raise InvalidRequest("an async function needs the optimize of an AsyncClient's run")
    if executor is None:
        jobs = 1 if jobs is None else jobs
        return (Inline if jobs == 1 else Threads)(function), jobs
    if hasattr(executor, "get_executor"):  # a Dask client
        executor = executor.get_executor(pure=False)
    if isinstance(executor, ProcessPoolExecutor):
        try:
            pickle.dumps(function)
        except Exception as error:
            raise InvalidRequest(
                f"a process pool needs a function defined at the top of a module: {error}"
            ) from None
    return Pool(function, executor), _size(executor) if jobs is None else jobs


def optimize(worker: Worker, progress: bool | None, dashboard: str | None = None) -> Status:
    """`dashboard` is a link to show with the progress."""

    def report(candidate: Candidate, item: Json, seconds: float) -> None:
        if worker.failure_limit.failures <= FAILURES_SHOWN and is_failure(item):
            cause = printable(shorten(failure_cause(item), 300))
            last = worker.failure_limit.failures == FAILURES_SHOWN
            more = " (further failures are stored, but not shown)" if last else ""
            log.warning("candidate %d failed: %s%s", candidate.id, cause, more)

    worker.on_result = report
    if is_idle := worker.status.state == "finished":
        log.warning("%s", nothing_to_do(worker.status, "run.resume({})", "run.resume()"))
    shown = is_watched() and not is_idle if progress is None else progress
    # A process forked while the bar is being drawn would wait for its lock at the first print.
    forks = isinstance(worker.evaluator, Pool)
    bar = shown and Progress(worker.run, worker.status, redirect=not forks, dashboard=dashboard)
    with bar or nullcontext():
        worker.work()
    return worker.run.status()


def _size(executor: Executor) -> int:
    """Executors have no common way to say how many tasks they run at once."""
    for name in ("_max_workers", "num_workers"):  # the standard library and loky; mpi4py
        if isinstance(size := getattr(executor, name, None), int):
            return size
    if hasattr(dask := getattr(executor, "_client", None), "nthreads") and dask is not None:
        size = sum(dask.nthreads().values())
    return size or os.cpu_count() or 1

"""The blocking client."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, Self

from ._keywords import checked
from ._models import Best, Candidate, Status
from ._notebook import plotting
from ._operations import answers, ask_tell, forks, retries, runs, stored_candidates
from ._operations.methods import BlockingRun, blocking, fetched
from ._results import ResultLike

if TYPE_CHECKING:
    from concurrent.futures import Executor


class Run(BlockingRun):
    """A run on a server, from `Client.create_run` or `Client.get_run`."""

    ask = blocking(ask_tell.ask)
    tell = blocking(ask_tell.tell)
    tell_many = blocking(ask_tell.tell_many)
    heartbeat = blocking(ask_tell.heartbeat)
    release = blocking(ask_tell.release)
    add_results = blocking(ask_tell.add_results)
    add_points = blocking(ask_tell.add_points)

    pause = blocking(runs.pause)
    resume = blocking(runs.resume)
    set_stop = blocking(runs.set_stop)
    stop = blocking(runs.stop)
    delete = blocking(runs.delete)
    fork = blocking(forks.fork)
    retry = blocking(retries.retry)
    cancel = blocking(retries.cancel)

    front = blocking(answers.front)
    pick = blocking(answers.pick)

    candidate = blocking(stored_candidates.candidate)
    candidates = blocking(stored_candidates.candidates)
    withdraw = blocking(stored_candidates.withdraw)
    dataframe = blocking(stored_candidates.dataframe)
    export = blocking(stored_candidates.export)
    import_file = blocking(stored_candidates.import_file)
    ask_sheet = blocking(stored_candidates.ask_sheet)
    plot = blocking(plotting.plot)

    @fetched
    def best(self) -> Best | None:
        """The best result now, as in `status()`. None before the first."""
        return self.status().best

    @checked
    def optimize(
        self,
        function: Callable[[dict[str, Any]], ResultLike],
        *,
        jobs: int | None = None,
        executor: "Executor | None" = None,
        max_evaluations: int | None = None,
        max_seconds: float | None = None,
        max_failures: int | None = None,
        lease_seconds: float | None = None,
        progress: bool | None = None,
        callback: Callable[["Run", Candidate], object] | None = None,
    ) -> Status:
        """Evaluate `function(params)` until the run finishes, and give its status.

        One job runs in the calling thread, and several in threads. With an `executor` they run
        there, and `jobs` defaults to its size. An exception is a failed result; after
        `max_failures` in a row (0: never) this raises TooManyFailures. `max_evaluations` and
        `max_seconds` limit this call, not the run. The progress bar shows on a terminal and in a
        notebook. `callback(run, candidate)` is called once each result is stored. If it returns
        True, the evaluations under way are completed and this call ends.

        Ctrl-C delivers what is finished, hands back the rest, and raises KeyboardInterrupt.
        Results that cannot be delivered are kept on disk, and sent by the run's next worker.
        """
        # These are slow to import, and `ude --help` does without.
        from ._worker import asking, callbacks, functions

        evaluator, jobs = functions.choose(function, jobs, executor)
        limits = asking.Limits(jobs, max_evaluations, max_seconds, max_failures, lease_seconds)
        told = callbacks.bind(callback, self)
        with self._working() as (run, dashboard):
            worker = callbacks.CallingWorker(run, run.status(), evaluator, limits, told)
            return functions.optimize(worker, progress, dashboard)

    @contextmanager
    def _working(self) -> Iterator[tuple[BlockingRun, str | None]]:
        """The run as a worker loop is to use it, and a link if it has no lasting address."""
        yield self, None

    def _repr_html_(self) -> str | None:
        from ._notebook.table import run_table

        return run_table(self._link, self.id)


class Client(runs.ClientBase[Run]):
    """A connection to a ude server. Threads may share it, and it survives pickling and forks."""

    create_run = blocking(runs.create_run)
    get_run = blocking(runs.get_run)
    runs = blocking(runs.runs)

    def close(self) -> None:
        self._connection.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def _connect(self) -> None:
        from ._http import Connection  # httpx is slow to import, and `ude --help` does without

        self._connection = Connection(self._link)

    def _attach(self, status: Status) -> Run:
        return Run(self._connection, status)

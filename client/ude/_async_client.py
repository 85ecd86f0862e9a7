"""The asyncio client: the same operations as the blocking one, awaited."""

from collections.abc import Awaitable, Callable
from typing import TYPE_CHECKING, Any, Self

from ._keywords import checked
from ._models import Best, Candidate, Status
from ._notebook import plotting
from ._operations import answers, ask_tell, forks, retries, runs, stored_candidates
from ._operations.methods import awaitable, fetched
from ._results import ResultLike

if TYPE_CHECKING:
    from ._http import AsyncConnection


class AsyncRun(runs.RunBase):
    """A run on a server, from `AsyncClient.create_run` or `AsyncClient.get_run`."""

    def __init__(self, connection: "AsyncConnection", status: Status) -> None:
        super().__init__(connection.link, status)
        self._connection = connection

    ask = awaitable(ask_tell.ask)
    tell = awaitable(ask_tell.tell)
    tell_many = awaitable(ask_tell.tell_many)
    heartbeat = awaitable(ask_tell.heartbeat)
    release = awaitable(ask_tell.release)
    add_results = awaitable(ask_tell.add_results)
    add_points = awaitable(ask_tell.add_points)

    status = awaitable(runs.status)
    pause = awaitable(runs.pause)
    resume = awaitable(runs.resume)
    set_stop = awaitable(runs.set_stop)
    stop = awaitable(runs.stop)
    delete = awaitable(runs.delete)
    fork = awaitable(forks.fork)
    retry = awaitable(retries.retry)
    cancel = awaitable(retries.cancel)

    front = awaitable(answers.front)
    pick = awaitable(answers.pick)

    candidate = awaitable(stored_candidates.candidate)
    candidates = awaitable(stored_candidates.candidates)
    withdraw = awaitable(stored_candidates.withdraw)
    dataframe = awaitable(stored_candidates.dataframe)
    export = awaitable(stored_candidates.export)
    import_file = awaitable(stored_candidates.import_file)
    ask_sheet = awaitable(stored_candidates.ask_sheet)
    plot = awaitable(plotting.plot)

    @fetched
    async def best(self) -> Best | None:
        """`await run.best` is the best result now, as in `status()`. None before the first."""
        return (await self.status()).best

    @checked
    async def optimize(
        self,
        function: Callable[[dict[str, Any]], Awaitable[ResultLike]],
        *,
        jobs: int = 1,
        max_evaluations: int | None = None,
        max_seconds: float | None = None,
        max_failures: int | None = None,
        lease_seconds: float | None = None,
        progress: bool | None = None,
        callback: Callable[["AsyncRun", Candidate], object] | None = None,
    ) -> Status:
        """As `Run.optimize`, with up to `jobs` calls of an async function on this event loop.

        Cancelling it delivers what is finished, cancels the rest and hands their candidates back.
        The callback may be async too.
        """
        from ._worker import asking, callbacks, coroutines  # asyncio is slow to import

        limits = asking.Limits(jobs, max_evaluations, max_seconds, max_failures, lease_seconds)
        told = callbacks.bind(callback, self, awaited=True)
        return await coroutines.optimize(
            self._link, await self.status(), function, limits, progress, told
        )

    def _repr_html_(self) -> str | None:
        from ._notebook.table import run_table

        return run_table(self._link, self.id)


class AsyncClient(runs.ClientBase[AsyncRun]):
    """A connection to a ude server, for one event loop."""

    create_run = awaitable(runs.create_run)
    get_run = awaitable(runs.get_run)
    runs = awaitable(runs.runs)

    async def close(self) -> None:
        await self._connection.close()

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *exception: object) -> None:
        await self.close()

    def _connect(self) -> None:
        from ._http import AsyncConnection

        self._connection = AsyncConnection(self._link)

    def _attach(self, status: Status) -> AsyncRun:
        return AsyncRun(self._connection, status)

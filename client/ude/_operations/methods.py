"""Turning an operation into a blocking or an asynchronous method."""

from collections.abc import Callable, Coroutine
from functools import wraps
from typing import TYPE_CHECKING, Any, Concatenate, ParamSpec, TypeVar

from .._models import Status
from .._protocol import Steps, T
from . import runs

if TYPE_CHECKING:  # httpx is slow to import
    from .._http import AsyncConnection, Connection

P = ParamSpec("P")
S = TypeVar("S")


def blocking(operation: Callable[Concatenate[S, P], Steps[T]]) -> Callable[Concatenate[S, P], T]:
    @wraps(operation)
    def method(self: Any, /, *args: P.args, **kwargs: P.kwargs) -> T:
        connection: Connection = self._connection
        return connection.perform(operation(self, *args, **kwargs))

    return method


def awaitable(
    operation: Callable[Concatenate[S, P], Steps[T]],
) -> Callable[Concatenate[S, P], Coroutine[Any, Any, T]]:
    @wraps(operation)
    async def method(self: Any, /, *args: P.args, **kwargs: P.kwargs) -> T:
        connection: AsyncConnection = self._connection
        return await connection.perform(operation(self, *args, **kwargs))

    return method


class BlockingRun(runs.RunBase):
    """As much of a run as the worker loop needs. The public `Run` adds the other methods."""

    def __init__(self, connection: "Connection", status: Status) -> None:
        super().__init__(connection.link, status)
        self._connection = connection

    status = blocking(runs.status)

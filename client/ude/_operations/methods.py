"""Turning an operation into a blocking or an asynchronous method."""

from collections.abc import Callable, Coroutine
from functools import wraps
from typing import TYPE_CHECKING, Any, Concatenate, Generic, ParamSpec, Self, TypeVar, overload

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


class fetched(Generic[T]):
    """A property that may be assigned over, since programs may have used its name as their own."""

    def __init__(self, fetch: Callable[[Any], T]) -> None:
        self._fetch, self.__doc__ = fetch, fetch.__doc__

    @overload
    def __get__(self, instance: None, owner: type) -> Self: ...
    @overload
    def __get__(self, instance: object, owner: type | None = None) -> T: ...
    def __get__(self, instance: object, owner: type | None = None) -> Self | T:
        return self if instance is None else self._fetch(instance)


class BlockingRun(runs.RunBase):
    """As much of a run as the worker loop needs. The public `Run` adds the other methods."""

    def __init__(self, connection: "Connection", status: Status) -> None:
        super().__init__(connection.link, status)
        self._connection = connection

    status = blocking(runs.status)

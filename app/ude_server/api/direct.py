"""Calls the busiest endpoints without FastAPI's search for their arguments.

That search inspects each parameter's type anew for every request. Here the same validators run,
and a request that any of them refuses is left to FastAPI, which words the error.
"""

from collections.abc import Awaitable, Callable
from typing import Any, TypeVar

from fastapi import HTTPException, Request, Response
from fastapi.dependencies.models import Dependant
from starlette.requests import ClientDisconnect

Endpoint = TypeVar("Endpoint", bound=Callable[..., Awaitable[Response]])

ENDPOINTS: set[Callable[..., Any]] = set()


def direct(endpoint: Endpoint) -> Endpoint:
    """It takes `request`, one body, and parameters of the path and the headers, and no others."""
    ENDPOINTS.add(endpoint)
    return endpoint


async def arguments(dependant: Dependant, request: Request) -> dict[str, Any] | None:
    """None unless they are all given and valid."""
    try:
        if not await request.body() or (body := await request.json()) is None:
            return None
    except ClientDisconnect:
        raise HTTPException(400, "The connection ended before the body did") from None
    given = [(field, request.path_params[field.alias]) for field in dependant.path_params]
    given += [(field, request.headers.get(field.alias)) for field in dependant.header_params]
    found: dict[str, Any] = {"request": request}
    for field, value in (*given, (dependant.body_params[0], body)):
        found[field.name], errors = field.validate(value)
        if errors:
            return None
    return found

"""For load balancers and monitoring."""

from typing import Literal

from fastapi import APIRouter, Request, Response
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4
from typing_extensions import TypedDict

from ...problem.errors import ForbiddenError
from ...reports import summaries
from ...runs import housekeeping
from ...storage.errors import UnavailableError
from ..access import Role
from ..bodies import reply
from ..dispatcher import Dispatcher
from ..errors import Problem
from ..guard import caller, router

public, viewer = routers = [APIRouter(tags=["Health"]), router(Role.viewer, "Health", prefix="")]


class Health(TypedDict):
    status: Literal["ok"]


@public.get("/healthz", response_model=Health)
async def liveness() -> Response:
    """The process answers. It needs no token, and no database."""
    return reply(Health(status="ok"))


@public.get("/readyz", response_model=Health, responses={503: {"model": Problem}})
async def readiness(request: Request) -> Response:
    """The database can be read and written. It needs no token."""
    dispatcher: Dispatcher = request.app.state.dispatcher
    await dispatcher.reading(lambda: housekeeping.check(dispatcher.database))
    if not request.app.state.maintenance.writable:
        raise UnavailableError
    return reply(Health(status="ok"))


@viewer.get("/metrics", response_class=Response, responses={200: {"content": {"text/plain": {}}}})
async def metrics(request: Request) -> Response:
    """In Prometheus's text format."""
    dispatcher, _, only = caller(request)
    if only:
        raise ForbiddenError("The metrics cover every run, and this token is for one.")

    def render() -> bytes:
        try:
            return dispatcher.metrics.render(summaries.summaries(dispatcher.runs))
        except UnavailableError:
            return dispatcher.metrics.render(None)

    return Response(await dispatcher.reading(render), media_type=CONTENT_TYPE_PLAIN_0_0_4)

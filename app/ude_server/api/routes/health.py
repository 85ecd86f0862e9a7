"""For load balancers and monitoring."""

import asyncio
from contextlib import suppress
from typing import Literal

from fastapi import APIRouter, Request, Response
from fastapi.responses import PlainTextResponse
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4
from typing_extensions import TypedDict

from ...problem.errors import ForbiddenError
from ...reports import summaries
from ...storage.errors import DatabaseFaultError, UnavailableError
from ..access import Role
from ..bodies import reply
from ..errors import Problem
from ..guard import caller, router
from ..health import DatabaseHealth

public, viewer = routers = [APIRouter(tags=["Health"]), router(Role.viewer, "Health", prefix="")]


class Health(TypedDict):
    status: Literal["ok"]


@public.get("/healthz", response_model=Health)
async def liveness() -> Response:
    """The process answers. It needs no token, and no database."""
    return reply(Health(status="ok"))


@public.get(
    "/readyz", response_model=Health, responses={500: {"model": Problem}, 503: {"model": Problem}}
)
async def readiness(request: Request) -> Response:
    """The database can be read and written, and has shown no fault. It needs no token."""
    await request.app.state.health.check_ready()
    return reply(Health(status="ok"))


@viewer.get("/metrics", response_class=PlainTextResponse)
async def metrics(request: Request) -> Response:
    """In Prometheus's text format."""
    dispatcher, _, only = caller(request)
    if only:
        raise ForbiddenError("The metrics cover every run, and this token is for one.")
    health: DatabaseHealth = request.app.state.health
    runs = None
    with suppress(UnavailableError, DatabaseFaultError):
        await health.check_answers()
        runs = await dispatcher.reading(lambda: summaries.summaries(dispatcher.runs))
    # Not in the readers' threads, which a silent database may all be holding.
    text = await asyncio.to_thread(dispatcher.metrics.render, runs, health.faulty)
    return Response(text, media_type=CONTENT_TYPE_PLAIN_0_0_4)

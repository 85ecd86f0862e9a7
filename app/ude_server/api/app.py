"""The ASGI application."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from importlib.metadata import version
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi_offline import FastAPIOffline
from starlette.exceptions import HTTPException

from ..settings import Settings
from ..storage.connecting.database import Database
from . import errors, reference
from .dispatcher import Dispatcher
from .guard import Guard
from .health import DatabaseHealth
from .maintenance import Maintenance
from .middleware import RequestMiddleware
from .routing import Routes

DESCRIPTION = """An ask/tell optimizer for simulations.

Create a run. Then each worker **asks** for parameters, simulates, and **tells** the result, in any
order and from any machine. Every request can be repeated safely."""


def create_app(settings: Settings, database: Database, *, lazily: bool = False) -> FastAPI:
    """`database` must have this release's schema. `lazily` starts sooner: see `Routes`."""
    dispatcher = Dispatcher(database)
    guard, database_health = Guard(settings, dispatcher), DatabaseHealth(database)
    maintenance = Maintenance(dispatcher, database_health)

    @asynccontextmanager
    async def lifespan(_: FastAPI) -> AsyncIterator[None]:
        async with asyncio.TaskGroup() as group:
            chores = [
                group.create_task(chore())
                for chore in (maintenance.keep_time, maintenance.tidy, guard.keep_tokens_fresh)
            ]
            yield
            for chore in chores:
                chore.cancel()
        dispatcher.close()
        database.close()

    async def answer(_: Request, error: Exception) -> Response:
        return errors.from_error(error)

    app = FastAPIOffline(
        title="ude",
        version=version("ude"),
        description=DESCRIPTION,
        redoc_url=None,
        lifespan=lifespan,
        redirect_slashes=False,
        exception_handlers={HTTPException: answer, RequestValidationError: answer},
        swagger_ui_parameters={"validatorUrl": None},  # which would call another host
        telemetry={"tracing": False, "metrics": False, "logs": False},
    )
    app.state.dispatcher, app.state.guard, app.state.health = dispatcher, guard, database_health
    app.add_middleware(RequestMiddleware, metrics=dispatcher.metrics)
    routes = Routes(app)
    if not lazily:
        routes.complete()
    _complete_reference(app, routes)
    return app


def _complete_reference(app: FastAPI, routes: Routes) -> None:
    generate = app.openapi

    def openapi() -> dict[str, Any]:
        routes.complete()
        document = generate()
        if "securitySchemes" not in document["components"]:  # FastAPI keeps the one that it made
            reference.complete(document)
        return document

    app.openapi = openapi  # type: ignore[method-assign]

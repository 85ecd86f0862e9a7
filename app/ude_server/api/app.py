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
from . import errors
from .dispatcher import Dispatcher
from .guard import Guard
from .health import DatabaseHealth
from .maintenance import Maintenance
from .middleware import RequestMiddleware
from .routes import candidates, dashboard, files, forks, front, health, reports, retries, runs, work

DESCRIPTION = """An ask/tell optimizer for simulations.

Create a run. Then each worker **asks** for parameters, simulates, and **tells** the result, in any
order and from any machine. Every request can be repeated safely."""


def create_app(settings: Settings, database: Database) -> FastAPI:
    """`database` must have this release's schema."""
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
        generate_unique_id_function=lambda route: route.name,
        swagger_ui_parameters={"validatorUrl": None},  # which would call another host
        telemetry={"tracing": False, "metrics": False, "logs": False},
    )
    app.state.dispatcher, app.state.guard, app.state.health = dispatcher, guard, database_health
    app.add_middleware(RequestMiddleware, metrics=dispatcher.metrics)
    # Routes are matched in this order, and workers' are the busiest.
    for module in (
        work,
        runs,
        forks,
        candidates,
        retries,
        front,
        reports,
        files,
        health,
        dashboard,
    ):
        for router in module.routers:
            app.include_router(router)
    _complete_reference(app)
    return app


def _complete_reference(app: FastAPI) -> None:
    generate = app.openapi

    def openapi() -> dict[str, Any]:
        document = generate()
        document["components"]["securitySchemes"] = {"token": {"type": "http", "scheme": "bearer"}}
        document["tags"] = [{"name": name} for name in ("Runs", "Work", "Candidates", "Reports")]
        for path in document["paths"].values():
            for operation in path.values():
                for status, response in operation["responses"].items():
                    if status[0] in "45":
                        schema = {"$ref": "#/components/schemas/Problem"}
                        response["content"] = {errors.MEDIA_TYPE: {"schema": schema}}
        return document

    app.openapi = openapi  # type: ignore[method-assign]

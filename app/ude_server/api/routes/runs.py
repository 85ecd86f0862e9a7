"""Creating, reading, changing and deleting runs."""

import asyncio
import logging
from functools import partial
from typing import Annotated

from fastapi import Path, Query, Request, Response

from ...problem import limits
from ...problem.definition import Definition
from ...problem.errors import ForbiddenError, RunNotFoundError
from ...reports.status import Run, RunPage, run_page, status
from ...runs import stopping
from ...runs.run import LockedRun, ReadRun
from ..access import Role
from ..bodies import reply
from ..guard import caller, router
from ..schemas.fields import Text
from ..schemas.runs import NewRun, RunChange

RunReference = Annotated[str, Path(description="The run's name or id.", examples=["wing"])]

viewer, worker, admin = routers = [router(role, "Runs") for role in Role]
log = logging.getLogger(__name__)


@worker.post(
    "/runs",
    status_code=201,
    response_model=Run,
    responses={200: {"model": Run, "description": "That same run exists."}},
)
async def create_run(request: Request, body: NewRun) -> Response:
    """Create a run, or get it if it exists, so that every job of an array can send this.

    409 names the difference if the problem differs. An existing run keeps its stop rules.
    A worker's token can get a run this way, but not create one.
    """
    dispatcher, role, only = caller(request)
    fields = body.fields()

    def existing(run: ReadRun) -> Run:
        run.check_same_problem(fields)
        return status(run)

    while True:
        try:
            return reply(await dispatcher.read(body.name, only, existing))
        except RunNotFoundError:
            if role < Role.admin or only:
                raise ForbiddenError("Creating a run needs the role admin.") from None
        definition = await asyncio.to_thread(Definition.from_request, fields)
        create = partial(dispatcher.runs.create, fields, status, definition)
        if created := await dispatcher.writing(create):
            log.info("Run %r created, with the id %s", body.name, created["id"])
            return reply(created, 201)


@viewer.get("/runs", response_model=RunPage)
async def list_runs(
    request: Request,
    after: Annotated[str | None, Query(description="The last page's `next`.")] = None,
    limit: Annotated[int, Query(ge=1, le=1000)] = 100,
    search: Annotated[
        Text, Query(max_length=limits.NAME_LENGTH, description="Part of a name.")
    ] = "",
) -> Response:
    """Newest first."""
    dispatcher, _, only = caller(request)
    return reply(
        await dispatcher.reading(lambda: run_page(dispatcher.runs, after, limit, search, only))
    )


@viewer.get("/runs/{run}", response_model=Run)
async def get_run(request: Request, run: RunReference) -> Response:
    """The run's definition, state, counts and best result; with noise, its recommendation."""
    dispatcher, _, only = caller(request)
    return reply(await dispatcher.read(run, only, status))


@admin.patch("/runs/{run}", response_model=Run)
async def change_run(request: Request, run: RunReference, body: RunChange) -> Response:
    """Change stop rules; or pause, resume or stop the run."""
    dispatcher, _, only = caller(request)
    rules = body.stop.model_dump(exclude_unset=True)

    def change(opened: LockedRun) -> Run:
        stopping.change(opened.state, opened.definition, opened.now.service, rules, body.state)
        return status(opened)

    changed = await dispatcher.change(run, only, change)
    if rules:
        log.info("Run %r has new stop rules: %s", changed["name"], rules)
    dispatcher.wake(run)
    return reply(changed)


@admin.delete("/runs/{run}", status_code=204)
async def delete_run(request: Request, run: RunReference) -> Response:
    """Delete the run and all its results, for good. Its name is free at once."""
    dispatcher, _, only = caller(request)
    await dispatcher.writing(lambda: dispatcher.runs.delete(run, only))
    log.info("Run %r deleted", run)
    return Response(status_code=204)

"""Forking a run."""

import asyncio
import logging
from functools import partial

from fastapi import Request, Response
from typing_extensions import TypedDict

from ...problem.errors import ForbiddenError, RunNotFoundError
from ...reports.status import Run, status
from ...runs import forking
from ...runs.forking import Copy, ForkReport
from ...runs.run import LockedRun
from ..access import Role
from ..bodies import reply
from ..dispatcher import Dispatcher
from ..errors import error_response
from ..guard import caller, router
from ..schemas.forks import NewFork, Plan
from .runs import RunReference

admin = router(Role.admin, "Runs")
routers = [admin]
log = logging.getLogger(__name__)


class Fork(TypedDict):
    run: Run
    report: ForkReport


@admin.post(
    "/runs/{run}/fork",
    status_code=201,
    response_model=Fork,
    responses={200: {"model": Fork, "description": "That same fork exists, and is up to date."}},
)
async def fork_run(request: Request, run: RunReference, body: NewFork) -> Response:
    """Make a new run that differs from this one, and begins with all its results that fit.

    This run is not changed. Repeating the request completes a fork that broke off, and adds the
    results that have come since.
    """
    dispatcher, _, only = caller(request)
    if only is not None:
        raise ForbiddenError("A fork is a new run, which a token for one run cannot create.")
    source = await dispatcher.read(run, None, forking.as_source)
    plan = await asyncio.to_thread(body.plan, source)
    copy, is_new = await _begin(dispatcher, plan)
    while piece := await dispatcher.read(source.id, None, copy.read):
        if dispatcher.closing:
            detail = "The server is stopping. Repeat the request, and the fork goes on from here."
            return error_response(503, "stopping", detail, {"Retry-After": "1"})
        await dispatcher.change(copy.fork_id, None, partial(copy.store, piece=piece))

    def finish(fork: LockedRun) -> Fork:
        copy.finish(fork)
        return {"run": status(fork), "report": copy.report(plan.notes)}

    made = await dispatcher.change(copy.fork_id, None, finish)
    for reference in (copy.fork_id, body.name):
        dispatcher.wake(reference)
    log.info("Run %r forked from %r: %d results added", body.name, run, made["report"]["added"])
    return reply(made, 201 if is_new else 200)


async def _begin(dispatcher: Dispatcher, plan: Plan) -> tuple[Copy, bool]:
    """Also says whether the fork is new."""
    begin = partial(Copy, request=plan.fields)
    create = partial(dispatcher.runs.create, plan.fields, begin, plan.definition)
    while True:
        try:
            return await dispatcher.read(plan.fields["name"], None, begin), False
        except RunNotFoundError:
            if copy := await dispatcher.writing(create):
                return copy, True

"""What the dashboard shows beyond status and candidates. No reply grows with the run."""

from typing import Annotated

from fastapi import Query, Request, Response

from ...problem import limits
from ...reports.ancestry import Ancestry, ancestry
from ...reports.bounds import Bounds, bounds
from ...reports.failures import Failures, failures
from ...reports.progress import Progress, progress
from ...reports.sampling import Sample, sample
from ...reports.workers import Workers, workers
from ..access import Role
from ..bodies import reply
from ..guard import caller, router
from .candidates import CandidateId
from .runs import RunReference

viewer = router(Role.viewer, "Reports")
routers = [viewer]


@viewer.get("/runs/{run}/progress", response_model=Progress)
async def get_progress(
    request: Request,
    run: RunReference,
    points: Annotated[int, Query(ge=10, le=2000, description="The most in each series.")] = 400,
) -> Response:
    """Thinned series for plots: the best so far, F, CR, T and the success rate."""
    dispatcher, _, only = caller(request)
    return await dispatcher.read(run, only, lambda r: reply(progress(r, points)))


@viewer.get("/runs/{run}/workers", response_model=Workers)
async def list_workers(
    request: Request, run: RunReference, limit: Annotated[int, Query(ge=1, le=2000)] = 100
) -> Response:
    """Workers with overdue leases, then those most recently active."""
    dispatcher, _, only = caller(request)
    return await dispatcher.read(run, only, lambda r: reply(workers(r, limit)))


@viewer.get("/runs/{run}/failures", response_model=Failures)
async def list_failures(
    request: Request, run: RunReference, limit: Annotated[int, Query(ge=1, le=200)] = 20
) -> Response:
    """Failures by kind, the commonest first.

    Messages are of one kind if their first and last lines differ in numbers alone.
    """
    dispatcher, _, only = caller(request)
    return await dispatcher.read(run, only, lambda r: reply(failures(r, limit)))


@viewer.get("/runs/{run}/sample", response_model=Sample)
async def get_sample(
    request: Request,
    run: RunReference,
    size: Annotated[int, Query(ge=10, le=1000, description="The most results.")] = 400,
    parameters: Annotated[int, Query(ge=1, le=40, description="The most parameters.")] = 12,
    skip: Annotated[
        int, Query(ge=0, le=limits.PARAMETERS, description="Parameters to pass over.")
    ] = 0,
    output: Annotated[
        str | None, Query(description="An objective or a constraint. By default the first.")
    ] = None,
) -> Response:
    """The best results and a spread of the others, with an estimate of which parameters matter."""
    dispatcher, _, only = caller(request)
    return await dispatcher.read(
        run, only, lambda r: reply(sample(r, size, skip, parameters, output))
    )


@viewer.get("/runs/{run}/bounds", response_model=Bounds)
async def get_bounds(request: Request, run: RunReference) -> Response:
    """The bounds that hold the search back, which a fork could widen."""
    dispatcher, _, only = caller(request)
    return reply(await dispatcher.read(run, only, bounds))


@viewer.get("/runs/{run}/candidates/{id}/ancestry", response_model=Ancestry)
async def get_ancestry(
    request: Request,
    run: RunReference,
    id: CandidateId,
    limit: Annotated[int, Query(ge=1, le=1000)] = 100,
) -> Response:
    """A candidate's line of parents, back to one that has none."""
    dispatcher, _, only = caller(request)
    return await dispatcher.read(run, only, lambda r: reply(ancestry(r, id, limit)))

"""A run's answers: its front of trade-offs, and one result picked by weights and limits."""

import math
from typing import Annotated

from fastapi import Query, Request, Response

from ...problem import limits
from ...problem.errors import RefusedError
from ...reports.front import Front, front
from ...reports.picking import Picking
from ...reports.status import Best
from ..access import Role
from ..bodies import reply
from ..guard import caller, router
from .runs import RunReference

viewer = router(Role.viewer, "Answers")
routers = [viewer]

Pairs = list[str] | None


@viewer.get("/runs/{run}/front", response_model=Front)
async def get_front(
    request: Request,
    run: RunReference,
    limit: Annotated[int, Query(ge=1, le=limits.CANDIDATES)] = 1000,
) -> Response:
    """The feasible results that no other dominates.

    Of more than `limit`, it gives an even spread that has the best in each objective.
    """
    dispatcher, _, only = caller(request)
    return await dispatcher.read(run, only, lambda r: reply(front(r, limit)))


@viewer.get("/runs/{run}/best", response_model=Best)
async def get_best(
    request: Request,
    run: RunReference,
    weight: Annotated[Pairs, Query(description="`NAME:NUMBER`, for an objective.")] = None,
    min: Annotated[Pairs, Query(description="`NAME:NUMBER`, for any output.")] = None,
    max: Annotated[Pairs, Query(description="`NAME:NUMBER`, for any output.")] = None,
) -> Response:
    """The status's `best`, or the best by these weights and within these limits.

    It is 404 if no feasible result meets the limits.
    """
    dispatcher, _, only = caller(request)
    picking = Picking(_numbers("weight", weight), _numbers("min", min), _numbers("max", max))
    while (best := await dispatcher.read(run, only, picking.look_further)) is None:
        pass
    return reply(best)


def _numbers(option: str, pairs: Pairs) -> dict[str, float]:
    found: dict[str, float] = {}
    for pair in pairs or ():
        name, _, text = pair.rpartition(":")
        try:
            number = float(text)
        except ValueError:
            number = math.nan
        if not name or not math.isfinite(number):
            raise RefusedError(f"{option}: write NAME:NUMBER, such as mass:2, not {pair!r:.200}.")
        if found.setdefault(name, number) != number:
            raise RefusedError(f"{option}: {name!r:.200} is given twice.")
    return found

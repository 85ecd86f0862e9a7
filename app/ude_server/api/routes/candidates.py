"""Reading, adding and withdrawing candidates."""

import logging
from typing import Annotated, Literal, cast

from fastapi import Path, Query, Request, Response

from ...runs import browsing, known, limits, views, withdrawal
from ...runs.access import Role
from ...runs.definition import Json
from ...runs.session import OpenRun
from ..bodies import reply, reply_with_outcomes
from ..guard import caller, router
from ..schemas import replies
from ..schemas.work import NewCandidate, NewCandidates
from .runs import RunReference
from .work import SOME_REFUSED

CandidateId = Annotated[int, Path(ge=0, le=limits.INTEGER, examples=[0])]

viewer, worker, admin = routers = [router(role, "Candidates") for role in Role]
log = logging.getLogger(__name__)


@viewer.get("/runs/{run}/candidates", response_model=replies.CandidatePage)
async def list_candidates(
    request: Request,
    run: RunReference,
    after: Annotated[
        int | None, Query(ge=-1, le=limits.INTEGER, description="The last page's `next`.")
    ] = None,
    limit: Annotated[int, Query(ge=1, le=limits.CANDIDATES)] = 100,
    state: replies.CandidateState | None = None,
    order: Annotated[
        Literal["id", "-id", "value"], Query(description="`value` lists the done ones, best first.")
    ] = "id",
) -> Response:
    """Candidates with their results and lineage."""
    backend, _, only = caller(request)
    return await backend.look(
        run, only, lambda r: reply(browsing.page(r, state, order, after, limit))
    )


@viewer.get("/runs/{run}/candidates/{id}", response_model=replies.Candidate)
async def get_candidate(request: Request, run: RunReference, id: CandidateId) -> Response:
    """One candidate."""
    backend, _, only = caller(request)
    return reply(await backend.look(run, only, lambda r: views.full(r, [r.candidate(id)])[0]))


@worker.post("/runs/{run}/candidates", response_model=replies.AddReply, responses=SOME_REFUSED)
async def add_candidates(request: Request, run: RunReference, body: NewCandidates) -> Response:
    """Add known results, or points to try first. The same ones count once, however often sent.

    Known results do not count against the budget. Points to try do.
    """
    backend, _, only = caller(request)

    results: list[Json] = []

    def add_a_piece(opened: OpenRun) -> str:
        items = [
            known.read_known(
                opened.definition, c.params, c.value, c.constraints, cast("str | None", c.info)
            )
            if isinstance(c, NewCandidate)
            else c
            for c in body.candidates[len(results) :][: opened.definition.piece]
        ]
        results.extend(known.add(opened, items))
        return opened.state.state

    state = await backend.change(run, only, add_a_piece)
    while len(results) < len(body.candidates):
        state = await backend.change(run, only, add_a_piece)
    backend.wake(run)
    return reply_with_outcomes({"state": state, "results": results})


@admin.post("/runs/{run}/candidates/{id}/withdraw", response_model=replies.Candidate)
async def withdraw_candidate(request: Request, run: RunReference, id: CandidateId) -> Response:
    """A wrong result stops being the best or a parent. It stays on record, and stays spent."""
    backend, _, only = caller(request)
    hidden = withdrawal.Hidden(id)
    while not await backend.look(run, only, hidden.look_further):
        pass
    answer = await backend.change(
        run, only, lambda found: views.full(found, [withdrawal.withdraw(found, id, hidden)])
    )
    log.info("Candidate %d of run %r withdrawn", id, run)
    return reply(answer[0])

"""Reading, adding and withdrawing candidates."""

import logging
from typing import Annotated, Literal, cast

from fastapi import Path, Query, Request, Response

from ...problem import limits
from ...problem.results import Outcome
from ...problem.user_points import read_user_point
from ...reports import candidate_pages
from ...reports.candidate_pages import CandidatePage
from ...runs import candidate_replies
from ...runs.candidate_replies import Candidate
from ...runs.results import adding, withdrawal
from ...runs.results.adding import AddReply
from ...runs.run import LockedRun
from ...storage.candidates import CandidateState
from ...storage.runs import RunStateName
from ..access import Role
from ..bodies import reply, reply_with_outcomes
from ..guard import caller, router
from ..schemas.work import NewCandidate, NewCandidates
from .runs import RunReference
from .work import SOME_REFUSED

CandidateId = Annotated[int, Path(ge=0, le=limits.INTEGER, examples=[0])]

viewer, worker, admin = routers = [router(role, "Candidates") for role in Role]
log = logging.getLogger(__name__)


@viewer.get("/runs/{run}/candidates", response_model=CandidatePage)
async def list_candidates(
    request: Request,
    run: RunReference,
    after: Annotated[
        int | None, Query(ge=-1, le=limits.INTEGER, description="The last page's `next`.")
    ] = None,
    limit: Annotated[int, Query(ge=1, le=limits.CANDIDATES)] = 100,
    state: CandidateState | None = None,
    order: Annotated[
        Literal["id", "-id", "value"], Query(description="`value` lists the done ones, best first.")
    ] = "id",
) -> Response:
    """Candidates with their results and lineage."""
    dispatcher, _, only = caller(request)
    return await dispatcher.read(
        run, only, lambda r: reply(candidate_pages.page(r, state, order, after, limit))
    )


@viewer.get("/runs/{run}/candidates/{id}", response_model=Candidate)
async def get_candidate(request: Request, run: RunReference, id: CandidateId) -> Response:
    """One candidate."""
    dispatcher, _, only = caller(request)
    return reply(
        await dispatcher.read(
            run, only, lambda r: candidate_replies.describe(r, [r.candidate(id)])[0]
        )
    )


@worker.post("/runs/{run}/candidates", response_model=AddReply, responses=SOME_REFUSED)
async def add_candidates(request: Request, run: RunReference, body: NewCandidates) -> Response:
    """Add known results, or points to try first. The same ones count once, however often sent.

    Known results do not count against the budget. Points to try do.
    """
    dispatcher, _, only = caller(request)

    results: list[Outcome] = []

    def add_a_piece(opened: LockedRun) -> RunStateName:
        items = [
            read_user_point(
                *(opened.definition, c.params, c.value, c.constraints),
                *(cast("str | None", c.info), c.outputs),
            )
            if isinstance(c, NewCandidate)
            else c
            for c in body.candidates[len(results) :][: opened.definition.piece]
        ]
        results.extend(adding.add(opened, items))
        return opened.state.state

    state = await dispatcher.change(run, only, add_a_piece)
    while len(results) < len(body.candidates):
        state = await dispatcher.change(run, only, add_a_piece)
    dispatcher.wake(run)
    return reply_with_outcomes(AddReply(state=state, results=results))


@admin.post("/runs/{run}/candidates/{id}/withdraw", response_model=Candidate)
async def withdraw_candidate(request: Request, run: RunReference, id: CandidateId) -> Response:
    """A wrong result stops being the best or a parent. It stays on record, and stays spent."""
    dispatcher, _, only = caller(request)
    hidden = withdrawal.Hidden(id)
    while not await dispatcher.read(run, only, hidden.look_further):
        pass
    answer = await dispatcher.change(
        run,
        only,
        lambda found: candidate_replies.describe(found, [withdrawal.withdraw(found, id, hidden)]),
    )
    log.info("Candidate %d of run %r withdrawn", id, run)
    return reply(answer[0])

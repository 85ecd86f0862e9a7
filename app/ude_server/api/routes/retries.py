"""Running failed candidates again, and cancelling pending ones."""

import logging

from fastapi import Request, Response

from ...runs import candidate_replies
from ...runs.candidate_replies import Candidate
from ...runs.work import cancelling
from ...runs.work.retrying import Retry, RetryReply
from ..access import Role
from ..bodies import reply
from ..guard import caller, router
from ..schemas.retries import RetryRequest
from .candidates import CandidateId
from .runs import RunReference
from .work import IdempotencyKey

admin = router(Role.admin, "Candidates")
routers = [admin]
log = logging.getLogger(__name__)


@admin.post("/runs/{run}/retry", response_model=RetryReply)
async def retry_failures(
    request: Request,
    run: RunReference,
    body: RetryRequest | None = None,
    idempotency_key: IdempotencyKey = None,
) -> Response:
    """Queue failed candidates again: all, or those that the body chooses. It costs no budget.

    A run reopens if those failures had a part in finishing it.
    """
    dispatcher, _, only = caller(request)
    body = body or RetryRequest()
    id_, name = await dispatcher.read(run, only, lambda found: (found.id, found.name))
    retry, answer = Retry(body.selection(), idempotency_key), None
    while answer is None:
        if body.dry_run:
            answer = await dispatcher.read(id_, only, retry.count)
        else:
            answer = await dispatcher.change(id_, only, retry.queue)
    if not body.dry_run:
        log.info("Run %r: %d failed candidates queued again", name, answer["count"])
        for reference in (id_, name):
            dispatcher.wake(reference)
    return reply(answer)


@admin.post("/runs/{run}/candidates/{id}/cancel", response_model=Candidate)
async def cancel_candidate(request: Request, run: RunReference, id: CandidateId) -> Response:
    """A pending candidate is offered no more, and costs no budget. A late result is still kept."""
    dispatcher, _, only = caller(request)
    answer = await dispatcher.change(
        run, only, lambda found: candidate_replies.describe(found, [cancelling.cancel(found, id)])
    )
    log.info("Candidate %d of run %r cancelled", id, run)
    dispatcher.wake(run)
    return reply(answer[0])

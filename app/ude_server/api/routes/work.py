"""What workers call."""

from functools import partial
from typing import Annotated, Any

from fastapi import Body, Header, Request, Response

from ...runs import leases, limits
from ...runs.access import Role
from ...runs.definition import Json
from ...runs.exchange import Exchange
from ...runs.results import Invalid
from ...runs.telling import Report
from ..bodies import reply, reply_with_outcomes
from ..guard import caller, router
from ..schemas import replies
from ..schemas.work import AskRequest, Leased, TellRequest
from .runs import RunReference

IdempotencyKey = Annotated[
    str | None,
    Header(
        min_length=1,
        max_length=limits.NAME_LENGTH,
        description="Any text, new for each request. Repeating it returns the same candidates.",
    ),
]
SOME_REFUSED: dict[int | str, dict[str, Any]] = {
    409: {
        "model": replies.Problem,
        "description": "Some items were refused, and the others stored. It has a 200's fields too.",
    }
}

worker = router(Role.worker, "Work")
routers = [worker]


@worker.post("/runs/{run}/ask", response_model=replies.AskReply)
async def ask(
    request: Request,
    run: RunReference,
    body: AskRequest | None = None,
    idempotency_key: IdempotencyKey = None,
) -> Response:
    """Lease candidates to simulate.

    There may be fewer than `count`. None, while the run is not `finished`, means: ask again after
    `retry_after` seconds.
    """
    return reply(await _exchange(request, run, body or AskRequest(), None, None, idempotency_key))


@worker.post("/runs/{run}/tell", response_model=replies.TellReply, responses=SOME_REFUSED)
async def tell(
    request: Request,
    run: RunReference,
    body: Annotated[TellRequest, Body()],
    idempotency_key: IdempotencyKey = None,
) -> Response:
    """Report one result or many, in any order and however late. The reply follows the commit."""
    name = body.worker or (body.ask.worker if body.ask else None)
    answer = await _exchange(request, run, body.ask, body.reports(), name, idempotency_key)
    return reply_with_outcomes(answer)


@worker.post("/runs/{run}/heartbeat", response_model=replies.HeartbeatReply)
async def heartbeat(request: Request, run: RunReference, body: Leased) -> Response:
    """Renew leases, each by the length that it was asked with."""
    backend, _, only = caller(request)
    renew = partial(leases.heartbeat, ids=body.ids, worker=body.worker)
    return reply(await backend.change(run, only, renew, shared=True))


@worker.post("/runs/{run}/release", response_model=replies.ReleaseReply)
async def release(request: Request, run: RunReference, body: Leased) -> Response:
    """Hand candidates back for another worker. It costs neither budget nor an attempt."""
    backend, _, only = caller(request)
    hand_back = partial(leases.release, ids=body.ids, worker=body.worker)
    answer = await backend.change(run, only, hand_back, shared=True)
    backend.wake(run)
    return reply(answer)


async def _exchange(
    request: Request,
    run: str,
    asked: AskRequest | None,
    reports: list[Report | Invalid] | None,
    name: str | None,
    key: str | None,
) -> Json:
    backend, _, only = caller(request)
    wanted = None
    if asked is not None:
        holder = asked.worker or name or (request.client.host if request.client else "unnamed")
        wanted = leases.Ask(asked.count, holder, asked.lease_seconds)
    exchange = Exchange(wanted, reports, name, key, in_pieces=True)
    answer = await backend.poll(request, run, only, exchange, asked.wait if asked else 0)
    backend.metrics.count_exchange(answer)
    return answer

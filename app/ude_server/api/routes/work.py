"""What workers call: ask, tell, heartbeat and release."""

from functools import partial
from typing import Annotated, Any

from fastapi import Body, Header, Request, Response

from ...problem import limits
from ...problem.results import Invalid
from ...runs.work import leases
from ...runs.work.leases import HeartbeatReply, ReleaseReply
from ...runs.work.telling import ToldResult
from ...runs.work.worker_request import AskReply, TellReply, WorkerRequest, without_results
from ..access import Role
from ..bodies import reply, reply_with_outcomes
from ..direct import direct
from ..errors import Problem
from ..guard import caller, router
from ..schemas.work import AskRequest, HeartbeatRequest, ReleaseRequest, TellRequest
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
        "model": Problem,
        "description": "Some items were refused, and the others stored. It has a 200's fields too.",
    }
}

worker = router(Role.worker, "Work")
routers = [worker]


@worker.post("/runs/{run}/ask", response_model=AskReply)
@direct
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
    answer = await _serve(request, run, body or AskRequest(), [], None, idempotency_key)
    return reply(without_results(answer))


@worker.post("/runs/{run}/tell", response_model=TellReply, responses=SOME_REFUSED)
@direct
async def tell(
    request: Request,
    run: RunReference,
    body: Annotated[TellRequest, Body()],
    idempotency_key: IdempotencyKey = None,
) -> Response:
    """Report one result or many, in any order and however late. The reply follows the commit."""
    name = body.worker or (body.ask.worker if body.ask else None)
    answer = await _serve(request, run, body.ask, body.told_results(), name, idempotency_key)
    return reply_with_outcomes(answer)


@worker.post("/runs/{run}/heartbeat", response_model=HeartbeatReply)
@direct
async def heartbeat(request: Request, run: RunReference, body: HeartbeatRequest) -> Response:
    """Renew leases."""
    dispatcher, _, only = caller(request)
    beat = leases.Heartbeat(body.ids, body.worker, body.lease_seconds)
    return reply(await dispatcher.renew(run, only, beat))


@worker.post("/runs/{run}/release", response_model=ReleaseReply)
async def release(request: Request, run: RunReference, body: ReleaseRequest) -> Response:
    """Hand candidates back for another worker. It costs neither budget nor an attempt."""
    dispatcher, _, only = caller(request)
    hand_back = partial(leases.release, ids=body.ids, worker=body.worker, leaving=body.leaving)
    answer = await dispatcher.change(run, only, hand_back, shared=True)
    dispatcher.wake(run)
    return reply(answer)


async def _serve(
    request: Request,
    run: str,
    asked: AskRequest | None,
    results: list[ToldResult | Invalid],
    name: str | None,
    key: str | None,
) -> TellReply:
    dispatcher, _, only = caller(request)
    wanted = sent = None
    if asked is not None:
        holder = asked.worker or name or (request.client.host if request.client else "unnamed")
        wanted = leases.Ask(asked.count, holder, asked.lease_seconds)
        sent = asked.model_dump(exclude_defaults=True)
    work = WorkerRequest(wanted, results, name, key, in_pieces=True, ask_as_sent=sent)
    answer = await dispatcher.poll(request, run, only, work, asked.wait if asked else 0)
    dispatcher.metrics.count_work(answer)
    return answer

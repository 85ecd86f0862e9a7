"""Asking for candidates, telling results, renewing leases, and adding points."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from operator import index
from typing import Any, SupportsIndex

from .._errors import InvalidRequest, ResultsRefused
from .._models import Batch, Candidate, Json, Receipt, read_batch
from .._protocol import Request, Steps, encode, new_key
from .._results import Constraints, ResultLike, as_result, describe_result
from .._text import printable
from .runs import RunBase

MOST_ITEMS = 10_000
MOST_BYTES = 8 << 20
"""Longer lists are split, to stay within the server's limits."""

CandidateLike = Candidate | SupportsIndex
"""A candidate, or its id."""


def ask(
    self: RunBase, count: int = 1, *, wait: float = 0, lease_seconds: float | None = None
) -> Steps[Batch]:
    """Lease up to `count` candidates. If there are none now, wait `wait` seconds (60 at most)."""
    body = encode(describe_ask(self, count, wait, lease_seconds))
    reply = yield Request("POST", f"{self._path}/ask", body, key=new_key(), extra_seconds=wait)
    return read_batch(reply.data)


def tell(
    self: RunBase,
    candidate: CandidateLike,
    value: ResultLike = None,
    *,
    outputs: Mapping[str, Any] | None = None,
    constraints: Constraints | None = None,
    info: Mapping[str, Any] | None = None,
    error: str | BaseException | None = None,
    retry: bool = False,
    ask: int = 0,
    wait: float = 0,
    lease_seconds: float | None = None,
) -> Steps[Batch]:
    """Report one result, and ask for `ask` more candidates in the same request.

    `value` is a number, a dict of outputs or a whole `Result`. Telling a result twice does no
    harm. Raises ResultsRefused if another result stands, the candidate is unknown, its id now
    stands for another point, or the result is invalid.
    """
    more: Json = {"outputs": outputs, "constraints": constraints, "info": info, "error": error}
    if (given := {name: each for name, each in more.items() if each is not None}) or retry:
        result = as_result(value, self._declared)
        value = replace(result, **given, retry=retry or result.retry)
    return tell_many(self, [(candidate, value)], ask=ask, wait=wait, lease_seconds=lease_seconds)


def tell_many(
    self: RunBase,
    results: Iterable[tuple[CandidateLike, ResultLike]] | Mapping[Any, ResultLike],
    *,
    ask: int = 0,
    wait: float = 0,
    lease_seconds: float | None = None,
) -> Steps[Batch]:
    """Report pairs of a candidate and its result, and ask for `ask` more in the same request.

    If some are refused the rest are stored, and ResultsRefused carries the reply as its `batch`.
    """
    items: list[Json | Receipt] = []
    for candidate, result in results.items() if isinstance(results, Mapping) else results:
        number = None
        try:
            number = id_of(candidate)
            items.append({**identify(candidate), **describe_result(result, self._declared)})
        except InvalidRequest as error:
            items.append(Receipt(number, "invalid", str(error)))
    asking = describe_ask(self, ask, wait, lease_seconds) if ask else None
    return _submit(items, lambda part, last: tell_request(self, part, asking if last else None))


def heartbeat(self: RunBase, candidates: Iterable[CandidateLike]) -> Steps[list[int]]:
    """Renew leases. Gives the ids of the candidates that are still leased."""
    reply = yield lease_request(self, "heartbeat", candidates)
    return [lease["id"] for lease in reply.data["leases"] if lease["lease_expires_at"]]


def release(self: RunBase, candidates: Iterable[CandidateLike]) -> Steps[list[int]]:
    """Hand candidates back unevaluated, at no cost. Gives the ids of those that were held."""
    return list((yield lease_request(self, "release", candidates)).data["released"])


def add_results(
    self: RunBase, results: Iterable[tuple[Mapping[str, Any], ResultLike]]
) -> Steps[list[Receipt]]:
    """Add pairs of params and a result known from elsewhere. They cost no budget.

    Repeats count once. If some are refused the rest are stored, and ResultsRefused is raised.
    """
    items: list[Json | Receipt] = []
    for params, result in results:
        try:
            items.append({"params": params, **describe_result(result, self._declared)})
        except InvalidRequest as error:
            items.append(Receipt(None, "invalid", str(error)))
    return _add(self, items)


def add_points(self: RunBase, points: Iterable[Mapping[str, Any]]) -> Steps[list[Receipt]]:
    """Add params to be evaluated before any others. Repeats count once."""
    if isinstance(points, Mapping):
        points = [points]
    return _add(self, [{"params": params} for params in points])


def id_of(candidate: CandidateLike) -> int:
    if isinstance(candidate, Candidate):
        return candidate.id
    try:
        return index(candidate)
    except TypeError:
        raise InvalidRequest(f"{candidate!r:.80} is neither a candidate nor its id") from None


def identify(candidate: CandidateLike) -> Json:
    """The fields of a told result that say which candidate it is for."""
    if isinstance(candidate, Candidate) and candidate.check is not None:
        return {"id": candidate.id, "check": candidate.check}
    return {"id": id_of(candidate)}


def describe_ask(run: RunBase, count: int, wait: float, lease_seconds: float | None) -> Json:
    asking: Json = {"count": count, "worker": run._link.worker_name}
    if wait:
        asking["wait"] = wait
    if lease_seconds is not None:
        asking["lease_seconds"] = lease_seconds
    return asking


def tell_request(run: RunBase, items: list[Json], asking: Json | None) -> Request:
    """A request that tells, asks, or does both."""
    action = "tell"
    body: Json = {"results": items, "worker": run._link.worker_name}
    if asking and items:
        body["ask"] = asking
    elif asking:
        action, body = "ask", asking
    return Request(
        "POST",
        f"{run._path}/{action}",
        encode(body),
        key=new_key(),
        extra_seconds=asking.get("wait", 0) if asking else 0,
        tolerated=ResultsRefused.code,
    )


def lease_request(
    run: RunBase, action: str, candidates: Iterable[CandidateLike], **fields: object
) -> Request:
    body = {"ids": [id_of(each) for each in candidates], "worker": run._link.worker_name, **fields}
    return Request("POST", f"{run._path}/{action}", encode(body))


def _add(run: RunBase, items: list[Json | Receipt]) -> Steps[list[Receipt]]:
    def request(part: list[Json], last: bool) -> Request:
        body = encode({"candidates": part})
        return Request("POST", f"{run._path}/candidates", body, tolerated=ResultsRefused.code)

    return (yield from _submit(items, request)).receipts


def _submit(
    items: list[Json | Receipt], request: Callable[[list[Json], bool], Request]
) -> Steps[Batch]:
    """Send the items, except those that are refusals already, and raise if any is refused."""
    sendable = [item for item in items if isinstance(item, dict)]
    batch = yield from _send_in_parts(sendable, request, True)
    if len(sendable) < len(items):
        sent = iter(batch.receipts)
        batch.receipts = [item if isinstance(item, Receipt) else next(sent) for item in items]
    if refused := [(at, each) for at, each in enumerate(batch.receipts) if not each.accepted]:
        at, first = refused[0]
        message = first.detail or first.outcome
        if len(items) > 1:
            which = f"item {at}" if first.id is None else f"candidate {first.id}"
            message = (
                f"{len(refused)} of {len(items)} were refused, and the rest stored; "
                f"{which}: {message}"
            )
        error = ResultsRefused(printable(message))
        error.batch = batch
        raise error
    return batch


def _send_in_parts(
    items: list[Json], request: Callable[[list[Json], bool], Request], last: bool
) -> Steps[Batch]:
    if len(items) <= MOST_ITEMS:
        whole = request(items, last)
        if len(whole.body) <= MOST_BYTES or len(items) == 1:
            return read_batch((yield whole).data)
    half = len(items) // 2
    first = yield from _send_in_parts(items[:half], request, False)
    batch = yield from _send_in_parts(items[half:], request, last)
    batch.receipts[:0] = first.receipts
    return batch

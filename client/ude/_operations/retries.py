"""Running failed candidates again, and cancelling pending ones."""

from collections.abc import Iterable

from .._models import Candidate, read
from .._protocol import Request, Steps, encode, new_key
from .ask_tell import CandidateLike, id_of
from .runs import SLOW_SECONDS, RunBase


def retry(
    self: RunBase,
    candidates: Iterable[CandidateLike] | None = None,
    *,
    message: str | None = None,
    worker: str | None = None,
    dry_run: bool = False,
) -> Steps[int]:
    """Queue failed candidates again, at no cost to the budget, and give their number.

    It takes all of them, or those among `candidates`, with `message` in their error, and from
    this `worker`. With `dry_run` it only counts. A run reopens if those failures had a part in
    finishing it.
    """
    self._needs_outputs("a retry in bulk")
    ids = None if candidates is None else list(map(id_of, candidates))
    body = encode({"ids": ids, "message": message, "worker": worker, "dry_run": dry_run})
    path = f"{self._path}/retry"
    reply = yield Request("POST", path, body, key=new_key(), extra_seconds=SLOW_SECONDS)
    count: int = reply.data["count"]
    return count


def cancel(self: RunBase, candidate: CandidateLike) -> Steps[Candidate]:
    """Offer a pending candidate no more. It costs no budget, and a late result is still kept."""
    self._needs_outputs("cancelling")
    reply = yield Request("POST", f"{self._path}/candidates/{id_of(candidate)}/cancel")
    return read(Candidate, reply.data)

"""Serves one request of a worker: a tell, an ask, or both. Repeating a request is safe."""

import json
from collections.abc import Mapping, Sequence
from typing import Annotated, Any

from typing_extensions import TypedDict

from ...problem import limits
from ...problem.errors import RefusedError
from ...problem.replies import note
from ...problem.results import Invalid, Outcome
from ...storage import candidates, requests
from ...storage.runs import RunStateName, StopReason
from .. import candidate_replies
from ..candidate_replies import Offer
from ..fingerprints import digest
from ..run import LockedRun
from . import leases, telling
from .leases import Ask
from .telling import ToldResult

RETRY_AFTER_SECONDS = 1.0
KEY_REUSED = (
    "Idempotency-Key: this key was used for another request. "
    "Use a new key for each request, and the same one only to repeat it."
)


class AskReply(TypedDict):
    state: RunStateName
    stop_reason: StopReason | None
    retry_after: Annotated[float | None, note("Seconds, when there is no candidate just now.")]
    candidates: list[Offer]


class TellReply(AskReply):
    results: list[Outcome]


class WorkerRequest:
    """`serve` is called again, in a new transaction, while `unfinished` or during a long-poll.

    With `in_pieces`, a huge request takes several transactions, so that it keeps SQLite's one
    writer from other runs only briefly. If it breaks off halfway, repeating it completes it.
    Its lists are replaced and never changed, so a shallow copy is a checkpoint.
    """

    def __init__(
        self,
        ask: Ask | None,
        results: Sequence[ToldResult | Invalid] = (),
        worker: str | None = None,
        key: str | None = None,
        *,
        in_pieces: bool = False,
        ask_as_sent: Mapping[str, Any] | None = None,
    ) -> None:
        """`ask_as_sent` lacks the caller's address, which may change between a request's tries."""
        self.ask, self.results, self.worker, self.key = ask, results, worker, key
        self.size = max(ask.size if ask else 0, len(results))
        self.unfinished = False
        self._in_pieces, self._ask_as_sent = in_pieces, ask_as_sent
        self._outcomes: list[Outcome] = []
        self._offers: list[Offer] = []
        self._began = 0.0

    def serve(self, run: LockedRun) -> TellReply:
        most = run.definition.most_candidates
        if self.ask and self.ask.size > most:
            raise RefusedError(
                f"count: with this many parameters and constraints, ask for at most "
                f"{most} candidates at a time."
            )
        piece = run.definition.piece if self._in_pieces else limits.CANDIDATES
        earlier = None if self._offers else self._earlier_ids(run)

        results = self.results
        untold = results[len(self._outcomes) :][:piece]
        if untold:
            told = telling.tell(run, untold, self.worker, repeated=earlier is not None)
            self._outcomes = self._outcomes + told
        self.unfinished = len(self._outcomes) < len(results)
        if not self.unfinished:
            if earlier:
                rows = candidates.by_id(run.tx, run.key, earlier)
                self._offers = candidate_replies.offers(run, [rows[id_] for id_ in earlier])
            else:
                retried = bool(untold) and any(
                    isinstance(r, ToldResult) and r.retry for r in results
                )
                # Anything else that a request does is the same however often it is done.
                if (self._hand_out(run, piece) or retried) and self.key is not None:
                    ids = [offer["id"] for offer in self._offers]
                    requests.keep(run.tx, run.key, self.key, self._digest(), ids, run.now.service)
        return self._reply(run)

    def _hand_out(self, run: LockedRun, piece: int) -> bool:
        if self.ask is None:
            return False
        wanted = min(self.ask.size - len(self._offers), piece)
        if not self._offers:
            self._began = run.now.service
        # Judged at the first piece's time, so that a later one takes over none of its short leases.
        offers = leases.hand_out(run, self.ask._replace(size=wanted), self._began)
        self._offers = self._offers + offers
        self.unfinished = len(offers) == wanted and len(self._offers) < self.ask.size
        return bool(offers)

    def _reply(self, run: LockedRun) -> TellReply:
        waiting = self.ask is not None and not self._offers and run.state.state != "finished"
        return {
            "state": run.state.state,
            "stop_reason": run.state.stop_reason,
            "retry_after": RETRY_AFTER_SECONDS if waiting else None,
            "candidates": self._offers,
            "results": self._outcomes,
        }

    def _earlier_ids(self, run: LockedRun) -> list[int] | None:
        found = None if self.key is None else requests.find(run.tx, run.key, self.key)
        if found and found[0] not in (self._digest(), self._digest_of_0_2_0()):
            raise RefusedError(KEY_REUSED)
        return found[1] if found else None

    def _digest(self) -> int:
        """Of all that the body says. Unused fields are left out, so a new one changes no digest."""
        results = [
            {
                name: it
                for name, it in zip(told._fields, told, strict=True)
                if it is not None and it is not False
            }
            for told in self.results
        ]
        body = [self.ask and self.ask.size, self._ask_as_sent, self.worker, results]
        return digest(json.dumps(body, sort_keys=True).encode())

    def _digest_of_0_2_0(self) -> int:
        """What that release and 0.1.0 stored, for a request that is repeated across an upgrade."""
        results = self.results
        ids = [told.id for told in results]
        checks = "".join(told.check or "" for told in results if isinstance(told, ToldResult))
        return digest(f"{self.ask.size if self.ask else 0}{ids}{checks}".encode())


def without_results(reply: TellReply) -> AskReply:
    return {
        "state": reply["state"],
        "stop_reason": reply["stop_reason"],
        "retry_after": reply["retry_after"],
        "candidates": reply["candidates"],
    }

"""One request of a worker: results, an ask, or both, made safe to repeat."""

from collections.abc import Sequence

from ..storage import candidates, requests
from . import leases, limits, telling, views
from .archive import digest
from .definition import Json
from .errors import RefusedError
from .leases import Ask
from .results import Invalid
from .session import OpenRun
from .telling import Report

RETRY_AFTER_SECONDS = 1.0


class Exchange:
    """`serve` is called again, in a new transaction, while `unfinished` or during a long-poll.

    With `in_pieces`, a huge request takes several transactions, so that it keeps SQLite's one
    writer from other runs only briefly. If it breaks off halfway, repeating it completes it.
    Its lists are replaced and never changed, so a shallow copy is a checkpoint.
    """

    def __init__(
        self,
        ask: Ask | None,
        reports: Sequence[Report | Invalid] | None = None,
        worker: str | None = None,
        key: str | None = None,
        *,
        in_pieces: bool = False,
    ) -> None:
        self.ask, self.reports, self.worker, self.key = ask, reports, worker, key
        self.size = max(ask.size if ask else 0, len(reports or ()))
        self.unfinished = False
        self._in_pieces = in_pieces
        self._outcomes: list[Json] = []
        self._offers: list[Json] = []
        self._began = 0.0

    def serve(self, run: OpenRun) -> Json:
        most = run.definition.most_candidates
        if self.ask and self.ask.size > most:
            raise RefusedError(
                f"count: with this many parameters and constraints, ask for at most "
                f"{most} candidates at a time."
            )
        piece = run.definition.piece if self._in_pieces else limits.CANDIDATES
        earlier = None if self._offers else self._earlier_ids(run)

        reports = self.reports or ()
        untold = reports[len(self._outcomes) :][:piece]
        if untold:
            told = telling.tell(run, untold, self.worker, repeated=earlier is not None)
            self._outcomes = self._outcomes + told
        self.unfinished = len(self._outcomes) < len(reports)
        if not self.unfinished:
            if earlier:
                rows = candidates.by_id(run.tx, run.key, earlier)
                self._offers = views.offers(run, [rows[id_] for id_ in earlier])
            else:
                retried = bool(untold) and any(isinstance(r, Report) and r.retry for r in reports)
                # Anything else that a request does is the same however often it is done.
                if (self._hand_out(run, piece) or retried) and self.key is not None:
                    ids = [offer["id"] for offer in self._offers]
                    requests.keep(run.tx, run.key, self.key, self._digest(), ids, run.now.service)
        return self._reply(run)

    def _hand_out(self, run: OpenRun, piece: int) -> bool:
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

    def _reply(self, run: OpenRun) -> Json:
        waiting = self.ask is not None and not self._offers and run.state.state != "finished"
        reply = {
            "state": run.state.state,
            "stop_reason": run.state.stop_reason,
            "retry_after": RETRY_AFTER_SECONDS if waiting else None,
            "candidates": self._offers,
        }
        return reply if self.reports is None else {**reply, "results": self._outcomes}

    def _earlier_ids(self, run: OpenRun) -> list[int] | None:
        found = None if self.key is None else requests.find(run.tx, run.key, self.key)
        if found and found[0] != self._digest():
            raise RefusedError(
                "Idempotency-Key: this key was used for another request. "
                "Use a new key for each request, and the same one only to repeat it."
            )
        return found[1] if found else None

    def _digest(self) -> int:
        """It is stored, so a request with no checks must keep the digest that 0.1.0 gave it."""
        reports = self.reports or ()
        ids = [report.id for report in reports]
        checks = "".join(report.check or "" for report in reports if isinstance(report, Report))
        return digest(f"{self.ask.size if self.ask else 0}{ids}{checks}".encode())

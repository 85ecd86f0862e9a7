"""Finished results that the server does not have yet, and the requests that deliver them."""

import time
from contextlib import suppress

from .._errors import InvalidRequest, ResultsRefused, UdeError, Unavailable
from .._models import Batch, Receipt, read_batch
from .._operations.ask_tell import describe_ask, tell_request
from .._operations.methods import BlockingRun
from .._protocol import Backoff, Request, encode, log
from .._results import describe_error, is_failure
from .._text import counted, printable
from .spool import PendingResult, Spool

MOST_RESULTS = 200
"""In one request. So many fit in it even if each has all the info that it may."""


class Outbox:
    """Never sleeps, so that its worker can go on collecting results during an outage."""

    def __init__(self, run: BlockingRun) -> None:
        self.spool = Spool(run.id)
        self.results: list[PendingResult] = []
        self.retry_at = 0.0
        self.given_up: Unavailable | None = None
        """Set while the server has been away for longer than the client's patience."""
        self._run = run
        self._backoff: Backoff | None = None
        self._unanswered: tuple[Request, int] | None = None

    @property
    def busy(self) -> bool:
        return bool(self.results or self._unanswered)

    def load_spool(self) -> int:
        """Take on what earlier workers could not deliver."""
        found = self.spool.load()
        self.results += found
        return len(found)

    def send(self, count: int = 0, lease_seconds: float | None = None) -> Batch | None:
        """Try once to tell and to ask. Gives None if the server is away.

        A request that got no reply is repeated as it was, under its key, since the server may
        have leased candidates for it.
        """
        if self._unanswered is None:
            items = [result.told() for result in self.results[:MOST_RESULTS]]
            asking = describe_ask(self._run, count, 0, lease_seconds) if count else None
            self._unanswered = tell_request(self._run, items, asking), len(items)
        request, size = self._unanswered
        try:
            batch = read_batch(self._run._connection.send_once(request).data)
            receipts = self._rescue(self.results[:size], batch.receipts)
        except Unavailable as error:
            self.secure()
            self._backoff = self._backoff or Backoff(self._run._link)
            self.given_up = error if self._backoff.exhausted(error) else None
            self.retry_at = time.monotonic() + self._backoff.pause()
            return None
        except InvalidRequest as error:
            self._unanswered = None
            # Info is the one thing that can make the server refuse a request of results whole.
            if not [p for p in self.results[:size] if self._drop_info(p, str(error))]:
                raise
            return None
        self._unanswered = self._backoff = self.given_up = None
        sent = zip(self.results[:size], receipts, strict=True)
        self.results[:size] = [
            result for result, receipt in sent if not self._settle(result, receipt)
        ]
        return batch

    def secure(self) -> None:
        """Put on disk every result that is not there yet."""
        for result in self.results:
            self.keep(result)

    def keep(self, result: PendingResult) -> None:
        result.path = result.path or self.spool.keep(result)

    def tell_ahead(self, results: list[PendingResult]) -> None:
        """Try once, from any thread. They still go through the outbox, which reads the receipts."""
        if items := [result.told() for result in results[:MOST_RESULTS]]:
            with suppress(UdeError):
                self._run._connection.send_once(tell_request(self._run, items, None))

    def report_undelivered(self) -> None:
        self.secure()
        if kept := sum(result.path is not None for result in self.results):
            log.warning(
                "kept %s in %s; the run's next worker delivers that, and so does "
                "`ude tell RUN --undelivered`",
                counted(kept, "result"),
                printable(self.spool.folder),
            )
        for result in self.results:
            if result.path is None:
                told, point = encode(result.item).decode(), encode(result.point).decode()
                log.error("could neither deliver nor keep %s for %s", told, point)

    def _rescue(self, results: list[PendingResult], receipts: list[Receipt]) -> list[Receipt]:
        """Add as known results the values whose ids a restored database has lost or used again.

        Gives the receipts, with those of the additions in place of the refusals.
        """
        receipts = list(receipts)
        for at, result in enumerate(results):
            lost = receipts[at].outcome in ("mismatch", "unknown")
            if not lost or "params" not in result.point or is_failure(result.item):
                continue
            fields = ("value", "constraints", "outputs", "info")
            known = {key: each for key, each in result.item.items() if key in fields}
            body = encode({"candidates": [{"params": result.point["params"], **known}]})
            path = f"{self._run._path}/candidates"
            request = Request("POST", path, body, tolerated=ResultsRefused.code)
            [receipts[at]] = read_batch(self._run._connection.send_once(request).data).receipts
            if receipts[at].outcome == "recorded":
                log.warning(
                    "the server no longer has the point that was candidate %d, as happens after a "
                    "restore; its result is now stored as candidate %d",
                    result.item["id"],
                    receipts[at].id,
                )
        return receipts

    def _settle(self, result: PendingResult, receipt: Receipt) -> bool:
        """Whether the result is done with. If not, it has been changed so that it can be stored."""
        detail = receipt.detail or receipt.outcome
        if receipt.outcome == "invalid":
            if self._drop_info(result, detail):
                return False
            if "error" not in result.item:
                error = f"the result {encode(result.item).decode()} was refused: {detail}"
                log.warning("%s", printable(error))
                result.item = {"id": result.item["id"], "error": describe_error(error)}
                return False
        if not receipt.accepted:
            sent = encode({k: v for k, v in result.item.items() if k != "info"}).decode()
            log.warning("%.200s was not stored: %s", sent, printable(detail))
        self.spool.forget(result.path)
        return True

    def _drop_info(self, result: PendingResult, reason: str) -> bool:
        if result.item.pop("info", None) is None:
            return False
        log.warning("candidate %d goes without its info: %s", result.item["id"], printable(reason))
        return True

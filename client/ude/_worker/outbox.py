"""Finished results that the server does not have yet, and the requests that deliver them."""

import threading
import time
from contextlib import suppress

from .._errors import InvalidRequest, ResultsRefused, UdeError, Unavailable
from .._models import Batch, Json, Receipt, read_batch
from .._operations.ask_tell import describe_ask, tell_request
from .._operations.methods import BlockingRun
from .._protocol import PROXY_REFUSED, Backoff, Request, encode, log
from .._results import describe_error, is_failure
from .._text import counted, printable
from .sender import Sender
from .spool import PendingResult, Spool

MOST_RESULTS = 200
"""In one request. So many fit in it even if each has all the info that it may."""
MOST_SET_ASIDE = 5
"""When so many of a worker's own results fail in a row, the fault is not theirs."""


class Outbox:
    """Never sleeps, so that its worker can go on collecting results during an outage."""

    def __init__(self, run: BlockingRun, sender: Sender | None = None) -> None:
        self.spool = Spool(run.id)
        self.results: list[PendingResult] = []
        self.set_aside = 0
        """How many results made their requests fail, and stay on disk."""
        self.retry_at = 0.0
        self.given_up: Unavailable | None = None
        """Set while the server has been away for longer than the client's patience."""
        self.last_ask: tuple[float, float | None] = 0.0, None
        """When it was first sent, and the length of the leases that it asked for."""
        self._run = run
        self._sender = sender
        self._backoff: Backoff | None = None
        self._unanswered: tuple[Request, int] | None = None
        self._suspects = 0
        """So many of the first results go one to a request, since one of them fails it."""
        self._inherited: set[tuple[int, str | None]] = set()
        self._failed_in_a_row = 0
        self._ahead = threading.Lock()

    @property
    def busy(self) -> bool:
        return bool(self.results or self._unanswered)

    def load_spool(self) -> int:
        """Take on what earlier workers could not deliver. What they set aside gets another try."""
        aside = self.spool.load(aside=True)
        found = aside + self.spool.load()
        self.results[:0] = found
        self._suspects = len(aside)
        self._inherited = {each.key for each in found}
        return len(found)

    def send(self, count: int = 0, lease_seconds: float | None = None) -> Batch | None:
        """Try once to tell and to ask. Gives None if the server is away."""
        try:
            batch = self._tell_suspect() if self._suspects else self._tell(count, lease_seconds)
        except Unavailable as error:
            self.secure()
            if self._sender and time.monotonic() >= self._sender.deadline:
                return None
            self._backoff = self._backoff or Backoff(self._run._link)
            is_over = self._backoff.exhausted(error)
            if is_over and self._suspect_results(error):
                return self.send()
            self.given_up = error if is_over else None
            self.retry_at = time.monotonic() + self._backoff.pause()
            return None
        except UdeError as error:
            if self._suspect_results(error):
                return self.send()
            if isinstance(error, InvalidRequest):
                self._unanswered = None
            raise
        self._backoff = self.given_up = None
        return batch

    def _tell(self, count: int, lease_seconds: float | None) -> Batch:
        """A request that got no reply is repeated as it was, under its key, since the server may
        have leased candidates for it."""
        if self._unanswered is None:
            items = [result.told() for result in self.results[:MOST_RESULTS]]
            asking = describe_ask(self._run, count, 0, lease_seconds) if count else None
            self.last_ask = time.monotonic(), lease_seconds
            self._unanswered = tell_request(self._run, items, asking), len(items)
        request, size = self._unanswered
        batch = self._deliver(request, size)
        self._unanswered = None
        return batch

    def _deliver(self, request: Request, size: int) -> Batch:
        """`request` tells the first `size` results."""
        batch = self._exchange(request)
        receipts = self._rescue(self.results[:size], batch.receipts)
        sent = zip(self.results[:size], receipts, strict=True)
        self.results[:size] = [
            result for result, receipt in sent if not self._settle(result, receipt)
        ]
        if size:
            self._failed_in_a_row = 0
        return batch

    def _exchange(self, request: Request) -> Batch:
        send = self._sender.send if self._sender else self._run._connection.send_once
        return read_batch(send(request).data)

    def _suspect_results(self, error: UdeError) -> bool:
        """Whether the results of the request that failed are now to go one by one."""
        size = self._unanswered[1] if self._unanswered else 0
        if size and _may_be_the_content(error):
            self._suspects, self._unanswered = size, None
        return bool(size) and not self._unanswered

    def _tell_suspect(self) -> Batch:
        """Tell the first result alone; or else without its texts; or else set it aside."""
        result = self.results[0]
        whole, bare = result.item, _without_texts(result.item)
        for item in (whole, bare):
            try:
                result.item = item
                batch = self._deliver(tell_request(self._run, [result.told()], None), 1)
            except UdeError as error:
                result.item, cause = whole, error
                if not _may_be_the_content(error):
                    raise
                # If this fails too, the result is not to blame.
                batch = self._exchange(tell_request(self._run, [], None))
                continue
            if item != whole:
                lost = "info" if "info" in whole else "error text"
                log.warning("candidate %d goes without its %s: %s", whole["id"], lost, cause)
            break
        else:
            self._put_aside(result, cause)
            batch.receipts = [Receipt(whole["id"], "invalid", str(cause))]
        self._suspects -= 1
        return batch

    def _put_aside(self, result: PendingResult, cause: UdeError) -> None:
        """Its lease is left to run out, so that the candidate does not come back for ever."""
        if result.key not in self._inherited:
            self._failed_in_a_row += 1
            if self._failed_in_a_row >= MOST_SET_ASIDE:
                raise UdeError(f"the server takes no result from this worker: {cause}")
        is_there = result.path is not None and result.path.parent == self.spool.aside
        if not is_there and (path := self.spool.keep(result, aside=True)):
            self.spool.forget(result.path)
            result.path = path
        self.results.remove(result)
        self.set_aside += 1
        where = result.path or f"this line: {encode(result.item | result.point).decode()}"
        log.warning(
            "the result of candidate %d makes its request fail (%s); it is set aside in %s",
            *(result.item["id"], cause, printable(where)),
        )

    def secure(self) -> None:
        """Put on disk every result that is not there yet."""
        for result in self.results:
            self.keep(result)

    def keep(self, result: PendingResult) -> None:
        result.path = result.path or self.spool.keep(result)

    def tell_ahead(self, results: list[PendingResult]) -> None:
        """Try once, without waiting. They still go through the outbox, which reads the receipts."""

        def tell() -> None:
            with self._ahead, suppress(UdeError):
                self._run._connection.send_once(tell_request(self._run, items, None))

        items = [result.told() for result in results[:MOST_RESULTS]]
        if items and not self._ahead.locked() and time.monotonic() >= self.retry_at:
            threading.Thread(target=tell, daemon=True).start()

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
            [receipts[at]] = self._exchange(request).receipts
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


def _may_be_the_content(error: UdeError) -> bool:
    """A firewall may object to a solver's error text, and a server may trip over it."""
    return isinstance(error, InvalidRequest) or error.code in ("internal_error", PROXY_REFUSED)


def _without_texts(item: Json) -> Json:
    bare = {key: each for key, each in item.items() if key != "info"}
    if "error" in bare:
        bare["error"] = "failed, with an error text that the server would not take"
    return bare

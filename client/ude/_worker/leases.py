"""The candidates that are leased to a worker."""

from collections.abc import Callable, Collection, Iterable

from .._errors import UdeError
from .._models import Batch
from .._operations.ask_tell import MOST_ITEMS, lease_request
from .._operations.methods import BlockingRun
from .._protocol import Reply, Request
from .sender import Sender


class Leases:
    """Each request gets one try: at worst the leases run out, which loses nothing."""

    def __init__(self, run: BlockingRun, sender: Sender) -> None:
        self.ids: set[int] = set()
        self._run = run
        self._sender = sender

    def update(self, batch: Batch, in_hand: Collection[int]) -> None:
        """After a restore, an id that has been told may still be `in_hand` for another point."""
        self.ids -= {each.id for each in batch.receipts if each.id not in in_hand}
        self.ids.update(candidate.id for candidate in batch)

    def renew(self) -> None:
        """Safe from any thread."""
        self._send("heartbeat", list(self.ids), self._run._connection.send_once)

    def release(self, ids: Iterable[int]) -> int:
        """Gives how many were handed back."""
        ids = list(ids)
        self.ids.difference_update(ids)
        return len(ids) if self._send("release", ids, self._sender.send) else 0

    def _send(self, action: str, ids: list[int], send: Callable[[Request], Reply]) -> bool:
        try:
            for start in range(0, len(ids), MOST_ITEMS):
                part = ids[start : start + MOST_ITEMS]
                send(lease_request(self._run, action, part))
        except UdeError:
            return False
        return True

"""What this server knows of its database's state. It logs each cause of trouble once."""

import logging
import re
import threading
import time
from functools import partial

from ..runs import housekeeping
from ..storage.connecting.database import Database
from ..storage.errors import DamagedError, DatabaseFaultError, StorageError, UnavailableError
from .shared_call import SharedCall

ANSWER_SECONDS = 3.0
"""A database that takes longer over the smallest query counts as away."""
FAULT_SECONDS = 60.0
"""How long a failed statement keeps the server unready. Damage does so until a restart."""
REMINDER_SECONDS = 600.0
MOST_CAUSES = 100

log = logging.getLogger(__name__)


class DatabaseHealth:
    def __init__(self, database: Database) -> None:
        self._name = database.name
        self._probe = SharedCall(partial(housekeeping.check, database))
        self._logged: dict[str, float] = {}
        self._lock = threading.Lock()
        self._faulty_until = -float("inf")
        self.writable = True
        """Whether the last write went through. Reads can work on a full disk."""
        database.on_error = self._note

    @property
    def faulty(self) -> bool:
        return time.monotonic() < self._faulty_until

    async def check_answers(self) -> None:
        if not await self._probe.finishes(ANSWER_SECONDS):
            error = UnavailableError(f"The database {self._name} does not answer")
            self._note(error)
            raise error

    async def check_ready(self) -> None:
        if self.faulty:
            raise DatabaseFaultError
        await self.check_answers()
        if not self.writable:
            raise UnavailableError

    def note_write(self, *, succeeded: bool) -> None:
        if succeeded and not self.writable:
            log.warning("The database %s is back", self._name)
            with self._lock:
                self._logged.clear()
        self.writable = succeeded

    def _note(self, error: StorageError) -> None:
        """From any thread."""
        # The numbers of processes and pages make no new cause, unlike the code at the end.
        now, cause = time.monotonic(), re.sub(r"\d+(?!\w*\)$)", "", str(error))
        with self._lock:
            if isinstance(error, DatabaseFaultError):
                until = float("inf") if isinstance(error, DamagedError) else now + FAULT_SECONDS
                self._faulty_until = max(self._faulty_until, until)
            self._logged = {c: at for c, at in self._logged.items() if now < at + REMINDER_SECONDS}
            if cause in self._logged or len(self._logged) >= MOST_CAUSES:
                return
            self._logged[cause] = now
        log.error("%s", error, exc_info=error if isinstance(error, DatabaseFaultError) else None)

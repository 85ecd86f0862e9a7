"""A server's background tasks: recording that it is up, and deleting what is no longer needed."""

import asyncio
import logging
from functools import partial

from ..runs import housekeeping
from ..storage.clock import TICK_SECONDS
from ..storage.errors import DatabaseFaultError, UnavailableError
from .dispatcher import Dispatcher
from .health import DatabaseHealth

TIDY_SECONDS = 60

log = logging.getLogger(__name__)


class Maintenance:
    def __init__(self, dispatcher: Dispatcher, health: DatabaseHealth) -> None:
        self._dispatcher, self._health = dispatcher, health

    async def keep_time(self) -> None:
        """Mark the database as alive."""
        while True:
            await asyncio.sleep(TICK_SECONDS)
            database, recovering = self._dispatcher.database, not self._health.writable
            try:
                await self._dispatcher.writing(
                    partial(housekeeping.mark_alive, database, after_outage=recovering)
                )
            except (UnavailableError, DatabaseFaultError):
                self._health.note_write(succeeded=False)
            except Exception:
                log.exception("Marking the database as alive failed")
            else:
                self._health.note_write(succeeded=True)

    async def tidy(self) -> None:
        while True:
            await asyncio.sleep(TIDY_SECONDS)
            step = partial(next, housekeeping.tidy(self._dispatcher.database), False)
            try:
                while await self._dispatcher.writing(step):
                    await asyncio.sleep(0.01)
            except (UnavailableError, DatabaseFaultError):
                continue  # `DatabaseHealth` has logged it
            except Exception:
                log.exception("Tidying the database failed")

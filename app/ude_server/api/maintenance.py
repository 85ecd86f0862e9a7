"""A server's background tasks: recording that it is up, and deleting what is no longer needed."""

import asyncio
import logging
from functools import partial

from ..runs import housekeeping
from ..storage.clock import TICK_SECONDS
from ..storage.errors import UnavailableError
from .dispatcher import Dispatcher

TIDY_SECONDS = 60

log = logging.getLogger(__name__)


class Maintenance:
    def __init__(self, dispatcher: Dispatcher) -> None:
        self._dispatcher = dispatcher
        self.writable = True
        """Whether the last write went through. Reads can work on a full disk."""

    async def keep_time(self) -> None:
        """Mark the database as alive, and log each outage once."""
        while True:
            await asyncio.sleep(TICK_SECONDS)
            database, recovering = self._dispatcher.database, not self.writable
            try:
                await self._dispatcher.writing(
                    partial(housekeeping.mark_alive, database, after_outage=recovering)
                )
            except UnavailableError as error:
                if self.writable:
                    log.error("%s", error)
                self.writable = False
            except Exception:
                log.exception("Marking the database as alive failed")
            else:
                if recovering:
                    log.warning("The database %s is back", database.name)
                self.writable = True

    async def tidy(self) -> None:
        while True:
            await asyncio.sleep(TIDY_SECONDS)
            step = partial(next, housekeeping.tidy(self._dispatcher.database), False)
            try:
                while await self._dispatcher.writing(step):
                    await asyncio.sleep(0.01)
            except UnavailableError:
                continue  # `keep_time` reports it
            except Exception:
                log.exception("Tidying the database failed")

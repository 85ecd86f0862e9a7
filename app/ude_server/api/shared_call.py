"""A blocking call that many requests need, and that none of them may be held up by for long."""

import asyncio
import time
from collections.abc import Callable


class SharedCall:
    """One call runs at a time, and not in the dispatcher's threads, which may all be busy."""

    def __init__(self, call: Callable[[], None]) -> None:
        self._call = call
        self._running: asyncio.Task[Exception | None] | None = None
        self._began = 0.0

    async def finishes(self, seconds: float) -> bool:
        """Join the call that is running, or start one. Raises what it raises.

        False once it has run for `seconds`. It goes on, and later callers do not wait for it.
        """
        if self._running is None or self._running.done():
            self._running = asyncio.create_task(asyncio.to_thread(self._outcome))
            self._began = time.monotonic()
        running = self._running
        await asyncio.wait([running], timeout=max(self._began + seconds - time.monotonic(), 0))
        if running.done() and (error := running.result()):
            raise error
        return running.done()

    def _outcome(self) -> Exception | None:
        try:
            self._call()
        except Exception as error:  # returned, since nobody may be waiting any more
            return error
        return None

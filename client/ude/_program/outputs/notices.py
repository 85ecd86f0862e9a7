"""Warnings that would otherwise come with every evaluation."""

from ..._protocol import log
from ..._text import printable

_MOST = 20


class Notices:
    def __init__(self) -> None:
        self._given: set[str] = set()

    def warn_once(self, message: str) -> None:
        if message not in self._given and len(self._given) < _MOST:
            self._given.add(message)
            log.warning("%s", printable(message))

"""Times and memory of servers whose runs differ in size."""

import time
from collections import defaultdict
from collections.abc import Callable
from typing import Any

import psutil

from tests.support.servers import Server


class Samples(defaultdict[tuple[str, int], list[float]]):
    """By the figure's name and the run's size."""

    def __init__(self) -> None:
        super().__init__(list)

    def timed(self, name: str, size: int, request: Callable[..., Any], *arguments: Any) -> Any:
        started = time.perf_counter()
        reply = request(*arguments)
        self[f"{name}, ms", size].append(1e3 * (time.perf_counter() - started))
        return reply


def megabytes(server: Server) -> float:
    return psutil.Process(server.process.pid).memory_info().rss / 1e6

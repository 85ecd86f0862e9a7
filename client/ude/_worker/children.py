"""Whether the functions that this process evaluates call other programs."""

import os
import sys

LINGERING_SECONDS = 1.0
"""A function that takes longer may have been waiting for a solver that stays running."""


class Children:
    def __init__(self) -> None:
        self._before = _work_of_ended_children()

    def involved(self, seconds: float) -> bool:
        """Whether a child process may have had a part in an evaluation that took so long."""
        if _work_of_ended_children() != self._before:
            return True
        return seconds >= LINGERING_SECONDS and _any_child()


def _work_of_ended_children() -> int:
    """Page faults, since even the briefest process has some, while its time may round to 0."""
    if sys.platform == "win32":
        return 0
    import resource

    return resource.getrusage(resource.RUSAGE_CHILDREN).ru_minflt


def _any_child() -> bool:
    if sys.platform != "linux":
        return True
    try:
        os.waitid(os.P_ALL, 0, os.WEXITED | os.WNOHANG | os.WNOWAIT)
    except ChildProcessError:
        return False
    return True

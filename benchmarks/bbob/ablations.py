"""`auto` with one part switched off, to show what that part is worth."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from functools import partial
from typing import Any
from unittest.mock import patch

from ude_server.optimizer.auto import convergence, drift, schedule
from ude_server.optimizer.auto.evolution import memory, phase
from ude_server.optimizer.auto.opening import Opening
from ude_server.optimizer.auto.sampling import Sampling

NEVER = 10**9

_SWITCHES: dict[str, tuple[Any, str, Any]] = {
    "the opening": (Opening, "begin", Sampling.begin),
    "screening": (phase, "TRIALS", {}),
    "local steps": (phase, "STEPS", ("trend",)),
    "trend steps": (phase, "STEPS", ("model",)),
    "widening": (memory, "MOST_NOISE", memory.LEAST_NOISE),
    "the switch to drift": (phase, "RUGGED_AFTER", NEVER),
    "the return from drift": (drift, "SMOOTH", 1.0),
    "sweeps": (schedule, "SWEEP_AFTER", NEVER),
    "restarts": (convergence.Progress, "_is_over", lambda *_: False),
}
"""For each part, the attribute to replace and its replacement."""

ABLATIONS: dict[str, Callable[[], AbstractContextManager[Any]]] = {
    f"auto without {part}": partial(patch.object, *switch) for part, switch in _SWITCHES.items()
}

"""The parts of `auto` that can be left out, so that the benchmark can show what each is worth."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Design:
    """Not a setting: every run has them all."""

    screening: bool = True
    local_steps: bool = True
    trend_steps: bool = True
    warps: bool = True
    rotation: bool = True
    widening: bool = True
    drift: bool = True
    handback: bool = True
    sweeps: bool = True
    restarts: bool = True

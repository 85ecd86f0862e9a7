"""From an algorithm's name and settings to its optimizer."""

from collections.abc import Mapping
from typing import Any

from .auto import Auto
from .base import Optimizer, Problem
from .front import FrontSearch
from .population import Store
from .unbounded import Settings, UnboundedDE


def create_optimizer(
    algorithm: Mapping[str, Any], problem: Problem, store: Store, seed: int
) -> Optimizer:
    """`algorithm` has the fields of a run's `algorithm`."""
    if algorithm.get("name") == "auto":
        return (Auto if problem.objectives == 1 else FrontSearch)(problem, store, seed)
    if problem.objectives > 1:
        raise ValueError("only the algorithm auto takes several objectives")
    return UnboundedDE(problem, store, seed, Settings(**algorithm))

"""The opening: Bayesian optimization in a trust region, for a run's first evaluations."""

from .phase import Opening

__all__ = ["Opening"]

"""Evolution: Unbounded DE, in which quick models screen the offspring and add candidates."""

from .phase import Evolution

__all__ = ["Evolution"]

"""`auto`: Unbounded DE for small budgets. Start at `schedule.py`; docs/auto.md has the method."""

from .search import Auto

__all__ = ["Auto"]

"""A run's rules as its user wrote them: `parsing.py` reads one, and `rule_set.py` has them all."""

from .rule_set import RuleSet

__all__ = ["RuleSet"]

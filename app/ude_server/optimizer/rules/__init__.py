"""Rules among parameters: which points keep them, and how to find such points.

Start at `allowed.py`. `problem/rules` turns a user's text into the conditions that it takes.
"""

from .allowed import Rules, random_points
from .conditions import Condition

__all__ = ["Condition", "Rules", "random_points"]

"""`auto` with several objectives: a search for the whole trade-off front. Start at `search.py`."""

from .search import FrontSearch

__all__ = ["FrontSearch"]

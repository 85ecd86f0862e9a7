"""The mathematics: numpy and SciPy, with no SQL, HTTP, clock or global random state.

Start at `unbounded.py`, which follows the paper step by step.
"""

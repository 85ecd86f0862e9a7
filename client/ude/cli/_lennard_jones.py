"""The demo's problem, and its worker: `python -m ude.cli._lennard_jones URL RUN`.

Five atoms attract and repel each other by the Lennard-Jones potential. The first sits at the
origin, the second on the x axis and the third in the xy plane, which leaves nine coordinates.
"""

import math
import sys
from collections.abc import Mapping
from itertools import combinations

from .._client import Client
from .._errors import UdeError

COORDINATES = ("x2", "x3", "y3", "x4", "y4", "z4", "x5", "y5", "z5")
KNOWN_MINIMUM = -9.103852
CLOSEST = 0.01
"""Nearer atoms count as this near. A search tries the box's corners, where two can coincide."""
BATCH = 4


def energy(params: Mapping[str, float]) -> float:
    x2, x3, y3, *rest = (params[name] for name in COORDINATES)
    atoms = [(0, 0, 0), (x2, 0, 0), (x3, y3, 0), rest[:3], rest[3:]]
    total = 0.0
    for first, second in combinations(atoms, 2):
        attraction = max(math.dist(first, second), CLOSEST) ** -6
        total += 4 * attraction * (attraction - 1)
    return total


def work(url: str, name: str) -> None:
    with Client(url, token="", retry_seconds=5) as client:
        run = client.get_run(name)
        batch = run.ask(BATCH)
        while batch or not batch.finished:
            results = [(candidate, energy(candidate.params)) for candidate in batch]
            batch = run.tell_many(results, ask=BATCH, wait=1)


if __name__ == "__main__":
    try:
        work(*sys.argv[1:])
    except UdeError as error:
        sys.exit(f"ude: {error}")

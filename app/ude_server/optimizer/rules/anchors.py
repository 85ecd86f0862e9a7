"""The search for a run's first allowed points, and the reason if there are none."""

from collections.abc import Callable, Sequence

import numpy as np

from ..deferred import linprog
from ..records import Floats
from .conditions import Condition
from .grid import Scan
from .mending import Mender
from .system import System
from .variables import Variables
from .walking import Walker

ANCHORS = 48
DRAWS, ATTEMPTS = 2000, 64
"""So many random points are judged, and then up to so many are mended."""
WORK = 60_000
"""The anchors walk until they have cost so many steps of the rules, or are well mixed."""
FEWEST_STEPS, STEPS_PER_PARAMETER, MOST_STEPS = 10, 15, 150
PROOFS, SEARCHES = 40, 6
"""How often some of the rules are tried alone, to find out which are to blame."""
SEARCHED_SIZE = 10_000
"""Parameters times conditions, over all those searches. So large rules are refused quickly too."""


class NoPointError(ValueError):
    def __init__(self, rules: list[int], proved: bool) -> None:
        super().__init__("no point keeps the rules")
        self.rules, self.proved = rules, proved
        """Some rules that together leave no point, and whether that is certain."""


def find_anchors(variables: Variables, conditions: Sequence[Condition], known: Floats) -> Floats:
    """Allowed points, well spread. `known` ones may be allowed, or nearly. Raises NoPointError."""

    def mender(rules: Sequence[int]) -> Mender:
        return Mender(System(variables, [each for each in conditions if each.rule in rules]))

    rules = sorted({each.rule for each in conditions})
    with np.errstate(all="ignore"):
        whole, rng = mender(rules), np.random.default_rng(0)
        if not whole.system.allows(known).any() and _is_disproved(whole):
            blamed = _fewest(rules, lambda some: _is_disproved(mender(some)), PROOFS)
            raise NoPointError(blamed, proved=True)
        points, proved = _search(whole, rng, known)
        if len(points):
            return _spread(whole, rng, points)

        def fails(some: list[int]) -> bool:
            found, certain = _search(mender(some), rng, known, wanted=1)
            return not len(found) and certain >= proved

        size = variables.space.dimension * len(conditions)
        raise NoPointError(_fewest(rules, fails, min(SEARCHED_SIZE // size, SEARCHES)), proved)


def _search(
    mender: Mender, rng: np.random.Generator, known: Floats, wanted: int = ANCHORS
) -> tuple[Floats, bool]:
    """Allowed points, and whether it is proved that there is none."""
    system, space = mender.system, mender.space
    drawn = space.snap(space.from_unit(rng.random((DRAWS, space.dimension))))
    drawn = mender.equalities.completed(drawn)
    found = [drawn[system.allows(drawn)][:wanted]]
    if len(found[0]) < wanted:
        count = int(np.clip(4000 // (space.dimension + len(system.guides)), 8, ATTEMPTS))
        closest = drawn[system.violations(system.excess(drawn)).argsort()[: count // 4]]
        # Points far out lead to the corners of what is allowed.
        far = space.from_unit(rng.normal(0.5, 1, (count // 4, space.dimension)).clip(0, 1))
        points, allowed = mender.mend(np.concatenate([known, closest, far, drawn[: count // 2]]))
        found += [points[allowed], known[system.allows(known)]]
    points = np.concatenate(found)
    if len(points) or not mender.equalities.finite:
        return points, False
    scan = Scan(space, np.arange(space.dimension), mender, [])
    while (more := scan.advance()) is not None:
        if len(more):
            return more, False
    return points, scan.place is None


def _spread(mender: Mender, rng: np.random.Generator, points: Floats) -> Floats:
    walker = Walker(mender.system)
    points = np.resize(rng.permutation(points), (ANCHORS, mender.space.dimension))
    mixed = min(STEPS_PER_PARAMETER * mender.space.dimension, MOST_STEPS)
    steps = min(WORK // (mender.system.cost + 1), mixed)
    for _ in range(max(steps, FEWEST_STEPS)):
        points = walker.step(rng, points, points)
    return np.unique(points, axis=0)


def _is_disproved(mender: Mender) -> bool:
    """By the range of one condition, by whole numbers, or by the linear conditions together."""
    system, space = mender.system, mender.space
    if not (mender.equalities.solvable and system.may_allow(space.first[None], space.last[None])):
        return True
    low, high = (ends[0] for ends in system.variables.box)
    matrix, room = system.matrix * (high - low), -system.constants - system.matrix @ low
    sizes = abs(matrix).max(axis=1, initial=0)
    # The solver would take a tiny coefficient for 0.
    sound = ((matrix == 0) | (abs(matrix) > 1e-8 * sizes[:, None])).all(axis=1)
    rows = system.linear & sound & (sizes > 0) & np.isfinite(sizes + room)
    if not rows.any():
        return False
    matrix, room = matrix[rows] / sizes[rows, None], room[rows] / sizes[rows]
    equal = system.equal[rows]
    matrix, room = np.concatenate([matrix, -matrix[equal]]), np.concatenate([room, -room[equal]])
    return bool(linprog(0 * low, matrix, room + 1e-9, bounds=(0, 1)).status == 2)


def _fewest(rules: list[int], fails: Callable[[list[int]], bool], tries: int) -> list[int]:
    """Leaves out ever smaller groups of the rules, wherever the rest still fail."""
    size = len(rules)
    while size > 1:
        size, start = (size + 1) // 2, 0
        while start < len(rules) and tries:
            rest = rules[:start] + rules[start + size :]
            tries -= bool(rest)
            if rest and fails(rest):
                rules = rest
            else:
                start += size
    return rules

"""What linear equalities imply: which steps go together, and which parameters have no freedom."""

import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from ..records import Floats
from .expressions import CONSTANT, Linear
from .system import System

LARGEST_ENTRY = 2**50
REDUCTIONS = 20


class Equalities:
    def __init__(self, system: System) -> None:
        variables = system.variables
        self._variables, space = variables, variables.space
        forms = [dict(c.excess.linear or {}) for c in system.conditions if c.relation == "=="]
        solved, rest = _eliminated(forms, np.flatnonzero(~space.discrete).tolist())
        self._determined = {
            column: {key: float(-value) for key, value in form.items() if key != column}
            for column, form in solved.items()
            if all(key in (column, CONSTANT) or space.discrete[key] for key in form)
        }
        self.finite = len(self._determined) == (~space.discrete).sum()
        """Whether the discrete parameters leave the continuous ones no freedom."""

        whole = [
            variables.on_positions(form)
            for form in rest
            if all(key == CONSTANT or variables.stepped[key] for key in form)
        ]
        self._columns = sorted({key for form in whole for key in form} - {CONSTANT})
        try:
            lattice = _whole_solutions(whole, self._columns)
        except OverflowError:  # the search then has to hit on solutions by itself
            self._columns, lattice = [], (np.zeros(0), np.zeros((0, 0)))
        self.solvable = lattice is not None
        """False if no whole numbers of steps solve them, whatever the bounds."""
        if lattice is None:
            self._columns, lattice = [], (np.zeros(0), np.zeros((0, 0)))
        self._origin, self._basis = lattice
        axes, triangle = np.linalg.qr(self._basis.T)
        self._duals = (axes / triangle.diagonal()).T

        alone = np.setdiff1d(np.flatnonzero(space.discrete), self._columns)
        tied = np.zeros((len(self._basis), space.dimension))
        tied[:, self._columns] = self._basis
        self.moves: Floats = np.concatenate([tied, np.eye(space.dimension)[alone]])
        """In rows, the shortest changes of levels that keep the equalities among steps."""

    def rounded(self, points: Floats) -> Floats:
        """Nearby points on levels that keep the equalities among steps, if not the bounds.

        This is Babai's nearest-plane rounding. Halves all go up, which keeps their differences.
        """
        rounded = np.where(self._variables.space.discrete, np.floor(points + 0.500001), points)
        whole = np.tile(self._origin, (len(points), 1))
        for vector, dual in zip(self._basis[::-1], self._duals[::-1], strict=True):
            whole += np.outer(np.rint((points[:, self._columns] - whole) @ dual), vector)
        rounded[:, self._columns] = whole
        return rounded

    def completed(self, points: Floats) -> Floats:
        """Gives each parameter that has no freedom its one value, so that repeats are equal."""
        if not self._determined:
            return points
        space, points, values = self._variables.space, points.copy(), self._variables.values(points)
        for column, form in self._determined.items():
            totals, sizes = np.zeros(len(points)), np.zeros(len(points))
            for key, factor in form.items():
                term = factor * (np.ones(len(points)) if key == CONSTANT else values[:, key])
                totals += term
                sizes += abs(term)
            totals[abs(totals) < 1e-15 * sizes] = 0
            tidy = np.array([float(f"{total:.15g}") for total in totals.tolist()])
            points[:, column] = tidy.clip(space.first[column], space.last[column])
        return points


def _eliminated(
    forms: list[Linear], columns: Sequence[int]
) -> tuple[dict[int, Linear], list[Linear]]:
    """Gauss-Jordan elimination: the forms that are solved for one of `columns`, and the others."""
    solved: dict[int, Linear] = {}
    rest = [{k: v for k, v in form.items() if v or k == CONSTANT} for form in forms]
    for column in columns:
        row = next((row for row, form in enumerate(rest) if column in form), None)
        if row is None:
            continue
        form = rest.pop(row)
        pivot = {key: value / form[column] for key, value in form.items()}
        for other in (*rest, *solved.values()):
            if factor := other.get(column):
                for key, value in pivot.items():
                    other[key] = other.get(key, Fraction(0)) - factor * value
                    if not other[key] and key != CONSTANT:
                        del other[key]
        solved[column] = pivot
    return solved, rest


def _whole_solutions(forms: list[Linear], columns: list[int]) -> tuple[Floats, Floats] | None:
    """One solution in integers, and a basis of the ways to all others; or None if there is none.

    For each equation, Euclid's algorithm leaves a single basis vector that changes its value.
    """
    origin = np.zeros(len(columns), dtype=object)
    basis = np.eye(len(columns), dtype=np.int64).astype(object)
    for form in forms:
        scale = math.lcm(*(value.denominator for value in form.values()))
        row = np.array([int(form.get(column, 0) * scale) for column in columns], dtype=object)
        missing, effects = -int(form[CONSTANT] * scale) - row @ origin, basis @ row
        while len(live := np.flatnonzero(effects)) > 1:
            least = live[abs(effects[live]).argmin()]
            times = (2 * effects + effects[least]) // (2 * effects[least])
            times[least] = 0
            basis, effects = basis - np.outer(times, basis[least]), effects - times * effects[least]
            if abs(basis).max() > LARGEST_ENTRY:
                raise OverflowError
        if missing % effects[live[0]] if len(live) else missing:
            return None
        if len(live):
            origin = origin + missing // effects[live[0]] * basis[live[0]]
            basis = _shortened(np.delete(basis, live[0], axis=0))
            for vector in [*basis] * 3:
                origin = origin - (origin @ vector) // (vector @ vector) * vector
    if abs(origin).max(initial=0) > LARGEST_ENTRY:
        raise OverflowError
    return origin.astype(float), basis.astype(float)


def _shortened(basis: np.ndarray) -> np.ndarray:
    """Takes multiples of each vector from the others, for as long as that makes them shorter."""
    vectors = basis.astype(float)
    for _ in range(REDUCTIONS):
        before = (vectors * vectors).sum()
        for row, vector in enumerate(vectors):
            times = np.rint(vectors @ vector / (vector @ vector))
            times[row] = 0
            vectors -= np.outer(times, vector)
        if (vectors * vectors).sum() >= before:
            break
    order = (vectors * vectors).sum(axis=1).argsort(kind="stable")
    return np.array(vectors[order].astype(np.int64), dtype=object)

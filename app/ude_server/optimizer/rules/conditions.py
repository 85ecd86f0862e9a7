"""One comparison of a rule, and exactly when it holds."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Literal

import numpy as np

from ..records import Flags, Floats
from .expressions import CONSTANT, NUMBER, Expression, Step, shifted
from .operations import OPERATIONS

Relation = Literal["<=", "<", "=="]

EQUAL_WITHIN = 1e-12
"""The sides of an equality differ by at most this share of the sum of its terms' sizes."""
NEAR = 1e-9
"""Sides this close, against the largest number on the way, may be a tie that rounding hides."""


class Condition:
    def __init__(
        self, rule: int, left: Sequence[Step], relation: Relation, right: Sequence[Step]
    ) -> None:
        """`rule` is the place, among the run's rules, of the one that it is part of."""
        self.rule, self.relation = rule, relation
        sides = len(left) - 1, len(left) + len(right) - 1
        self.excess = Expression([*left, *shifted(right, len(left)), Step("-", sides)])
        """The left side less the right."""

    def holds(self, values: Floats, stepped: bool) -> Flags:
        """`stepped` says that its parameters are decimals, and then a tie is a person's tie.

        Otherwise it has to hold in doubles, however the worker's functions round.
        """
        trace = self.excess.trace(values)
        excess, largest = trace[-1], abs(trace).max(axis=0)
        valued: Flags = np.isfinite(largest)
        if self.relation == "==" and not stepped:
            valued &= abs(excess) <= EQUAL_WITHIN * self.terms(values).sum(axis=1)
            return valued
        holds = self._compare(excess, excess)
        if stepped or not self.excess.exact:
            near = np.flatnonzero(abs(excess) <= NEAR * largest)
            if len(near):
                low, high = self.excess.bounds(values[near], values[near])
                holds[near] = self._compare(low, high) if stepped else self._compare(high, high)
        return valued & holds

    def nearly_holds(self, values: Floats, errors: Floats) -> Flags:
        """Whether such errors in the values would explain its excess. A strict one allows none."""
        excess, gradients, _ = self.excess.slopes(values)
        miss = abs(excess) if self.relation == "==" else excess
        explained: Flags = miss <= (abs(gradients) * errors).sum(axis=1)
        return explained & np.isfinite(excess) & (self.relation != "<")

    def may_hold(self, low: Floats, high: Floats) -> Flags:
        """False for each box in which it is proved to hold nowhere."""
        least, most = self.excess.bounds(low, high)
        return self._compare(least, most if self.relation == "==" else least)

    def terms(self, values: Floats) -> Floats:
        """Of a linear condition: the size of each column's term, and then of the constant."""
        columns, sizes = self._coefficients
        terms = np.zeros((len(values), values.shape[1] + 1))
        terms[:, columns], terms[:, -1] = abs(values[:, columns]) * sizes[:-1], sizes[-1]
        return terms

    def domains(self) -> Iterator["Condition"]:
        """What must hold for its roots, logarithms and the like to have a value."""
        steps = self.excess.steps
        for step in steps:
            if step.operation not in OPERATIONS:
                continue
            low, high = OPERATIONS[step.operation].domain
            if step.operation in ("**", "pow") and steps[step.arguments[1]].number % 1:
                low = 0
            if low > -np.inf:
                argument = self.excess.part(step.arguments[0])
                yield Condition(self.rule, [Step(NUMBER, number=low)], "<", argument)
                if high < np.inf:
                    yield Condition(self.rule, argument, "<", [Step(NUMBER, number=high)])

    @cached_property
    def _coefficients(self) -> tuple[list[int], Floats]:
        form, columns = self.excess.linear or {}, self.excess.columns
        return columns, np.array([abs(float(form[key])) for key in (*columns, CONSTANT)])

    def _compare(self, low: Floats, high: Floats) -> Flags:
        """An excess that may be 0 counts as 0."""
        if self.relation == "==":
            return (low <= 0) & (high >= 0)
        return high < 0 if self.relation == "<" else low <= 0

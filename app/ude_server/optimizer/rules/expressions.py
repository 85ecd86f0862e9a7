"""Arithmetic on parameters, as a list of steps, evaluated at many points at once.

`values` always has a row for each point, and a column for each parameter that the rules name.
Callers silence numpy's warnings: what has no value comes out as NaN or infinite.
"""

from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..records import Floats
from .operations import LARGEST, OPERATIONS, Interval

NUMBER, PARAMETER = "number", "parameter"
EXACT_ROUNDING, OTHER_ROUNDING = 2.3e-16, 1e-15
"""The most by which one operation errs, as a share of its result."""
LONGEST_FRACTION = 400
"""In bits. A longer coefficient is rounded to a double."""


class Step(NamedTuple):
    operation: str
    """`NUMBER`, `PARAMETER`, or a key of `OPERATIONS`."""
    arguments: tuple[int, ...] = ()
    """Earlier steps, each of which serves once. For a parameter, its column."""
    number: float = 0.0


Linear = dict[int, Fraction]
"""The coefficient of each column, as the decimals in the text give it."""
CONSTANT = -1
"""The key of the constant term in a `Linear`."""


class Expression:
    def __init__(self, steps: Sequence[Step]) -> None:
        """The last step gives the result."""
        self.steps = tuple(steps)
        self.columns = sorted({s.arguments[0] for s in steps if s.operation == PARAMETER})
        self._operations = [
            (row, OPERATIONS[step.operation], step.arguments)
            for row, step in enumerate(steps)
            if step.operation in OPERATIONS
        ]
        self._inputs = [row for row, step in enumerate(steps) if step.operation == PARAMETER]
        self._sources = [steps[row].arguments[0] for row in self._inputs]
        self._numbers = np.array([step.number for step in steps])[:, None]
        self.exact = all(operation.exact for _, operation, _ in self._operations)

    def trace(self, values: Floats) -> Floats:
        """The result of every step, in rows."""
        trace = self._leaves(values)
        for row, operation, arguments in self._operations:
            operation.apply(*[trace[each] for each in arguments], out=trace[row])
        return trace

    def slopes(self, values: Floats) -> tuple[Floats, Floats, Floats]:
        """The result, its gradient, and the size that its rounding error is a share of."""
        trace = self.trace(values)
        weights = np.zeros(trace.shape)
        weights[-1] = 1
        for row, operation, arguments in reversed(self._operations):
            partials = operation.partials(trace[row], *[trace[each] for each in arguments])
            for argument, partial in zip(arguments, partials, strict=True):
                weights[argument] = weights[row] * partial
        weights[~np.isfinite(weights)] = 0
        gradients = np.zeros(values.shape[::-1])
        for row, column in zip(self._inputs, self._sources, strict=True):
            gradients[column] += weights[row]
        return trace[-1], gradients.T, abs(weights * trace).sum(axis=0)

    def bounds(self, low: Floats, high: Floats) -> Interval:
        """Of the exact result over each box, whose numbers may stand for nearby decimals."""
        lows, highs = _widened((self._leaves(low), self._leaves(high)), EXACT_ROUNDING)
        for row, operation, arguments in self._operations:
            bounds = operation.bounds(*[(lows[each], highs[each]) for each in arguments])
            rounding = EXACT_ROUNDING if operation.exact else OTHER_ROUNDING
            lows[row], highs[row] = _widened(bounds, rounding)
        return lows[-1], highs[-1]

    def part(self, last: int) -> list[Step]:
        """The steps that lead to one of its steps. They come right before it."""
        first = last
        while self.steps[first].operation in OPERATIONS:
            first = min(self.steps[first].arguments)
        return shifted(self.steps[first : last + 1], -first)

    @cached_property
    def linear(self) -> Linear | None:
        """None unless it is a sum of multiples of parameters, and a number."""
        with np.errstate(all="ignore"):
            numbers = self.trace(np.zeros((1, max(self.columns, default=0) + 1)))[:, 0].tolist()
        forms: list[Linear] = []
        for step, number in zip(self.steps, numbers, strict=True):
            if step.operation == PARAMETER:
                forms.append({step.arguments[0]: Fraction(1), CONSTANT: Fraction(0)})
                continue
            try:
                form = _combined(step.operation, [forms[each] for each in step.arguments], number)
            except (ArithmeticError, ValueError):  # it has no value
                return None
            if form is None:
                return None
            forms.append(form)
        return forms[-1]

    def _leaves(self, values: Floats) -> Floats:
        trace = self._numbers.repeat(len(values), axis=1)
        trace[self._inputs] = values.T[self._sources]
        return trace


def shifted(steps: Sequence[Step], by: int) -> list[Step]:
    """The same steps, for a place that is so much further down a list."""
    return [
        step._replace(arguments=tuple(each + by for each in step.arguments))
        if step.operation in OPERATIONS
        else step
        for step in steps
    ]


def _widened(interval: Interval, share: float) -> Interval:
    """Whole numbers stay as they are, so that arithmetic on integers is exact."""
    ends = np.array(interval)
    errors = share * abs(ends) * ((ends != np.rint(ends)) | (abs(ends) > 2.0**53))
    errors = np.minimum(errors, LARGEST)
    low, high = ends.clip(-LARGEST, LARGEST)
    return np.maximum(low - errors[0], -LARGEST), np.minimum(high + errors[1], LARGEST)


def _combined(operation: str, forms: list[Linear], number: float) -> Linear | None:
    """`number` is the step's value, if it depends on no parameter."""
    constant = [len(form) == 1 for form in forms]
    if operation in ("+", "-"):
        total, sign = forms[0], 1 if operation == "+" else -1
        for key, value in forms[1].items():
            total[key] = _short(total.get(key, 0) + sign * value)
        return total
    if operation == "negative":
        return _times(forms[0], Fraction(-1))
    if operation == "*" and any(constant):
        return _times(forms[constant[0]], forms[not constant[0]][CONSTANT])
    if operation == "/" and constant[1]:
        return _times(forms[0], 1 / forms[1][CONSTANT])
    return {CONSTANT: Fraction(repr(number))} if all(constant) else None


def _times(form: Linear, factor: Fraction) -> Linear:
    return {key: _short(value * factor) for key, value in form.items()}


def _short(value: Fraction) -> Fraction:
    length = value.numerator.bit_length() + value.denominator.bit_length()
    return value if length <= LONGEST_FRACTION else Fraction(float(value))

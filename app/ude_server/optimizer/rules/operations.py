"""The operators and functions of rules, each with its derivatives and its range over intervals."""

from collections.abc import Callable
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from ..records import Floats

Interval = tuple[Floats, Floats]
"""The least and the greatest value. Both are NaN where there is no value at all."""

LARGEST, SMALLEST = float(np.finfo(float).max), float(np.finfo(float).smallest_subnormal)
Function = Callable[..., Any]


class Operation(NamedTuple):
    apply: np.ufunc
    partials: Function
    """(result, *arguments) → the derivative by each argument."""
    bounds: Callable[..., Interval]
    exact: bool = False
    """Whether every machine and language rounds its result in the same way."""
    domain: tuple[float, float] = -np.inf, np.inf
    """Of its first argument."""


def _corners(function: Function, a: Interval, b: Interval) -> Interval:
    values = [function(x, y) for x in a for y in b]
    return reduce(np.minimum, values), reduce(np.maximum, values)


def _magnitude(a: Interval) -> Interval:
    return np.maximum(np.maximum(a[0], -a[1]), 0), np.maximum(-a[0], a[1])


def _quotient(a: Interval, b: Interval) -> Interval:
    divisor = np.where(b[0] == 0, SMALLEST, b[0]), np.where(b[1] == 0, -SMALLEST, b[1])
    low, high = _corners(np.divide, a, divisor)
    pole = (b[0] < 0) & (b[1] > 0)
    return np.where(pole, -LARGEST, low), np.where(pole, LARGEST, high)


def _power(a: Interval, b: Interval) -> Interval:
    """A negative base has a power only where the exponent is whole."""
    fractional, single = np.floor(b[1]) < b[0], b[0] == b[1]
    least, most = _magnitude(a)
    low, high = _corners(np.power, (least, np.where(fractional, a[1], most)), b)
    signed = (a[0] < 0) & ~fractional & ~(single & (b[0] % 2 == 0))
    rising = signed & single & (b[0] > 0)
    low = np.where(rising, a[0] ** b[0], np.where(signed, -high, low))
    return low, np.where(rising, a[1] ** b[0], high)


def _passes(a: Interval, angle: float, period: float) -> Any:
    return np.floor((a[1] - angle) / period) >= np.ceil((a[0] - angle) / period)


def _wave(function: Function, peak: float) -> Callable[[Interval], Interval]:
    def bounds(a: Interval) -> Interval:
        ends = function(a[0]), function(a[1])
        low = np.where(_passes(a, peak + np.pi, 2 * np.pi), -1.0, np.minimum(*ends))
        return low, np.where(_passes(a, peak, 2 * np.pi), 1.0, np.maximum(*ends))

    return bounds


def _tangent(a: Interval) -> Interval:
    pole = _passes(a, np.pi / 2, np.pi)
    return np.where(pole, -LARGEST, np.tan(a[0])), np.where(pole, LARGEST, np.tan(a[1]))


def _angle(y: Interval, x: Interval) -> Interval:
    low, high = _corners(np.arctan2, y, x)
    cut = (x[0] <= 0) & (y[0] <= 0) & (y[1] >= 0) & ((y[0] < y[1]) | (x[0] < x[1]))
    return np.where(cut, -np.pi, low), np.where(cut, np.pi, high)


def _monotone(
    function: np.ufunc, slope: Function, low: float = -np.inf, high: float = np.inf
) -> Operation:
    def bounds(a: Interval) -> Interval:
        ends = function(np.maximum(a[0], low)), function(np.minimum(a[1], high))
        return np.minimum(*ends), np.maximum(*ends)

    exact = function in (np.negative, np.sqrt)
    return Operation(function, lambda y, x: (slope(y, x),), bounds, exact, (low, high))


def _extreme(function: np.ufunc) -> Operation:
    return Operation(
        function,
        lambda y, a, b: (y == a, y != a),
        lambda a, b: (function(a[0], b[0]), function(a[1], b[1])),
        exact=True,
    )


OPERATORS = {
    "+": Operation(np.add, lambda y, a, b: (1, 1), lambda a, b: (a[0] + b[0], a[1] + b[1]), True),
    "-": Operation(
        np.subtract, lambda y, a, b: (1, -1), lambda a, b: (a[0] - b[1], a[1] - b[0]), True
    ),
    "*": Operation(
        np.multiply, lambda y, a, b: (b, a), lambda a, b: _corners(np.multiply, a, b), True
    ),
    "/": Operation(np.divide, lambda y, a, b: (1 / b, -y / b), _quotient, True),
    "**": Operation(
        np.power, lambda y, a, b: (b * a ** (b - 1), y * np.log(abs(a) + SMALLEST)), _power
    ),
    "negative": _monotone(np.negative, lambda y, x: -1),
}

FUNCTIONS = {
    "abs": Operation(np.absolute, lambda y, x: (np.copysign(1, x),), _magnitude, True),
    "min": _extreme(np.minimum),
    "max": _extreme(np.maximum),
    "sqrt": _monotone(np.sqrt, lambda y, x: 0.5 / y, 0),
    "pow": OPERATORS["**"],
    "hypot": Operation(
        np.hypot,
        lambda y, a, b: (a / y, b / y),
        lambda a, b: _corners(np.hypot, _magnitude(a), _magnitude(b)),
    ),
    "exp": _monotone(np.exp, lambda y, x: y),
    "log": _monotone(np.log, lambda y, x: 1 / x, 0),
    "ln": _monotone(np.log, lambda y, x: 1 / x, 0),
    "log2": _monotone(np.log2, lambda y, x: 1 / (x * np.log(2)), 0),
    "log10": _monotone(np.log10, lambda y, x: 1 / (x * np.log(10)), 0),
    "sin": Operation(np.sin, lambda y, x: (np.cos(x),), _wave(np.sin, np.pi / 2)),
    "cos": Operation(np.cos, lambda y, x: (-np.sin(x),), _wave(np.cos, 0)),
    "tan": Operation(np.tan, lambda y, x: (1 + y * y,), _tangent),
    "asin": _monotone(np.arcsin, lambda y, x: 1 / np.cos(y), -1, 1),
    "acos": _monotone(np.arccos, lambda y, x: -1 / np.sin(y), -1, 1),
    "atan": _monotone(np.arctan, lambda y, x: 1 / (1 + x * x)),
    "atan2": Operation(
        np.arctan2, lambda y, a, b: (b / (a * a + b * b), -a / (a * a + b * b)), _angle
    ),
    "sinh": _monotone(np.sinh, lambda y, x: np.cosh(x)),
    "cosh": Operation(
        np.cosh,
        lambda y, x: (np.sinh(x),),
        lambda a: (np.cosh(_magnitude(a)[0]), np.cosh(_magnitude(a)[1])),
    ),
    "tanh": _monotone(np.tanh, lambda y, x: 1 - y * y),
    "radians": _monotone(np.radians, lambda y, x: np.pi / 180),
    "degrees": _monotone(np.degrees, lambda y, x: 180 / np.pi),
}

OPERATIONS = OPERATORS | FUNCTIONS

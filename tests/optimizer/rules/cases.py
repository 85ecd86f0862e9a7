"""Spaces with rules, and a judge of params that shares no code with the product's."""

import math
import re
from fractions import Fraction
from functools import cache

from ude_server.optimizer.base import Problem
from ude_server.optimizer.space import Parameter, Space
from ude_server.problem.rules import RuleSet


def floats(names, low=0.0, high=1.0, **more):
    return [Parameter(name, low, high, **more) for name in names]


def integers(names, low, high, **more):
    return floats(names, low, high, type="int", **more)


CASES = {
    "gap": (floats(["inner", "outer", "other"], 1.0, 50.0), ["inner + 2 <= outer"]),
    "mixture": (floats("abcd"), ["a + b + c + d == 1", "a < b"]),
    "order": (floats("abcdefghij"), ["a <= b <= c <= d <= e <= f <= g <= h <= i <= j"]),
    "ball": (floats("abc"), ["(a - 0.3)**2 + (b - 0.8)**2 + (c - 0.5)**2 <= 0.006**2"]),
    "shell": (floats("ab", -2.0, 2.0), ["1 <= a*a + b*b <= 1.000005"]),
    "logs": (floats("abc", 1e-6, 1e3, log=True), ["a * b <= 1e-3", "a + b + c == 10"]),
    "domain": (floats("ab", -5.0, 5.0), ["sqrt(a - 4) + log(b) > 2"]),
    "whole": (integers("abc", 0, 1000), ["3*a + 5*b + 7*c == 4001", "a > b"]),
    "steps": (floats("abc", step=0.01), ["a + b + c == 1", "a * b >= 0.06"]),
    "mixed": (
        [
            *integers("n", 1, 200, log=True),
            *floats("t", 0.5, 9.5, step=0.25),
            *floats("w", 0.0, 100.0),
            Parameter("d", type="choice", choices=(12, 6, 8.5, 20)),
            Parameter("kind", type="choice", choices=("open", "shut")),
            Parameter("span", 90.0, 90.0),
        ],
        ["n * d + w <= span", "w == 4 * t + d", "sin(t) < 0.5"],
    ),
}


def problem_of(parameters, texts, **more):
    space = Space(parameters)
    return Problem(space, rules=RuleSet.checked(space, texts).rules, **more)


@cache
def problem(name, **more):
    return problem_of(*CASES[name], **more)


def keeps(text, params, decimal=False):
    """By Python's arithmetic on doubles, or on the decimals as they are printed."""
    if decimal:
        text = re.sub(r"\d+\.\d+", r"Fraction('\g<0>')", text)
        params = {name: Fraction(repr(value)) for name, value in params.items()}
    names = vars(math) | {"Fraction": Fraction} | params
    if "==" in text and not decimal:
        left, right = (eval(side, names) for side in text.split("=="))
        return abs(left - right) <= 1e-12 * (abs(left) + abs(right))
    return eval(text, names)


def breaches(name, points):
    space, texts = problem(name).space, CASES[name][1]
    return [
        (text, params)
        for params in space.to_params(points)
        for text in texts
        if not keeps(text, params, decimal=space.discrete.all())
    ]

"""Whether a number in a file is an exact one that a program or a spreadsheet has rounded."""

import math
import sys
from decimal import Decimal

from ..optimizer.space import Parameter

FEWEST_DIGITS = 6
"""As in Excel's 1.23457E-05. A number with fewer is taken as typed, and so as another number."""
FEWEST_DISPLAYED = 3
"""As in 1.20E+08, which is a spreadsheet's usual scientific format."""
WIDEST_SHARE = 1e-3
"""Of a parameter's range. Where the bounds agree in their first digits, those tell nothing."""


def is_rounded(read: float, exact: float) -> bool:
    """They differ by less than one unit of the last digit that was read."""
    if read == exact or not read:
        return read == exact
    number = Decimal(repr(read)).normalize()
    return abs(number - Decimal(exact)) < _unit(number, FEWEST_DIGITS)


def is_displayed(read: float, exact: float) -> bool:
    """`exact` looks like `read` in some format of a cell, down to one with no decimals."""
    if not math.isfinite(read):
        return False
    number = Decimal(repr(read)).normalize()
    unit = max(min(_unit(number, 1), Decimal(1)), _unit(number, FEWEST_DISPLAYED))
    return abs(number - Decimal(repr(exact))) <= unit / 2 or is_rounded(read, exact)


def is_near(parameter: Parameter, read: float, exact: float) -> bool:
    return abs(read - exact) <= WIDEST_SHARE * (parameter.high - parameter.low)


def is_rounded_bound(parameter: Parameter, read: float, bound: float) -> bool:
    """Dakota writes ten digits, and Optuna's steps add up to 0.30000000000000004."""
    if parameter.type != "float" or not (parameter.levels == 1 or is_near(parameter, read, bound)):
        return False
    size = abs(bound) if parameter.log else max(abs(parameter.low), abs(parameter.high))
    return abs(read - bound) <= 2 * sys.float_info.epsilon * size or any(
        float(f"{bound:.{digits}g}") == read for digits in range(FEWEST_DIGITS, 17)
    )


def _unit(number: Decimal, fewest_digits: int) -> Decimal:
    """Of its last digit."""
    digits = max(fewest_digits, len(number.as_tuple().digits))
    return Decimal(1).scaleb(number.adjusted() + 1 - digits)

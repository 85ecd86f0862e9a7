"""Recognises cells that stand for a missing number, such as `N/A` or `#DIV/0!`."""

import math
import re

from ..spelling import fold, trim

_SPREADSHEET_ERROR = r"#\D.*|[^\W\d]{2,10} ?: ?[57]\d\d"
"""#DIV/0! and LibreOffice's Err:502, in any language."""
_ERROR = re.compile(_SPREADSHEET_ERROR)
_MISSING = re.compile(
    r"|[-\u2013\u2014?*.•]+"  # Minitab writes *, and JMP a dot
    r"|[-+]?([qs]?nan(\(\w*\))?|inf|infinity|∞|1[.,]#(inf|ind|[qs]nan)\d*)"
    rf"|n[/.]?[ad]\.?|<na>|null|none|missing|{_SPREADSHEET_ERROR}"
)


def is_blank(cell: object) -> bool:
    return cell is None or (isinstance(cell, str) and not trim(cell))


def is_missing(cell: object) -> bool:
    if isinstance(cell, str):
        return _MISSING.fullmatch(fold(cell)) is not None
    return cell is None or (isinstance(cell, float) and math.isnan(cell))


def is_spreadsheet_error(text: str) -> bool:
    """Not ###, which stands for a number that is too wide for its column."""
    return _ERROR.fullmatch(text) is not None and not text.startswith("##")

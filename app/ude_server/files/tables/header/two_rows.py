"""Headers of two rows, with groups above names."""

from collections.abc import Sequence

from ...text import is_comment
from ..missing import is_blank


def join(above: Sequence[object], below: Sequence[object]) -> list[object] | None:
    """A name for each column. None unless the upper row names one that the lower leaves out."""
    if is_comment(above) or sum(not is_blank(cell) for cell in above) < 2:
        return None
    width = max(len(above), len(below))
    pairs = list(
        zip(*([*row, *[None] * (width - len(row))] for row in (above, below)), strict=True)
    )
    if not any(is_blank(name) and not is_blank(top) for top, name in pairs):
        return None
    if "params" not in above:
        return [top if is_blank(name) else name for top, name in pairs]
    # Optuna's, as it spells them in one row. In a workbook, a group is one merged cell.
    names: list[object] = []
    group = None
    for top, name in pairs:
        group = group if is_blank(top) else top
        names.append(top if is_blank(name) else f"{group}_{name}")
    return names

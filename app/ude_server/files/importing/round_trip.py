"""Finds a run's own candidates in an export that has been through a spreadsheet.

A spreadsheet keeps 15 digits at most, and in a CSV file only those on display, so a row no longer
has exactly the point that was handed out.
"""

from collections.abc import Sequence
from decimal import Decimal

import numpy as np

from ...optimizer.space import Space
from ...problem.results import Outcome
from ...problem.user_points import UserPoint
from ...runs.results import adding
from ...runs.run import LockedRun
from ...runs.sql_store import as_batch
from ...storage import candidates

FEWEST_DIGITS = 6
"""As in Excel's 1.23457E-05. A number with fewer is taken as typed, and so as another point."""
WIDEST_SHARE = 1e-3
"""Of a parameter's range. Where the bounds agree in their first digits, those tell nothing."""


def add(run: LockedRun, items: Sequence[UserPoint], ids: Sequence[int | None]) -> list[Outcome]:
    """As `adding.add`. A row is the candidate of its id only if it has that candidate's point."""
    space = run.definition.space
    wanted = {id_ for id_ in ids if id_ is not None and id_ < run.state.created}
    rows = candidates.by_id(run.tx, run.key, wanted) if wanted else {}
    restored = list(items)
    for at, (item, id_) in enumerate(zip(items, ids, strict=True)):
        if id_ is None or (row := rows.get(id_)) is None or (result := item.result) is None:
            continue
        point = space.snap(as_batch([row], space.dimension).points)[0].tolist()
        if not _is_same_point(space, space.snap(np.array([item.point]))[0].tolist(), point):
            continue
        if row.outputs and result.outputs and row.state in ("done", "withdrawn"):
            read, stored = run.definition.outputs.rows([result.outputs, row.outputs])
            if all(map(_is_rounded, read.tolist(), stored.tolist())):
                result = result._replace(outputs=row.outputs)
        restored[at] = UserPoint(point, result, id_)
    return adding.add(run, restored)


def _is_same_point(space: Space, read: Sequence[float], stored: Sequence[float]) -> bool:
    return all(
        a == b
        or (
            each.levels is None
            and _is_rounded(a, b)
            and abs(a - b) <= WIDEST_SHARE * (each.high - each.low)
        )
        for each, a, b in zip(space.free, read, stored, strict=True)
    )


def _is_rounded(read: float, exact: float) -> bool:
    """They differ by less than one unit of the last digit that was read."""
    if read == exact or not read:
        return read == exact
    number = Decimal(repr(read)).normalize()
    digits = max(FEWEST_DIGITS, len(number.as_tuple().digits))
    return abs(number - Decimal(exact)) < Decimal(1).scaleb(number.adjusted() + 1 - digits)

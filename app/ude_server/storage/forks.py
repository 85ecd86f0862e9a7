"""How far each fork has got in copying the results of the run that it comes from."""

from typing import NamedTuple

from sqlalchemy import select

from .statements import Statement, Transaction, of_run, upsert
from .tables import forks


class Progress(NamedTuple):
    seq: int = 0
    """Of the old run. Every result up to it has been dealt with."""
    copied: int = 0
    rejected: int = 0
    problems: str = "[]"
    """The first rejected results, as JSON."""
    complete: bool = False


_FIND = Statement(
    lambda _: select(*(forks.c[name] for name in Progress._fields)).where(of_run(forks))
)
_KEEP = Statement(lambda postgres: upsert(forks, postgres, replace=Progress._fields))


def progress(tx: Transaction, run: int) -> Progress:
    row = tx.first(_FIND, run=run)
    return Progress._make(row) if row else Progress()


def keep(tx: Transaction, run: int, reached: Progress) -> None:
    tx.write(_KEEP, run_key=run, **reached._asdict())

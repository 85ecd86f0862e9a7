"""Idempotency keys, and the candidates that each was answered with."""

import json
from collections.abc import Sequence
from typing import Any

from sqlalchemy import Double, Text, bindparam, delete, select

from .statements import Statement, Transaction, number, of_run, upsert
from .tables import requests

_FIND = Statement(
    lambda _: select(requests.c.digest, requests.c.candidate_ids).where(
        of_run(requests), requests.c.key == bindparam("key", None, type_=Text)
    )
)
_KEEP = Statement(lambda postgres: upsert(requests, postgres, replace=("candidate_ids",)))


@Statement
def _prune(_: bool) -> Any:
    old = requests.c.created_at < bindparam("before", None, type_=Double)
    chunk = select(requests.c.key).where(of_run(requests), old).order_by(requests.c.created_at)
    return delete(requests).where(
        of_run(requests), requests.c.key.in_(chunk.limit(number("limit")))
    )


def find(tx: Transaction, run: int, key: str) -> tuple[int, list[int]] | None:
    """The digest of the request that first used the key, and the ids that it was given."""
    row = tx.first(_FIND, run=run, key=key)
    return (row[0], json.loads(row[1])) if row else None


def keep(tx: Transaction, run: int, key: str, digest: int, ids: Sequence[int], now: float) -> None:
    listed = json.dumps(ids, separators=(",", ":"))
    tx.write(_KEEP, run_key=run, key=key, digest=digest, created_at=now, candidate_ids=listed)


def prune(tx: Transaction, run: int, before: float, limit: int) -> int:
    return tx.run(_prune, run=run, before=before, limit=limit)

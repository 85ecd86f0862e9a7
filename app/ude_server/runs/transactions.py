"""Finds, creates and deletes runs. Every transaction on a run begins and ends here."""

import logging
import uuid
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import Any, TypeVar

from ..problem.definition import RUN_ID, Definition
from ..problem.errors import ForbiddenError, RefusedError, RunNotFoundError
from ..problem.user_points import read_user_point
from ..storage import runs
from ..storage.connecting.database import Database
from ..storage.runs import RunState, StoredRun
from ..storage.statements import Transaction
from .cache import Cache, CachedRun
from .front.copies import Fronts
from .results import adding
from .run import LockedRun, ReadRun, serialised

T = TypeVar("T")

PURGED_AT_ONCE = 2000

log = logging.getLogger(__name__)


class Runs:
    """A `reference` is a run's name or id. `only`, where given, is the one run id permitted."""

    def __init__(self, database: Database, cache: Cache | None = None) -> None:
        self.database = database
        self.cache = Cache() if cache is None else cache
        self._fronts = Fronts()

    @contextmanager
    def open(self, reference: str, only: str | None = None) -> Iterator[LockedRun]:
        """Lock a run. All that the block does is durable when it ends, or undone if it raises."""
        with self.database.write() as tx:
            stored = _find(tx, reference, only, lock=True)
            cached = self.cache.take(stored.id) or CachedRun(
                stored.key, self._definition(tx, stored)
            )
            before = stored.state.state
            run = LockedRun(tx, stored, cached, self._fronts)
            yield run
            run.save()
        self.cache.put(stored.id, cached)
        if (state := run.state.state) != before:
            reason = f" ({run.state.stop_reason})" if run.state.stop_reason else ""
            log.info("Run %r is %s%s", run.name, state, reason)

    @contextmanager
    def read(self, reference: str, only: str | None = None) -> Iterator[ReadRun]:
        with self.database.read() as tx:
            yield self._read(tx, _find(tx, reference, only))

    def create(
        self,
        request: Mapping[str, Any],
        report: Callable[[ReadRun], T],
        definition: Definition | None = None,
    ) -> T | None:
        """What `report` says of the new run, or None if the name is taken.

        Make the request's `definition` beforehand where other writes wait for this thread.
        """
        definition = definition or Definition.from_request(request)
        optimizer, histories = serialised(CachedRun(0, definition).optimizer)
        state = RunState(request["lease_seconds"], histories=histories, **request["stop"])
        if definition.forked_from:  # `forking` opens it, and queues its start
            state.state = "paused"
        id_, name = str(uuid.uuid4()), request["name"]
        with self.database.write() as tx:
            if not runs.create(tx, id_, name, definition.fields, state, optimizer):
                return None
            stored = _find(tx, id_, None)
            if definition.start is None or definition.forked_from:
                return report(ReadRun(tx, stored, definition, self._fronts))
            # Nobody else sees the run before the commit, so the start is its first candidate.
            run = LockedRun(tx, stored, CachedRun(stored.key, definition), self._fronts)
            adding.add(run, [read_user_point(definition, definition.start, None)])
            run.save()
            return report(run)

    @contextmanager
    def newest(
        self, limit: int, after: str | None = None, search: str = "", only: str | None = None
    ) -> Iterator[Iterator[ReadRun]]:
        """Runs with `search` in their name, newest first, that are older than the run `after`."""
        with self.database.read() as tx:
            if only is not None:
                own = runs.find(tx, "id", only)
                found = [own] if own and not after and search.lower() in own.name.lower() else []
            else:
                try:
                    before = _find(tx, after, None).key if after else None
                except RunNotFoundError:
                    raise RefusedError(
                        "after: there is no such run. Start the list again."
                    ) from None
                found = runs.page(tx, before, limit, search)
            yield (self._read(tx, stored) for stored in found)

    def delete(self, reference: str, only: str | None = None) -> None:
        with self.database.write() as tx:
            stored = _find(tx, reference, only, lock=True)
            runs.remove(tx, stored.key)
            runs.purge(tx, PURGED_AT_ONCE)
        self.cache.take(stored.id)

    def complete_recommendations(self) -> None:
        """A noisy run of release 0.1.0 gets one when its optimizer is first loaded."""
        with self.database.read() as tx:
            ids = runs.unrecommended(tx)
        for id_ in ids:
            with suppress(RunNotFoundError), self.open(id_) as run:
                run.optimizer()

    def _read(self, tx: Transaction, stored: StoredRun) -> ReadRun:
        return ReadRun(tx, stored, self._definition(tx, stored), self._fronts)

    def _definition(self, tx: Transaction, stored: StoredRun) -> Definition:
        if cached := self.cache.definition(stored.id):
            return cached
        if (fields := runs.definition(tx, stored.key)) is None:
            raise RunNotFoundError(f"The run {stored.name!r} has just been deleted.")
        return Definition(fields)


def _find(tx: Transaction, reference: str, only: str | None, *, lock: bool = False) -> StoredRun:
    by = "id" if RUN_ID.fullmatch(reference) else "name"
    stored = runs.find(tx, by, reference, lock=lock) if "\0" not in reference else None
    if only is not None and (stored.id if stored else reference) != only:
        raise ForbiddenError(f"This token is for another run than {reference!r:.200}.")
    if stored is None:
        raise RunNotFoundError(
            f"There is no run with the {by} {reference!r:.200}. `ude runs` lists them."
        )
    return stored

"""Optimizers kept between requests. Losing one costs time, and nothing else."""

import threading
from collections import OrderedDict

from ..optimizer.algorithms import create_optimizer
from ..problem.definition import Definition
from ..storage import runs
from ..storage.runs import RunState
from ..storage.statements import Transaction
from . import told_outputs
from .sql_store import SqlStore

MOST_RUNS = 256
MOST_BYTES = 256 * 2**20
BYTES_PER_ENTRY = 500
"""For each parameter and choice of a definition."""
LONGEST_CATCH_UP = 5000
"""Past this many results from other servers, reading the tops again is quicker."""


class CachedRun:
    """A run's definition and optimizer, and the state of the run that they reflect."""

    _version: int | None
    _database_started: float | None = None

    def __init__(self, run: int, definition: Definition) -> None:
        self.run = run
        self.definition = definition
        self.store = SqlStore(run, definition)
        self._start_afresh()
        entries = sum(1 + len(each.choices) for each in definition.space.parameters)
        self._definition_bytes = entries * BYTES_PER_ENTRY

    def catch_up(self, tx: Transaction, state: RunState, database_started: float) -> None:
        """Call under the run's lock, before using the optimizer."""
        if self._database_started not in (None, database_started):
            self._start_afresh()  # after lost commits, the same version may mean other results
        self._database_started = database_started
        self.store.tx = tx
        if state.version != self._version:
            self.store.limit_sizes = told_outputs.limit_sizes(state, self.definition.outputs)
            missed = state.seq - self._seq
            if state.withdrawn != self._withdrawn or not 0 <= missed <= LONGEST_CATCH_UP:
                self._start_afresh()
            elif missed and self._version is not None:
                self.optimizer.population.add(self.store.since(self._seq))
            self.optimizer.restore(runs.optimizer_state(tx, self.run))
            self.reflect(state)
        budget = state.max_evaluations
        self.optimizer.budget = (
            None if budget is None else budget + state.imported + state.cancelled
        )

    def reflect(self, state: RunState) -> None:
        self._version, self._seq, self._withdrawn = state.version, state.seq, state.withdrawn

    def bytes_held(self) -> int:
        return self._definition_bytes + self.optimizer.bytes_held()

    def _start_afresh(self) -> None:
        fields, problem = self.definition.fields, self.definition.problem
        self.optimizer = create_optimizer(fields["algorithm"], problem, self.store, fields["seed"])
        self._version = None
        self._seq = self._withdrawn = 0


class Cache:
    """A transaction takes an entry out, and puts it back only after its commit.

    So two threads never share an optimizer, and a rollback drops whatever it had changed.
    """

    def __init__(self, most_runs: int = MOST_RUNS, most_bytes: int = MOST_BYTES) -> None:
        self._most_runs, self._most_bytes = most_runs, most_bytes
        self._entries: OrderedDict[str, tuple[CachedRun, int]] = OrderedDict()
        self._lock = threading.Lock()
        self.bytes_held = 0

    def __len__(self) -> int:
        return len(self._entries)

    def definition(self, run_id: str) -> Definition | None:
        entry = self._entries.get(run_id)
        return entry[0].definition if entry else None

    def take(self, run_id: str) -> CachedRun | None:
        with self._lock:
            return self._remove(run_id)

    def put(self, run_id: str, cached: CachedRun) -> None:
        size = cached.bytes_held()
        with self._lock:
            self._remove(run_id)
            self._entries[run_id] = cached, size
            self.bytes_held += size
            while len(self._entries) > 1 and (
                len(self._entries) > self._most_runs or self.bytes_held > self._most_bytes
            ):
                self._remove(next(iter(self._entries)))

    def _remove(self, run_id: str) -> CachedRun | None:
        cached, size = self._entries.pop(run_id, (None, 0))
        self.bytes_held -= size
        return cached

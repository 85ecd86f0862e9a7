"""The schema. A change here needs a revision in `ude_migrations`; a test compares the two.

Times are seconds since the epoch. Vectors are little-endian doubles, because neither database
returns every float bit for bit. JSON is kept as text, because jsonb reorders keys and retypes
numbers. Every key starts with the run's, so that runs can be spread over nodes.
"""

from typing import Any

from sqlalchemy import (
    BigInteger,
    Boolean,
    CheckConstraint,
    Column,
    Double,
    ForeignKey,
    Index,
    Integer,
    LargeBinary,
    MetaData,
    Table,
    Text,
    text,
)

metadata = MetaData(
    naming_convention={
        "pk": "pk_%(table_name)s",
        "fk": "fk_%(table_name)s_%(column_0_name)s",
        "uq": "uq_%(table_name)s_%(column_0_name)s",
        "ck": "ck_%(table_name)s_%(constraint_name)s",
    }
)


def _run_key() -> Column[int]:
    return Column("run_key", BigInteger, ForeignKey("runs.key"), primary_key=True)


def _required(type_: Any, *names: str) -> list[Column[Any]]:
    return [Column(name, type_, nullable=False) for name in names]


def _optional(type_: Any, *names: str) -> list[Column[Any]]:
    return [Column(name, type_) for name in names]


def _partial(name: str, where: str, *columns: str) -> Index:
    return Index(name, "run_key", *columns, sqlite_where=text(where), postgresql_where=text(where))


def _by(name: str, *columns: str) -> Index:
    """Of every row. The condition only stops PostgreSQL from using it for other columns."""
    return Index(name, "run_key", *columns, postgresql_where=text(f"{columns[0]} IS NOT NULL"))


runs = Table(
    "runs",
    metadata,
    Column("key", BigInteger().with_variant(Integer, "sqlite"), primary_key=True),
    Column("id", Text, nullable=False, unique=True),
    Column("name", Text, unique=True),  # null once deleted, until its rows are purged
    Column("created_at", Double, nullable=False),
    Column("definition", Text, nullable=False),
    sqlite_autoincrement=True,
)

# All that changes in a run, and the row that is locked. `runs.RunState` explains the columns.
run_states = Table(
    "run_states",
    metadata,
    _run_key(),
    *_required(Text, "state", "histories", "optimizer"),
    *_optional(Text, "stop_reason"),
    *_optional(BigInteger, "max_evaluations", "patience", "max_consecutive_failures", "best_id"),
    *_optional(Double, "target", "max_seconds", "best_score", "best_violation"),
    *_optional(Double, "running_since", "next_expiry", "last_result_at", "last_improved_at"),
    *_required(Double, "lease_seconds", "elapsed", "rate_since", "next_rate_since"),
    *_required(BigInteger, "version", "seq", "pending", "done", "failed", "withdrawn"),
    *_required(BigInteger, "imported", "repeats", "failure_streak", "stalled_since"),
    *_required(BigInteger, "rate_base", "next_rate_base", "next_snapshot"),
    *_required(BigInteger, "offspring", "successes"),
    *_required(Boolean, "exhausted"),
    *_optional(BigInteger, "recommended_id"),
    *_optional(Double, "recommended_score", "recommended_error"),
    *_optional(Boolean, "recommended_feasible", "was_paused"),
    *_optional(Text, "other_names"),
    *_optional(LargeBinary, "limit_sizes"),
    *_optional(BigInteger, "front_size", "front_digest"),
    *_optional(Double, "front_gain", "delayed_until", "next_trial"),
    *_optional(BigInteger, "retry_streak"),
    Column("cancelled", BigInteger, nullable=False, server_default="0"),
    CheckConstraint("pending >= 0 AND done >= 0 AND failed >= 0", name="counts"),
    CheckConstraint(
        "pending + done + failed + withdrawn - imported <= max_evaluations", name="budget"
    ),
)

# `candidates.Candidate` explains the columns.
candidates = Table(
    "candidates",
    metadata,
    _run_key(),
    Column("id", BigInteger, primary_key=True),
    *_required(BigInteger, "fingerprint"),
    *_required(Double, "created_at"),
    *_optional(BigInteger, "parent", "seq", "source_id"),
    *_optional(Double, "parent_score", "parent_violation", "f", "cr", "t"),
    *_optional(Double, "lease_seconds", "lease_until", "settled_at", "score", "violation"),
    *_required(Integer, "pool", "attempts"),
    *_optional(Integer, "retries"),
    *_optional(Double, "leased_at"),
    *_optional(Boolean, "selectable", "success", "improved", "front"),
    *_required(Text, "state", "origin"),
    *_required(LargeBinary, "point"),
    *_optional(LargeBinary, "outputs"),
    *_optional(Text, "worker", "error", "info", "other_outputs"),
    CheckConstraint("(state = 'pending') = (lease_until IS NOT NULL)", name="leased"),
    CheckConstraint("(state = 'done') = (score IS NOT NULL)", name="scored"),
    _by("candidates_by_point", "fingerprint"),
    _partial("candidates_by_rank", "score IS NOT NULL", "violation", "score", "id"),
    _partial("candidates_by_pool", "selectable", "pool", "violation", "score", "id"),
    _partial("candidates_by_seq", "seq IS NOT NULL", "seq"),
    _partial("candidates_improved", "improved", "seq"),
    _partial("candidates_on_front", "front", "seq"),
    _partial("candidates_by_lease", "lease_until IS NOT NULL", "lease_until", "id"),
    _partial("candidates_set_aside", "score IS NULL AND lease_until IS NULL", "state", "id"),
)

# What a repeated Idempotency-Key is answered with.
requests = Table(
    "requests",
    metadata,
    _run_key(),
    Column("key", Text, primary_key=True),
    *_required(BigInteger, "digest"),
    *_required(Double, "created_at"),
    *_required(Text, "candidate_ids"),
    _by("requests_by_age", "created_at"),
)

workers = Table(
    "workers",
    metadata,
    _run_key(),
    Column("name", Text, primary_key=True),
    *_required(Double, "first_seen", "last_seen", "active_until"),
    *_required(BigInteger, "done", "failed"),
    *_optional(Boolean, "retrying"),
    _by("workers_by_activity", "active_until"),
)

# Failures, counted by kind of message.
failures = Table(
    "failures",
    metadata,
    _run_key(),
    Column("digest", BigInteger, primary_key=True),
    *_required(BigInteger, "occurrences", "last_id"),
    *_required(Double, "last_at"),
    *_required(Text, "message"),
    _by("failures_by_count", "occurrences", "last_id"),
)

# The course of the search. They get sparser as a run grows: some 1,400 for a million results.
snapshots = Table(
    "snapshots",
    metadata,
    _run_key(),
    Column("seq", BigInteger, primary_key=True),
    *_required(Double, "at"),
    *_optional(Double, "f", "cr", "t"),
    *_required(BigInteger, "offspring", "successes"),
)

# `forks.Progress` explains the columns.
forks = Table(
    "forks",
    metadata,
    _run_key(),
    *_required(BigInteger, "seq", "copied", "rejected"),
    *_required(Text, "problems"),
    *_required(Boolean, "complete"),
)

# One row; see `clock`.
uptime = Table(
    "uptime",
    metadata,
    Column("id", Integer, primary_key=True, autoincrement=False),
    *_required(Double, "alive_at", "downtime"),
)

tokens = Table(
    "tokens",
    metadata,
    Column("id", Text, primary_key=True),
    Column("hash", Text, nullable=False, unique=True),
    *_required(Text, "name", "role"),
    *_optional(Text, "run_id", "run_name"),
    *_required(Double, "created_at"),
    *_optional(Double, "revoked_at"),
)

"""Replies, for the API reference. `runs.views` builds them, and a test holds them to this."""

from datetime import datetime
from typing import Any, Literal

from pydantic import BaseModel, Field

RunStateName = Literal["running", "paused", "finished"]
CandidateState = Literal["pending", "done", "failed", "withdrawn"]
StopReason = Literal[
    "max_evaluations",
    "target",
    "max_seconds",
    "patience",
    "max_consecutive_failures",
    "exhausted",
    "stopped",
]
Params = dict[str, bool | int | float | str]


class Problem(BaseModel):
    """RFC 9457."""

    type: str
    title: str
    status: int
    code: str = Field(description="Stable, for programs.", examples=["invalid_request"])
    detail: str = Field(examples=["parameters[0]: 'span': low (14) is above high (8)"])


class Counts(BaseModel):
    pending: int
    done: int
    failed: int
    withdrawn: int


class Best(BaseModel):
    id: int
    params: Params
    value: float
    feasible: bool = Field(description="False while nothing feasible has been found.")
    constraints: dict[str, float]


class Run(BaseModel):
    id: str
    name: str
    parameters: list[dict[str, Any]]
    direction: Literal["minimize", "maximize"]
    constraints: list[str]
    noisy: bool
    seed: int
    algorithm: dict[str, Any] = Field(description="With every default filled in.")
    lease_seconds: float
    stop: dict[str, float | None]
    state: RunStateName
    stop_reason: StopReason | None
    counts: Counts
    evaluations: int = Field(description="Settled candidates that count against the budget.")
    imported: int = Field(description="Known results. They do not count against the budget.")
    best: Best | None
    histories: dict[str, list[float]] = Field(description="The success histories: F, CR and T.")
    created_at: datetime
    last_result_at: datetime | None
    last_improved_at: datetime | None
    evaluations_since_improvement: int
    elapsed_seconds: float
    rate: float = Field(description="Evaluations a second, lately.")
    active_workers: int


class RunPage(BaseModel):
    runs: list[Run]
    next: str | None = Field(description="Pass it as `after` for the next page.")


class Offer(BaseModel):
    id: int
    check: str = Field(description="Send it back with the result.", examples=["k3f9a61c07be2"])
    params: Params
    lease_expires_at: datetime | None
    attempt: int


class AskReply(BaseModel):
    state: RunStateName
    stop_reason: StopReason | None
    retry_after: float | None = Field(description="Seconds, when there is no candidate just now.")
    candidates: list[Offer]


class Outcome(BaseModel):
    id: int | None
    outcome: Literal["recorded", "duplicate", "conflict", "unknown", "mismatch", "invalid"]
    detail: str | None = None


class TellReply(AskReply):
    results: list[Outcome]


class AddReply(BaseModel):
    state: RunStateName
    results: list[Outcome]


class Lease(BaseModel):
    id: int
    lease_expires_at: datetime | None = Field(description="Null if it is no longer held.")


class HeartbeatReply(BaseModel):
    state: RunStateName
    leases: list[Lease]


class ReleaseReply(BaseModel):
    released: list[int]


class Candidate(BaseModel):
    id: int
    state: CandidateState
    params: Params
    value: float | None
    constraints: dict[str, float | None]
    feasible: bool | None
    error: str | None
    info: dict[str, Any] | None
    origin: str = Field(description="How it was made: `random`, `offspring`, `imported`...")
    parent: int | None
    F: float | None
    CR: float | None
    T: float | None
    success: bool | None = Field(description="It is no worse than its parent.")
    worker: str | None
    attempts: int
    created_at: datetime
    settled_at: datetime | None
    lease_expires_at: datetime | None


class CandidatePage(BaseModel):
    candidates: list[Candidate]
    next: int | None = Field(description="Pass it as `after` for the next page.")


class Health(BaseModel):
    status: Literal["ok"]

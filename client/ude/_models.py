"""What the server sends back. Fields that a newer server adds are ignored."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields
from datetime import datetime
from typing import Any, Literal, TypedDict, TypeVar

Json = dict[str, Any]
RunState = Literal["running", "paused", "finished"]
CandidateState = Literal["pending", "done", "failed", "withdrawn"]
Model = TypeVar(
    "Model", "Candidate", "Receipt", "Best", "Recommendation", "Counts", "Status", "ImportReport"
)


class StopRules(TypedDict, total=False):
    """When a run finishes. `None` turns a rule off."""

    max_evaluations: int | None
    target: float | None
    max_seconds: float | None
    patience: int | None
    max_consecutive_failures: int | None


@dataclass(slots=True)
class Candidate:
    """A point to evaluate and, once it is known, its result.

    An ask fills in `id`, `params`, `check`, `attempts` and `lease_expires_at`. `Run.candidate`
    and `Run.candidates` fill in everything but `check`.
    """

    id: int
    params: dict[str, Any]
    attempts: int = 0
    lease_expires_at: datetime | None = None
    state: CandidateState = "pending"
    value: float | None = None
    constraints: dict[str, float | None] | None = None
    feasible: bool | None = None
    error: str | None = None
    info: dict[str, Any] | None = None
    origin: str | None = None
    parent: int | None = None
    F: float | None = None
    CR: float | None = None
    T: float | None = None
    success: bool | None = None
    worker: str | None = None
    created_at: datetime | None = None
    settled_at: datetime | None = None
    check: str | None = None
    """Goes back with the result, so that it is stored for no other point. None from ude 0.1.0."""

    def __hash__(self) -> int:
        return hash(self.id)

    def __repr__(self) -> str:
        result = {"pending": "", "failed": f", error={self.error!r}"}.get(
            self.state, f", value={self.value!r}"
        )
        return f"Candidate(id={self.id}, state={self.state!r}, params={self.params!r}{result})"


@dataclass(slots=True)
class Receipt:
    """What became of one result or point that was sent."""

    id: int | None
    outcome: Literal["recorded", "duplicate", "conflict", "unknown", "mismatch", "invalid"]
    detail: str | None = None

    @property
    def accepted(self) -> bool:
        return self.outcome in ("recorded", "duplicate")


class Batch(list[Candidate]):
    """The reply to an ask or a tell: a list of candidates to evaluate, and the run's state.

    An empty batch that is not `finished` means "ask again after `retry_after` seconds".
    """

    def __init__(
        self,
        candidates: Iterable[Candidate] = (),
        state: RunState = "running",
        stop_reason: str | None = None,
        retry_after: float | None = None,
        receipts: Iterable[Receipt] = (),
    ) -> None:
        super().__init__(candidates)
        self.state = state
        self.stop_reason = stop_reason
        self.retry_after = retry_after
        self.receipts = list(receipts)
        """One for each result that was told, in order."""

    @property
    def finished(self) -> bool:
        return self.state == "finished"


@dataclass(frozen=True)
class Best:
    """The best result so far. If it is not `feasible`, none is, and this one violates least.

    In a noisy run it is partly luck, so take `Status.recommended`.
    """

    id: int
    value: float
    params: dict[str, Any]
    feasible: bool
    constraints: dict[str, float]


@dataclass(frozen=True)
class Recommendation:
    """The point to take from a noisy run, where the best result is partly luck.

    `estimate` is its value without noise, by a model of many results. `feasible` says whether
    the constraints are expected to hold there.
    """

    id: int
    estimate: float
    standard_error: float
    params: dict[str, Any]
    feasible: bool


@dataclass(frozen=True)
class Counts:
    """How many candidates are in each state."""

    pending: int
    done: int
    failed: int
    withdrawn: int


@dataclass(frozen=True)
class Status:
    """A run's definition and progress at one moment."""

    id: str
    name: str
    state: RunState
    stop_reason: str | None
    evaluations: int
    counts: Counts
    best: Best | None
    imported: int = field(repr=False)
    parameters: list[dict[str, Any]] = field(repr=False)
    direction: Literal["minimize", "maximize"] = field(repr=False)
    constraints: list[str] = field(repr=False)
    noisy: bool = field(repr=False)
    seed: int = field(repr=False)
    lease_seconds: float = field(repr=False)
    algorithm: dict[str, Any] = field(repr=False)
    stop: StopRules = field(repr=False)
    histories: dict[str, list[float]] = field(repr=False)
    created_at: datetime = field(repr=False)
    last_result_at: datetime | None = field(repr=False)
    last_improved_at: datetime | None = field(repr=False)
    evaluations_since_improvement: int = field(repr=False)
    elapsed_seconds: float = field(repr=False)
    rate: float = field(repr=False)
    active_workers: int = field(repr=False)
    raw: dict[str, Any] = field(repr=False, compare=False)
    """The server's JSON, as it came."""
    start: dict[str, Any] | None = field(default=None, repr=False)
    recommended: Recommendation | None = None
    """The answer of a noisy run. None in other runs, and while there are too few results."""


@dataclass(frozen=True)
class ImportReport:
    """How many rows of a file were added, known already, not results, or wrong."""

    added: int
    duplicates: int
    skipped: int
    rejected: int
    problems: list[dict[str, Any]]
    """The `line` and `detail` of the first hundred rejected rows."""
    notes: list[str]


def read(model: type[Model], data: Mapping[str, Any]) -> Model:
    values: Json = {each.name: data.get(each.name) for each in fields(model)}
    for name, value in values.items():
        if name.endswith("_at"):
            values[name] = _when(value)
    return model(**values)


def read_status(data: Json) -> Status:
    best = data["best"] and read(Best, data["best"])
    recommended = data.get("recommended") and read(Recommendation, data["recommended"])
    parts = {"best": best, "recommended": recommended, "counts": read(Counts, data["counts"])}
    return read(Status, {**data, **parts, "raw": data})


def read_batch(data: Json) -> Batch:
    # The hot path, so it does without `read`.
    return Batch(
        [
            Candidate(
                each["id"],
                each["params"],
                each["attempt"],
                _when(each["lease_expires_at"]),
                check=each.get("check"),
            )
            for each in data.get("candidates") or ()
        ],
        data["state"],
        data.get("stop_reason"),
        data.get("retry_after"),
        [
            Receipt(each["id"], each["outcome"], each.get("detail"))
            for each in data.get("results") or ()
        ],
    )


def _when(text: str | None) -> datetime | None:
    return datetime.fromisoformat(text) if text else None

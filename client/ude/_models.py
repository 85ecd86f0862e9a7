"""What the server sends back. Fields that a newer server adds are ignored."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields
from datetime import datetime
from typing import Any, Literal, TypedDict, TypeVar

Json = dict[str, Any]
RunState = Literal["running", "paused", "finished"]
CandidateState = Literal["pending", "done", "failed", "withdrawn", "cancelled"]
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
    outputs: dict[str, float | None] | None = None
    """Every number that was told, by name. `value` is the first objective."""
    margins: dict[str, float | None] | None = None
    """How far each constraint is inside its nearer limit, in its units. Negative if outside."""
    front: bool | None = None
    """Whether it is on the front. None in a run with one objective."""
    source_id: int | None = None
    """In a fork, its id in the run that it was copied from."""

    def __hash__(self) -> int:
        return hash(self.id)

    def __repr__(self) -> str:
        told = f", value={self.value!r}" if self.front is None else f", outputs={self.outputs!r}"
        result = {"pending": "", "cancelled": "", "failed": f", error={self.error!r}"}.get(
            self.state, told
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
    constraints: dict[str, float] = field(repr=False)
    outputs: dict[str, float | None] = field(default_factory=dict, compare=False)
    """Every number that was told, by name. `value` is the first objective."""
    margins: dict[str, float] = field(default_factory=dict, repr=False, compare=False)
    """How far each constraint is inside its nearer limit, in its units. Negative if outside."""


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
    objectives: list[dict[str, str]] = field(default_factory=list, repr=False)
    """The `name` and `direction` of each. One that was given no name is called `value`."""
    limits: dict[str, dict[str, float | None]] = field(default_factory=dict, repr=False)
    """The `min` and `max` of each constraint."""
    outputs: list[str] = field(default_factory=list, repr=False)
    """The names of the objectives, the constraints, and the other outputs told so far."""
    front_size: int | None = field(default=None, repr=False)
    """With several objectives, how many results are on the front. `best` is the balanced one."""
    rules: list[str] = field(default_factory=list, repr=False)
    """Among the parameters. Every candidate keeps them."""
    cancelled: int = field(default=0, repr=False)
    """Candidates that are in neither `counts` nor the budget."""
    forked_from: dict[str, Any] | None = field(default=None, repr=False)
    """Of a fork: the old run's `id` and `name`, `fill`, `moved`, `results` and `complete`."""


@dataclass(frozen=True)
class ImportReport:
    """How many rows of an import or a fork were added, known already, not results, or unfit."""

    added: int
    duplicates: int
    skipped: int
    rejected: int
    problems: list[dict[str, Any]]
    """The `line` (for a fork, the `id`) and `detail` of the first hundred that were rejected."""
    notes: list[str]
    queued: int = 0
    """Points to try, from a plan."""


def read(model: type[Model], data: Mapping[str, Any]) -> Model:
    values: Json = {each.name: data.get(each.name) for each in fields(model)}
    if model is ImportReport:  # a fork and an older server queue nothing, and do not say so
        values["queued"] = values["queued"] or 0
    for name, value in values.items():
        if name.endswith("_at"):
            values[name] = _when(value)
    return model(**values)


def read_status(data: Json) -> Status:
    named = data if "objectives" in data else data | _before_named_outputs(data)
    best = named["best"] and read(Best, named["best"])
    recommended = data.get("recommended") and read(Recommendation, data["recommended"])
    parts = {"best": best, "recommended": recommended, "counts": read(Counts, data["counts"])}
    return read(Status, {"rules": [], "cancelled": 0, **named, **parts, "raw": data})


def _before_named_outputs(data: Json) -> Json:
    """What a server older than 0.3.0 leaves out of a status."""
    if best := data["best"]:
        told = best["constraints"]
        margins = {name: 0.0 - each for name, each in told.items()}
        best = best | {"outputs": {"value": best["value"], **told}, "margins": margins}
    return {
        "objectives": [{"name": "value", "direction": data["direction"]}],
        "limits": {name: {"min": None, "max": 0.0} for name in data["constraints"]},
        "outputs": ["value", *data["constraints"]],
        "best": best,
    }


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

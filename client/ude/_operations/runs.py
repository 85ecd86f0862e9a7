"""Making, finding and steering runs."""

import re
from collections.abc import Iterable, Mapping
from typing import Any, Generic, Literal, TypeVar, Unpack
from urllib.parse import quote, urlencode

from .._errors import InvalidRequest
from .._keywords import refuse_foreign
from .._models import ImportReport, Json, Status, StopRules, read_status
from .._outputs import Limits, Objectives, describe_limits, describe_objectives
from .._parameters import Parameters, describe_all
from .._protocol import Link, Reply, Request, Steps, encode, log
from .._remedies import keywords
from .._results import Declared
from .._rules import describe_rules
from .._text import printable

SLOW_SECONDS = 1800
"""The time allowed for requests whose work grows with the run."""


class RunBase:
    """What operations need to know of a run: only things that never change."""

    def __init__(self, link: Link, status: Status) -> None:
        self.id = status.id
        self.name = status.name
        self.fork_report: ImportReport | None = None
        """On a run that `fork` has returned: which of the old results it has taken."""
        self._link = link
        self._path = f"/v1/runs/{status.id}"
        self._parameters: list[str] = [each["name"] for each in status.parameters]
        self._declared = Declared.of(status)

    def _needs_outputs(self, what: str) -> None:
        """For whatever came with named outputs. It is refused before anything is changed."""
        if not self._declared.has_outputs:
            raise _too_old(self._link, what)

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.name!r} at {self._link.url}>"


R = TypeVar("R", bound=RunBase)


class ClientBase(Generic[R]):
    def __init__(
        self,
        url: str | None = None,
        token: str | None = None,
        *,
        worker: str | None = None,
        timeout: float = 30,
        retry_seconds: float | None = None,
        connect_seconds: float | None = None,
    ) -> None:
        """Nothing is sent until the first call.

        `url`, `token` and `worker` default to UDE_URL, UDE_TOKEN and UDE_WORKER, and then to
        http://127.0.0.1:8000, none, and `host:pid`. `timeout` is for one try of a request. A
        server that has answered before is tried for `retry_seconds` (UDE_RETRY_SECONDS, or 600),
        and one that never has for `connect_seconds` (UDE_CONNECT_SECONDS, or 0).
        """
        self._link = Link.resolve(url, token, worker, timeout, retry_seconds, connect_seconds)
        self._connect()

    @property
    def url(self) -> str:
        return self._link.url

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.url}>"

    def _connect(self) -> None:
        raise NotImplementedError

    def _attach(self, status: Status) -> R:
        raise NotImplementedError


def create_run(
    self: ClientBase[R],
    name: str,
    parameters: Parameters,
    *,
    direction: Literal["minimize", "maximize"] | None = None,
    objectives: Objectives | None = None,
    constraints: Limits | None = (),
    rules: str | Iterable[str] | None = None,
    noisy: bool = False,
    start: Mapping[str, Any] | None = None,
    seed: int | None = None,
    algorithm: str | Mapping[str, Any] | None = None,
    lease_seconds: float | None = None,
    **stop: Unpack[StopRules],
) -> Steps[R]:
    """Create a run, or join it if it exists, so that every worker can make this same call.

    `objectives` names outputs and their directions, as in `{"mass": "minimize"}`. Without it
    there is one, `value`, which is minimised unless `direction` says otherwise. `constraints`
    gives outputs limits in their own units, as in `{"stress": {"max": 250}}`; a bare name is met
    at zero or below. `rules` are arithmetic on parameters that every candidate keeps, as in
    `["inner + 2 <= outer"]`.

    `start` is the design that you have now, and becomes the first candidate. Joining leaves the
    run's stop rules as they are, with a warning if these differ. Raises Conflict if the name
    belongs to another problem.
    """
    refuse_foreign(
        "create_run()",
        stop,
        ("name", "start", "seed", "algorithm", "objectives", *StopRules.__annotations__),
    )
    definition = {
        "name": name,
        "parameters": describe_all(parameters),
        "direction": direction,
        "objectives": None if objectives is None else describe_objectives(objectives),
        "constraints": None if constraints is None else describe_limits(constraints),
        "rules": None if rules is None else describe_rules(rules) or None,
        "noisy": noisy,
        "start": start,
        "seed": seed,
        "algorithm": {"name": algorithm} if isinstance(algorithm, str) else algorithm,
        "lease_seconds": lease_seconds,
        "stop": stop,
    }
    status, _ = yield from define(self, {k: v for k, v in definition.items() if v is not None})
    if unmet := {rule: value for rule, value in stop.items() if status.stop.get(rule) != value}:
        log.warning(
            "the run %r exists already, and keeps its own stop rules. To take these: run.%s(%s)",
            printable(status.name),
            "resume" if status.state == "finished" else "set_stop",
            keywords(unmet),
        )
    return self._attach(status)


def define(self: ClientBase[R], definition: Json) -> Steps[tuple[Status, bool]]:
    """Send a definition in the API's form. Gives the run, and whether it is new."""
    reply = yield Request("POST", "/v1/runs", encode(definition), tolerated="invalid_request")
    if reply.status >= 400:
        detail = printable(reply.data["detail"])
        if re.match("(objectives|rules): is not a known field", detail):
            raise _too_old(self._link, detail.partition(":")[0])
        if re.match(r"constraints\[\d+\]: must be a valid string", detail) and all(
            isinstance(each, str | Mapping) for each in definition["constraints"]
        ):
            raise _too_old(self._link, "limits on constraints")
        refusal = InvalidRequest(detail)
        refusal.code = reply.data["code"]
        raise refusal
    return _first_status(self, reply), reply.status == 201


def get_run(self: ClientBase[R], run: str) -> Steps[R]:
    """The run with this name or id. Raises NotFound."""
    if not run or "/" in run:
        raise InvalidRequest(f"{run!r} cannot be the name of a run")
    # Bare dots would be taken for a relative path.
    segment = quote(run, safe="", errors="replace").replace(".", "%2E")
    return self._attach(_first_status(self, (yield Request("GET", f"/v1/runs/{segment}"))))


def runs(self: ClientBase[R], search: str | None = None) -> Steps[list[Status]]:
    """The status of every run, or of those with `search` in their name."""
    found: list[Status] = []
    query = {"search": search} if search else {}
    while True:
        page = (yield Request("GET", f"/v1/runs?{urlencode(query, errors='replace')}")).data
        if not isinstance(page.get("runs"), list):
            raise self._link.foreign("its reply is not a list of runs")
        found += map(read_status, page["runs"])
        if page["next"] is None:
            return found
        query["after"] = page["next"]


def status(self: RunBase) -> Steps[Status]:
    """The run's definition, state, counts and best result; with noise, its recommendation."""
    return read_status((yield Request("GET", self._path)).data)


def pause(self: RunBase) -> Steps[Status]:
    """Hand out no candidates until `resume`. Workers wait, and results are still taken."""
    return _change(self, {"state": "paused"})


def resume(self: RunBase, **stop: Unpack[StopRules]) -> Steps[Status]:
    """Go on with a paused or finished run, changing the stop rules that are given."""
    return _change(self, {"state": "running", "stop": stop})


def set_stop(self: RunBase, **stop: Unpack[StopRules]) -> Steps[Status]:
    """Change the stop rules that are given. `None` turns one off."""
    return _change(self, {"stop": stop})


def stop(self: RunBase) -> Steps[Status]:
    """Finish the run now. Results that are on their way are still taken."""
    return _change(self, {"state": "finished"})


def delete(self: RunBase) -> Steps[None]:
    """Delete the run and all its results, for good."""
    # A run that is gone already may be the work of a try whose reply was lost.
    yield Request("DELETE", self._path, extra_seconds=SLOW_SECONDS, tolerated="run_not_found")


def _change(run: RunBase, change: Json) -> Steps[Status]:
    return read_status((yield Request("PATCH", run._path, encode(change))).data)


def _too_old(link: Link, what: str) -> InvalidRequest:
    return InvalidRequest(f"for {what}, the server at {link.url} has to be ude 0.3.0 or later")


def _first_status(client: ClientBase[R], reply: Reply) -> Status:
    try:
        return read_status(reply.data)
    except (KeyError, TypeError, AttributeError):
        raise client._link.foreign("its reply is not a run") from None

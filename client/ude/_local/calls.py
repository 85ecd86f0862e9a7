"""The public functions. They import the server only when they are called."""

import gc
import inspect
import os
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from typing import TYPE_CHECKING, Any, Concatenate, Literal, ParamSpec, Unpack

from .._client import Client, Run
from .._errors import Conflict, InvalidRequest, UdeError
from .._extras import server_extra
from .._keywords import refuse_unknown
from .._models import Candidate, StopRules
from .._outputs import Limits, Objectives, describe_objectives
from .._parameters import Parameters
from .._protocol import log
from .._remedies import nothing_to_do
from .._results import ResultLike
from .._text import counted, printable
from .continuing import ENDING_RULES, go_on

if TYPE_CHECKING:
    from concurrent.futures import Executor

    from .client import LocalClient

P = ParamSpec("P")
Direction = Literal["minimize", "maximize"]


def local(path: str | os.PathLike[str] | None = None) -> Client:
    """A `Client` on a server inside this process, which other users of the machine cannot use.

    `path` is a SQLite file, which is made if it is missing, or a PostgreSQL URL. Without it the
    runs are temporary. Closing the client stops the server; its runs stay usable. Raises Conflict
    if the file is being served already.
    """
    return _open(path)


def _open(path: str | os.PathLike[str] | None) -> "LocalClient":
    if path is not None and not isinstance(path, str | os.PathLike):
        raise InvalidRequest(f"the database is a file's path, such as 'study.db', not {path!r:.80}")
    with server_extra(), _no_garbage_collection():
        from .client import LocalClient
        from .connection import connect

        return LocalClient(connect(None if path is None else os.fspath(path)))


@contextmanager
def _no_garbage_collection() -> Iterator[None]:
    """Imports make many objects and no garbage, so searching them for it only takes time."""
    if f"{__package__}.connection" in sys.modules:
        yield
        return
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if not gc.get_freeze_count():  # this makes them old, or the next collection would do it all
            gc.freeze()
            gc.unfreeze()
        if was_enabled:
            gc.enable()


def _optimize(
    direction: Direction,
    /,
    function: Callable[[dict[str, Any]], ResultLike],
    parameters: Parameters,
    *,
    database: str | os.PathLike[str] | None = None,
    name: str | None = None,
    objectives: Objectives | None = None,
    constraints: Limits | None = (),
    rules: str | Iterable[str] | None = None,
    noisy: bool = False,
    start: Mapping[str, Any] | None = None,
    seed: int | None = None,
    algorithm: str | Mapping[str, Any] | None = None,
    jobs: int | None = None,
    executor: "Executor | None" = None,
    max_failures: int | None = None,
    progress: bool | None = None,
    callback: Callable[[Run, Candidate], object] | None = None,
    **stop: Unpack[StopRules],
) -> Run:
    """Find the params for which `function(params)` is {superlative}, with no server to start.

        run = ude.{direction}(simulate, {{"span": (8, 14)}}, max_evaluations=60)
        run.best.params; run.dataframe(); run.plot()

    Say when to stop with `max_evaluations`, `target`, `max_seconds` or `patience`. They count
    for the whole run, over all calls. With a `database`, such as "study.db", a call goes on with
    the run of that `name`, which is by default the function's. Without one the run is temporary.

    The problem's keywords are those of `Client.create_run`, and the others those of
    `Run.optimize`. An exception that ends the call, such as Ctrl-C, has the run as its `run`.
    """
    from .._worker import asking, callbacks, functions

    # What is wrong with the call is refused before anything is stored.
    asking.Limits(functions.choose(function, jobs, executor)[1], max_failures=max_failures)
    callbacks.bind(callback, None)
    problem: dict[str, Any] = {"constraints": constraints, "rules": rules, "noisy": noisy}
    problem |= {"start": start, "seed": seed, "algorithm": algorithm}
    problem |= _goal(direction, objectives)
    if not (callback or stop.keys() & ENDING_RULES):
        raise InvalidRequest(
            "say when to stop, such as max_evaluations=60; or max_evaluations=None for never"
        )

    client = _open(database)
    try:
        run, most = _begin(client, name, function, parameters, problem, stop)
        try:
            if most != 0:
                run.optimize(
                    function,
                    jobs=jobs,
                    executor=executor,
                    max_evaluations=most,
                    max_failures=max_failures,
                    progress=progress,
                    callback=callback,
                )
        except BaseException as error:
            _hand_over(run, error, is_temporary=database is None)
            raise
    finally:
        client._release()
    return run


def _goal(direction: Direction, objectives: Objectives | None) -> dict[str, Any]:
    """An objective that is only a name goes the way of the call."""
    if objectives is None:
        return {"direction": direction}
    goals = [
        {"direction": direction, **each} if isinstance(each, Mapping) else each
        for each in describe_objectives(objectives)
    ]
    match goals:
        case [{"direction": "minimize" | "maximize" as own}] if own != direction:
            raise InvalidRequest(f"the one objective is to {own}, so call ude.{own}")
    return {"objectives": goals}


def _begin(
    client: Client,
    name: str | None,
    function: object,
    parameters: Parameters,
    problem: Mapping[str, Any],
    stop: StopRules,
) -> tuple[Run, int | None]:
    """The run, new or continued, and the most evaluations that this call may make of it."""
    stored = [each.name for each in client.runs()]
    if name is None:
        name = _name_of(function)
        if stored and name not in stored:
            log.warning(
                "starting the new run %r, named after the function. To go on with one that the "
                "database has, pass its name, such as name=%r",
                name,
                stored[0],
            )
    if name not in stored:
        return client.create_run(name, parameters, **problem, **stop), None
    try:
        run = client.create_run(name, parameters, **problem)
    except Conflict as error:
        error.args = (f"{str(error).rstrip('.')}. For a new run in this database, pass name=...",)
        raise
    status, most = go_on(run, stop)
    if most == 0:
        log.warning(
            "nothing was evaluated, because the run %r has %s already. max_evaluations counts "
            "them all, so to go on, pass a higher one",
            printable(name),
            counted(status.evaluations, "evaluation"),
        )
    elif status.state == "finished":
        log.warning("%s", nothing_to_do(status, "pass {}"))
    return run, 0 if status.state == "finished" else most


def _name_of(function: object) -> str:
    """So two functions never share a run by accident, unless both are lambdas."""
    while isinstance(function, partial):
        function = function.func
    name = getattr(function, "__name__", type(function).__name__)
    return name[:100] if isinstance(name, str) and name.isidentifier() else "run"


def _hand_over(run: Run, error: BaseException, *, is_temporary: bool) -> None:
    """The call returns nothing, and its results must not be lost for that."""
    vars(error)["run"] = run
    try:
        status = run.status()
    except UdeError:
        return
    if best := status.best:
        found = f"{best.value!r} at {best.params}{'' if best.feasible else ', not feasible'}"
        kept = (
            "The run is this exception's `run`: in a notebook, sys.last_value.run."
            if is_temporary
            else "The same call goes on from there."
        )
        made = counted(status.evaluations, "evaluation")
        error.add_note(printable(f"After {made} the best is {found}. {kept}"))


def _going(
    direction: Direction, superlative: str, optimize: Callable[Concatenate[Direction, P], Run]
) -> Callable[P, Run]:
    signature = inspect.signature(partial(optimize, direction))
    known = [*(signature.parameters.keys() - {"stop"}), *StopRules.__annotations__]

    def call(*args: P.args, **kwargs: P.kwargs) -> Run:
        refuse_unknown(f"ude.{direction}()", kwargs, known)
        try:
            signature.bind(*args, **kwargs)
        except TypeError as error:
            raise TypeError(f"ude.{direction}(function, parameters, ...): {error}") from None
        return optimize(direction, *args, **kwargs)

    call.__name__ = call.__qualname__ = direction
    call.__doc__ = (optimize.__doc__ or "").format(direction=direction, superlative=superlative)
    vars(call)["__signature__"] = signature
    return call


minimize = _going("minimize", "least", _optimize)
maximize = _going("maximize", "greatest", _optimize)

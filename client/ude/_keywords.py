"""Errors for the keywords of other optimizers, which name ours."""

import inspect
from collections.abc import Callable, Collection, Iterable
from functools import wraps
from typing import Any, ParamSpec, TypeVar

from ._errors import InvalidRequest

P = ParamSpec("P")
T = TypeVar("T")

_THEIRS = {
    "max_evaluations": "n_trials n_calls n_iter n_evals max_evals max_trials num_samples "
    "total_trials maxfev maxfun maxfevals max_nfev maxiter max_iter budget",
    "jobs": "n_jobs njobs workers n_workers num_workers max_workers parallelism",
    "max_seconds": "timeout max_time maxtime",
    "database": "storage db path",
    "name": "study_name run_name",
    "callback": "callbacks",
    "progress": "show_progress_bar progress_bar disp verbose",
    "start": "x0 init initial",
    "parameters": "bounds space search_space dimensions params",
    "function": "fun func fn objective",
    "objectives": "directions",
    "seed": "random_state random_seed rng",
    "algorithm": "sampler method algo strategy",
}
_OURS = {theirs: ours for ours, words in _THEIRS.items() for theirs in words.split()}
_ADVICE = {
    "load_if_exists": "a run that exists is always continued",
    "catch": "an exception is always stored as a failure, up to `max_failures` in a row",
    "args": "bind further arguments with functools.partial",
    "tol": "stop by `target` or `patience`",
    "direction": "call ude.minimize or ude.maximize, or give `objectives`",
}


class UnknownKeyword(InvalidRequest, TypeError):
    """A TypeError, as for any Python function, and one of ours."""


def refuse_foreign(call: str, given: Iterable[str], known: Collection[str]) -> None:
    """Raises for a word of another optimizer's. The rest are for the caller to judge."""
    for word in given:
        if word in known:
            continue
        if (ours := _OURS.get(word)) in known:
            raise UnknownKeyword(f"{call} has no keyword `{word}`; ours is `{ours}`")
        if ours:
            raise UnknownKeyword(
                f"{call} has no keyword `{word}`; ours is `{ours}`, in another call, such as "
                "ude.minimize()"
            )
        if word in _ADVICE:
            raise UnknownKeyword(f"{call} has no keyword `{word}`; {_ADVICE[word]}")


def refuse_unknown(call: str, given: Collection[str], known: Collection[str]) -> None:
    refuse_foreign(call, given, known)
    for word in given:
        if word not in known:
            from difflib import get_close_matches

            hint = "".join(f"; did you mean `{w}`?" for w in get_close_matches(word, known, 1))
            raise UnknownKeyword(f"{call} has no keyword `{word}`{hint}")


def checked(function: Callable[P, T]) -> Callable[P, T]:
    """Refuses the keywords that a function lacks, before it is called."""

    name, known = f"{function.__name__}()", inspect.signature(function).parameters

    def call(*args: P.args, **kwargs: P.kwargs) -> Any:
        refuse_unknown(name, kwargs, known)
        return function(*args, **kwargs)

    async def await_call(*args: P.args, **kwargs: P.kwargs) -> Any:
        return await call(*args, **kwargs)

    wrapper: Any = await_call if inspect.iscoroutinefunction(function) else call
    return wraps(function)(wrapper)

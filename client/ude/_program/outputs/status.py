"""Labels by which a program says that it has no result, such as `error` or `status=failed`."""

import json
import re
from collections.abc import Mapping

from ..._results import Result
from ..._text import shorten
from .names import Fields, Names, fold
from .numbers import as_info, read_number

_NO_ERROR = re.compile(r"(?i)|[-.]+|none|null|nil|no|false|f|ok|n/?a|no[ _]errors?|success")
_FAILURE = re.compile(
    # status=failed, but not termination="error tolerance reached"
    r"(\w+_)?(status|state|outcome|result|convergence|termination)="
    r"(fail(ed|ure)?|error(?!_(free|tol|below|within))|fatal|diverge(d|nce|nt)?|abort(ed)?"
    r"|crash(ed)?|killed|(not?|non|un|did_not)_?converge(d|nce|nt)?|timed?_?out|cancell?ed"
    r"|interrupted|incomplete|unfinished|unsuccessful|invalid)(_\w*)?"
    # converged=false, but not convergence=0, which is a residual
    r"|((\w+_)?converged|(is_)?(success|successful|succeeded|ok|finished|completed))"
    r"=(false|no|f|n|0|0_0)"
    r"|(\w+_)?convergence=(false|no|f|n)"
    r"|((\w+_)?diverged|(is_|has_)?(failed|aborted|crashed))=(true|yes|t|y|1|1_0)"
)


def failure(fields: Fields, names: Names, comma: bool) -> Result | None:
    """One that the program reports. A number under `error` is a residual."""
    rest = {label: each for label, each in fields.items() if not names.needs(label)}
    folded = {fold(label): each for label, each in rest.items()}
    retry = str(folded.get("retry")).lower() == "true"
    if _is_reason(reason := folded.get("error")):
        return Result(error=reason if isinstance(reason, str) else json.dumps(reason), retry=retry)
    if said := reported_failure(rest):
        info = {label: as_info(each, comma) for label, each in fields.items()}
        return Result(info=info, error=f"the program reported {shorten(said)}", retry=retry)
    return None


def reported_failure(fields: Mapping[str, object]) -> str | None:
    """The first label that reports one, with its text."""
    for label, given in fields.items():
        is_plain = isinstance(given, str | int | float)
        if is_plain and _FAILURE.fullmatch(f"{_words(label)}={_words(str(given))}"):
            return f"{label}={given}"
    return None


def _is_reason(given: object) -> bool:
    if isinstance(given, dict):
        return _is_reason(list(given.values()))
    if isinstance(given, list):
        return any(isinstance(each, str) and _is_reason(each) for each in given)
    if not isinstance(given, str):
        return given is True
    is_number = re.match(r"[-+<~±]?\s*[.,]?\d", given) or read_number(given) is not None
    return not is_number and not _NO_ERROR.fullmatch(given.strip())


def _words(text: str) -> str:
    """Fortran's `.FALSE.` becomes `false`, and `Solver Status` becomes `solver_status`."""
    return "_".join(re.findall(r"[^\W_]+", text[:200])).casefold()

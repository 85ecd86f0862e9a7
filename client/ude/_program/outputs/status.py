"""Labels by which a program says that its value is no result, such as `status=failed`."""

import re
from collections.abc import Mapping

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


def reported_failure(fields: Mapping[str, object]) -> str | None:
    """The first label that reports one, with its text."""
    for label, given in fields.items():
        is_plain = isinstance(given, str | int | float)
        if is_plain and _FAILURE.fullmatch(f"{_words(label)}={_words(str(given))}"):
            return f"{label}={given}"
    return None


def _words(text: str) -> str:
    """Fortran's `.FALSE.` becomes `false`, and `Solver Status` becomes `solver_status`."""
    return "_".join(re.findall(r"[^\W_]+", text[:200])).casefold()

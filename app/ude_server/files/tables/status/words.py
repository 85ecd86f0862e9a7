"""The words by which tools and people say how an evaluation went."""

import re
from functools import lru_cache

from ...spelling import fold

DONE, PENDING, FAILED = "done", "pending", "failed"
INFEASIBLE = "infeasible"
"""A result, though one that breaks a constraint."""

_SPELLINGS = {
    DONE: "done, complete, completed, ok, success, successful, succeeded, finished, converged, "
    "solved, valid, feasible, evaluated, updated, up to date, pass, passed, good, optimal, "
    "normal termination, fertig, erfolgreich, abgeschlossen, terminé, réussi, completado",
    INFEASIBLE: "infeasible, unfeasible",
    FAILED: "failed, fail, failure, error, errored, crashed, crash, diverged, not converged, "
    "unconverged, non converged, nonconverged, no convergence, did not converge, unsuccessful, "
    "not succeeded, not ok, nok, timeout, timed out, time out, out of memory, oom, node fail, "
    "update failed, error termination, fehler, fehlgeschlagen, erreur, échec, échoué, fallido",
    PENDING: "pending, running, waiting, queued, candidate, staged, scheduled, submitted, new, "
    "started, paused, suspended, planned, in progress, incomplete, unfinished, partial, idle, "
    "not started, not run, not evaluated, not finished, not done, update required, todo, to do",
    "pruned": "pruned",
    "withdrawn": "withdrawn",
    "stopped": "early stopped, stopped early, stopped, abandoned, aborted, cancelled, canceled, "
    "killed, interrupted, preempted, abgebrochen",
    "invalid": "invalid, invalidated, not valid, stale, outdated, out of date, obsolete, "
    "excluded, discarded, rejected, deleted, skipped, bad, virtual, ungültig",
}
_STATES = {word: state for state, words in _SPELLINGS.items() for word in words.split(", ")}
_EVERYDAY = frozenset({"new", "candidate", "staged", "idle", "partial", "virtual", "started"})
_TRUTHS = {
    **dict.fromkeys(("true", "yes", "y", "t", "ja", "oui", "si", "sí", "✓", "✔"), True),
    **dict.fromkeys(("wahr", "vrai", "verdadero", "vero", "waar"), True),
    **dict.fromkeys(("false", "no", "n", "f", "nein", "non", "✗", "✘"), False),
    **dict.fromkeys(("falsch", "faux", "falso", "onwaar"), False),
}
_ENUM = re.compile(r"^\w*(state|status)\.")
_TROUBLE = re.compile(
    r"^(failed|error:|invalid\b|traceback)|\b(diverged|crashed|aborted|timed out|do not use"
    r"|(not|n't|failed to) converged?|(solver?|run|job|mesh|meshing|simulation) failed)\b"
)
_LONGEST = 200


@lru_cache(4096)
def _plain(text: str) -> str:
    return " ".join(re.sub("[_-]", " ", _ENUM.sub("", fold(text))).split()).rstrip(".!")


def state(cell: object) -> str | None:
    """DONE, INFEASIBLE or a reason why there is no result. None if the cell is no such word."""
    return _STATES.get(_plain(cell[:_LONGEST])) if isinstance(cell, str) else None


def truth(cell: object) -> bool | None:
    if isinstance(cell, bool):
        return cell
    return _TRUTHS.get(_plain(cell[:_LONGEST])) if isinstance(cell, str) else None


def tells_of_trouble(cell: object) -> bool:
    """For free text, such as "diverged at step 12"."""
    if not isinstance(cell, str) or cell.startswith("{"):
        return False
    return _TROUBLE.search(_plain(cell[:_LONGEST])) is not None


def is_terminated(cell: object) -> bool:
    """Ray Tune's word for a trial that ended well, and others' for one that was killed."""
    return isinstance(cell, str) and _plain(cell[:_LONGEST]) == "terminated"


def is_everyday(cell: str) -> bool:
    """It is a state only under a name such as `status`. Elsewhere a tool may be "new"."""
    return _plain(cell[:_LONGEST]) in _EVERYDAY

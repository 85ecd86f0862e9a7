"""Tells from a column's name whether it holds a status, such as `converged` or `error`."""

import re
from enum import Enum, auto
from functools import lru_cache
from typing import NamedTuple

from ...spelling import fold


class Kind(Enum):
    STATE = auto()
    """Holds words such as COMPLETED. A word that we do not know leaves the row in doubt."""
    PERHAPS_STATE = auto()
    """As STATE if some cell has such a word, as `outcome` may and `flow_state` will not."""
    SUCCESS = auto()
    """True for a result: `converged`."""
    FAILURE = auto()
    """True for no result: `diverged`."""
    ERROR = auto()
    """True, or a message, for no result. Numbers in it may be measurements."""
    EXIT_CODE = auto()
    FEASIBLE = auto()
    OTHER = auto()
    """The name says nothing, though a cell may."""


class StatusColumn(NamedTuple):
    at: int
    kind: Kind
    qualified: bool
    """Its name has further words, as `n_converged` has, so that it may be a count."""


_STATE = "state|status|statut|estado|stato|zustand|état"
_JOB = "trial|run|job|task|solver?|solution|design|sim|simulation|eval|evaluation|case|update"
_MEASURES = "abs|absolute|rel|relative|l1|l2|std|standard|mean|max|rms|squared|test|train|val"
_ENDINGS = {
    Kind.EXIT_CODE: r"(exit|return|ret|error|err) ?(code|status|value)|errno|ierr|^rc|^exit",
    Kind.OTHER: rf"to failure|({_MEASURES}) error",
    Kind.STATE: rf"status( code)?|^({_STATE})|({_JOB}) state|exit ?flag|^termination( \w+)?",
    Kind.SUCCESS: r"success(ful)?|succeeded|converged|convergence|valid|validity|ok|completed?"
    r"|finished|done|solved|evaluated|usable|up to date|erfolg(reich)?|konvergiert|gültig",
    Kind.FAILURE: r"fail(ed|ure)?|crash(ed)?|diverged|unconverged|aborted|abandoned|cancell?ed"
    r"|killed|invalid(ated)?|incomplete|timed? ?out|pruned|early stop(ped)?|stopped early"
    r"|excluded?|discarded|outdated|out of date|virtual|running|pending",
    Kind.ERROR: r"(errors?|err|exception|fehler|erreur)( ?(message|msg|str|text|type|file))?"
    r"|traceback|fehlermeldung|(error|fail|failure|abandoned|abort) (reason|message|cause)",
    Kind.FEASIBLE: r"feasible|feasibility",
    Kind.PERHAPS_STATE: r"state|outcome|result|verdict|flag|quality|(stop|end|status) reason",
}
"""How the name of each kind ends. The first that fits counts."""
_PATTERNS = {kind: re.compile(rf"\b(?:{end})(?: flag)?$") for kind, end in _ENDINGS.items()}
_OPPOSITE = {Kind.SUCCESS: Kind.FAILURE, Kind.FAILURE: Kind.SUCCESS, Kind.ERROR: Kind.SUCCESS}
_BREAK = re.compile(r"(?<=[a-z])(?=[A-Z])|[\W_]+")
_REMARK = re.compile(r"(?<=.)[(\[].*[)\]]\s*$")
_SETTING = re.compile(r"(params?|config|system attrs) ")


@lru_cache(4096)
def names_a_status(name: str) -> bool:
    column = classify(0, name)
    return column is not None and column.kind is not Kind.OTHER


def classify(at: int, name: str) -> StatusColumn | None:
    """None for a column of another tool's settings, whose cells say nothing of the outcome."""
    words = fold(_BREAK.sub(" ", _REMARK.sub("", name)))
    if _SETTING.match(words):
        return None
    for kind, pattern in _PATTERNS.items():
        if found := pattern.search(words):
            before = words[: found.start()].split()
            if before[-1:] in (["not"], ["no"], ["non"]):
                return StatusColumn(at, _OPPOSITE.get(kind, Kind.OTHER), len(before) > 1)
            return StatusColumn(at, kind, not {"is", "has"}.issuperset(before))
    return StatusColumn(at, Kind.OTHER, qualified=False)

"""Pages of candidates."""

from typing import Annotated

from typing_extensions import TypedDict

from ..problem import limits
from ..problem.errors import RefusedError
from ..problem.replies import note
from ..runs import candidate_replies
from ..runs.run import ReadRun
from ..storage import candidates
from ..storage.candidates import Candidate

ROWS_PER_READ = 250
"""After so many, the size of the page so far is checked."""


class CandidatePage(TypedDict):
    candidates: list[candidate_replies.Candidate]
    next: Annotated[int | None, note("Pass it as `after` for the next page.")]


def page(
    run: ReadRun, state: str | None, order: str, after: int | None, limit: int
) -> CandidatePage:
    """A page is cut short when it would be huge; `next` then leads to the rest."""
    if order == "value" and state not in (None, "done"):
        raise RefusedError(f"order: {state} candidates have no rank. Order them by id or -id.")
    limit = min(limit, run.definition.most_candidates)
    rows: list[Candidate] = []
    text = 0
    while len(rows) <= limit and text <= limits.BODY_BYTES:
        wanted = min(ROWS_PER_READ, limit + 1 - len(rows))
        piece = _piece(run, state, order, rows[-1].id if rows else after, wanted)
        rows += piece
        if len(piece) < wanted:
            return {"candidates": candidate_replies.describe(run, rows), "next": None}
        text += sum(len(t) for row in piece for t in (row.info, row.error, row.other_outputs) if t)
    return {"candidates": candidate_replies.describe(run, rows[:-1]), "next": rows[-2].id}


def _piece(
    run: ReadRun, state: str | None, order: str, after: int | None, limit: int
) -> list[Candidate]:
    if order != "value":
        return candidates.page(run.tx, run.key, state, after, limit, descending=order == "-id")
    if after is None:
        return candidates.ranked(run.tx, run.key, None, limit)
    # From the outputs, which a candidate keeps if it is withdrawn between two pages.
    row = run.candidate(after)
    value = candidate_replies.describe(run, [row])[0]["value"]
    if row.violation is None or value is None:
        raise RefusedError(f"after: candidate {after} has no value. Pass the last page's `next`.")
    score = value * run.definition.sign
    return candidates.ranked(run.tx, run.key, (row.violation, score, after), limit)

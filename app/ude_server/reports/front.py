"""The front's page, and the course of its hypervolume."""

from datetime import datetime
from typing import Annotated

import numpy as np
from typing_extensions import TypedDict

from ..problem import limits
from ..problem.replies import moment, note
from ..runs import candidate_replies
from ..runs.candidate_replies import Candidate
from ..runs.front import measures
from ..runs.front.copies import columns
from ..runs.front.members import Scale
from ..runs.run import ReadRun
from ..storage import candidates
from ..storage import front as stored
from ..storage.history import ResultSummary

NEAREST = 5
MEASURED = 1000
"""The hypervolume is of at most so many of the results that entered the front."""
STEPS = {2: 200, 3: 100, 4: 40}
"""Of its course, by the number of objectives."""


class Front(TypedDict):
    candidates: Annotated[list[Candidate], note("In the order of the first objective, best first.")]
    size: Annotated[int, note("Of the whole front. It is 0 while nothing is feasible.")]
    nearest: Annotated[
        list[Candidate], note("While nothing is feasible, the results that violate least.")
    ]


class Hypervolume(TypedDict):
    result: Annotated[int, note("Its place in the order of arrival, from 1.")]
    at: datetime
    value: Annotated[float, note("From 0 to 1, on the scale of the front as it is now.")]


def front(run: ReadRun, limit: int) -> Front:
    limit, state = min(limit, run.definition.most_candidates), run.state
    if state.best_violation != 0 or state.best_score is None:
        rows = candidates.ranked(run.tx, run.key, None, min(limit, NEAREST))
        return {"candidates": [], "size": 0, "nearest": candidate_replies.describe(run, rows)}
    if run.definition.outputs.several:
        members = run.front()
        size, rows = members.size, _rows(run, measures.spread(members, limit))
    else:
        size = stored.ties(run.tx, run.key, state.best_score)
        rows = candidates.ranked(run.tx, run.key, None, min(limit, size))
    return {"candidates": candidate_replies.describe(run, rows), "size": size, "nearest": []}


def _rows(run: ReadRun, ids: list[int], piece: int = 250) -> list[candidates.Candidate]:
    """Fewer, but still evenly spread, if their texts would make the reply huge."""
    rows: list[candidates.Candidate] = []
    text = 0
    for at in range(0, len(ids), piece):
        found = candidates.by_id(run.tx, run.key, ids[at : at + piece])
        rows += [found[id_] for id_ in ids[at : at + piece] if id_ in found]
        text += sum(len(t) for row in found.values() for t in (row.info, row.other_outputs) if t)
        if text > 2 * limits.BODY_BYTES and len(ids) > piece:
            return _rows(run, measures.spread(run.front(), len(rows) // 2))
    return rows


def hypervolumes(run: ReadRun, entered: list[ResultSummary], points: int) -> list[Hypervolume]:
    """`entered` has results that entered the front, oldest first."""
    members = run.front()
    found = dict(stored.by_id(run.tx, run.key, [each.id for each in entered]))
    entered = [each for each in entered if each.id in found]
    if not entered or not members.size:
        return []
    scores = columns(run.definition.outputs, [(each.id, found[each.id]) for each in entered])[:-1]
    # Where the front has no width, the way that it came gives the scale.
    high = np.where(members.high > members.low, members.high, scores.max(axis=1))
    scaled = Scale(members.low, high)(scores)
    steps = min(points, STEPS[len(scores)], len(entered))
    ends = np.unique(np.linspace(len(entered), 1, steps).round().astype(int)).tolist()
    values = np.maximum.accumulate([measures.hypervolume(scaled[:, :end]) for end in ends])
    return [
        {"result": entered[end - 1].seq, "at": moment(entered[end - 1].settled_at), "value": value}
        for end, value in zip(ends, values.tolist(), strict=True)
    ]

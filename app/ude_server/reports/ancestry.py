"""A candidate's parent, that one's parent, and so on."""

import struct
from typing import Annotated

from typing_extensions import TypedDict

from ..problem.replies import note
from ..runs.run import ReadRun
from ..storage import history
from ..storage.candidates import CandidateState


class Ancestor(TypedDict):
    id: int
    state: CandidateState
    value: float | None
    feasible: bool | None
    origin: str
    F: float | None
    CR: float | None
    T: float | None


class Ancestry(TypedDict):
    ancestry: Annotated[list[Ancestor], note("The candidate, its parent, and so on.")]
    next: Annotated[int | None, note("Where the line goes on, if `limit` cut it short.")]


def ancestry(run: ReadRun, id_: int, limit: int) -> Ancestry:
    run.candidate(id_)
    rows = history.lineage(run.tx, run.key, id_, limit)
    return {
        "ancestry": [
            {
                "id": row.id,
                "state": row.state,
                "value": struct.unpack_from("<d", row.outputs)[0] if row.outputs else None,
                "feasible": None if row.violation is None else row.violation == 0,
                "origin": row.origin,
                "F": row.f,
                "CR": row.cr,
                "T": row.t,
            }
            for row in rows
        ],
        "next": rows[-1].parent if rows else None,
    }

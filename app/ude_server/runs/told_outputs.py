"""What a run learns of its outputs from results: the names of others, and the sizes of limits."""

from collections.abc import Iterable
from functools import lru_cache
from itertools import islice

import numpy as np
import orjson

from ..optimizer.records import Floats
from ..problem import limits
from ..problem.outputs import Outputs
from ..problem.results import Result
from ..storage.runs import RunState


def other_names(state: RunState) -> list[str]:
    """Of the outputs that have been told and that the run does not use, oldest first."""
    return list(_names(state.other_names))


def learn_names(state: RunState, results: Iterable[Result]) -> None:
    for result in results:
        known = _names(state.other_names)
        if result.others and not result.others.keys() <= known.keys():
            names = islice({**known, **result.others}, limits.OUTPUTS)
            state.other_names = orjson.dumps(list(names)).decode()


def limit_sizes(state: RunState, outputs: Outputs) -> Floats | None:
    return outputs.sizes if state.limit_sizes is None else np.frombuffer(state.limit_sizes, "<f8")


def learn_sizes(state: RunState, outputs: Outputs, rows: Floats) -> Floats | None:
    sizes = limit_sizes(state, outputs)
    if sizes is not None and np.isnan(sizes).any():
        sizes = outputs.sized_by(rows, sizes)
        state.limit_sizes = sizes.astype("<f8").tobytes()
    return sizes


@lru_cache(maxsize=64)
def _names(stored: str | None) -> dict[str, None]:
    return dict.fromkeys(orjson.loads(stored or "[]"))

"""Picks one feasible result, by weights on the objectives and limits on any outputs."""

import math
from collections.abc import Mapping
from difflib import get_close_matches

import numpy as np

from ..optimizer.records import Floats
from ..problem.errors import CandidateNotFoundError, RefusedError
from ..runs import candidate_replies, told_outputs
from ..runs.front import measures
from ..runs.front.copies import columns
from ..runs.front.members import Scale
from ..runs.run import ReadRun
from ..storage import candidates
from ..storage.candidates import Candidate
from .status import Best, as_best

Numbers = Mapping[str, float]
PAGE = 1000


class Picking:
    """Some limits may be met only off the front. Then it reads the feasible results in pages."""

    def __init__(self, weights: Numbers, lows: Numbers, highs: Numbers) -> None:
        self._weights, self._lows, self._highs = weights, lows, highs
        self._after: tuple[float, float, int] | None = None
        self._best: measures.Rank | None = None
        self._scale: Scale | None = None

    def look_further(self, run: ReadRun) -> Best | None:
        """The pick, or None if there is another page to read."""
        self._check(run)
        state, limited = run.state, self._lows or self._highs
        if state.best_id is None:
            raise CandidateNotFoundError(f"The run {run.name!r} has no result yet.")
        if not limited and (state.best_violation or not run.definition.outputs.several):
            return as_best(run, run.candidate(state.best_id))
        if state.best_violation:
            raise CandidateNotFoundError(f"The run {run.name!r} has no feasible result yet.")
        if (highest := self._highest_scores(run)) is not None:
            self._best = measures.compromise(run.front(), self._weighting(run), highest)
        elif not self._read_page(run):
            return None
        if self._best is None:
            wanted = [f"{name} at least {low:.12g}" for name, low in self._lows.items()]
            wanted += [f"{name} at most {high:.12g}" for name, high in self._highs.items()]
            raise CandidateNotFoundError(
                f"No feasible result of {run.name!r} has {' and '.join(wanted)}. "
                "To search for one, fork the run with these limits."
            )
        row = run.candidate(int(self._best[-1]))
        if row.state != "done":  # withdrawn since its page was read
            self._after = self._best = self._scale = None
            return None
        return as_best(run, row)

    def _check(self, run: ReadRun) -> None:
        outputs = run.definition.outputs
        _must_be_among("weight", self._weights, outputs.objective_names, "objective")
        known = outputs.names + told_outputs.other_names(run.state)
        _must_be_among("min", self._lows, known, "output")
        _must_be_among("max", self._highs, known, "output")
        if self._weights and (min(self._weights.values()) < 0 or not any(self._weights.values())):
            raise RefusedError("weight: none may be negative, and one must be above zero.")

    def _weighting(self, run: ReadRun) -> Floats:
        """With no weights, an objective that has a limit is good enough once it meets that."""
        names = run.definition.outputs.objective_names
        free = dict.fromkeys(set(names) - {*self._lows, *self._highs} or names, 1.0)
        weights = np.array([(self._weights or free).get(name, 0.0) for name in names])
        return np.asarray(weights / weights.max())

    def _highest_scores(self, run: ReadRun) -> Floats | None:
        """The limits as scores, if whatever dominates a result that meets them meets them too."""
        outputs = run.definition.outputs
        highest = np.full(len(outputs.signs), math.inf)
        for sign, given in ((-1, self._lows), (1, self._highs)):
            for name, bound in given.items():
                if name not in outputs.objective_names:
                    return None
                if outputs.signs[outputs.places[name]] != sign:
                    return None
                highest[outputs.places[name]] = sign * bound
        return highest if outputs.several else None

    def _read_page(self, run: ReadRun) -> bool:
        """Whether it was the last that matters."""
        outputs = run.definition.outputs
        size = min(PAGE, run.definition.piece)
        rows = [r for r in candidates.ranked(run.tx, run.key, self._after, size) if not r.violation]
        if meeting := self._meeting(run, rows):
            if not outputs.several:
                self._best = (meeting[0].id,)
                return True
            self._scale = self._scale or Scale(run.front().low, run.front().high)
            members = columns(outputs, [(row.id, row.outputs or b"") for row in meeting])
            found = measures.least(measures.ranks(members, self._scale, self._weighting(run)))
            self._best = min(self._best or found, found, key=measures.order)
        if rows:
            self._after = 0.0, rows[-1].score or 0.0, rows[-1].id
        return len(rows) < size

    def _meeting(self, run: ReadRun, rows: list[Candidate]) -> list[Candidate]:
        """A result that lacks an output meets no limit on it."""
        return [
            row
            for row, told in zip(rows, candidate_replies.outputs(run, rows), strict=True)
            if all((x := told.get(n)) is not None and x >= low for n, low in self._lows.items())
            and all((x := told.get(n)) is not None and x <= top for n, top in self._highs.items())
        ]


def _must_be_among(option: str, given: Numbers, known: list[str], kind: str) -> None:
    for name in given:
        if name not in known:
            alike = get_close_matches(name, known[:200], 1)
            hint = f"Is {alike[0]!r} meant?" if alike else f"It has {str(known[:10])[1:-1]}."
            raise RefusedError(f"{option}: the run has no {kind} {name!r:.200}. {hint}")

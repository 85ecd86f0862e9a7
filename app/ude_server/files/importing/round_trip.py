"""Finds a run's own candidates in an export or a sheet that has been through a spreadsheet.

A spreadsheet keeps 15 digits at most, and in a CSV file only those on display, so a row no longer
has exactly the point that was handed out.
"""

from collections.abc import Sequence

from ...optimizer.space import Parameter
from ...problem.replies import Params
from ...problem.results import Invalid, Result
from ...problem.user_points import UserPoint
from ...runs import candidate_replies, fingerprints
from ...runs.results import adding
from ...runs.run import LockedRun
from ...runs.sql_store import as_batch
from ...runs.work import telling
from ...runs.work.telling import ToldResult
from ...storage import candidates
from ...storage.candidates import Candidate
from .. import rounding
from ..spelling import show
from ..tables.rows import Claim, Entry
from .report import Added


def add(run: LockedRun, lines: Sequence[int], entries: Sequence[Entry]) -> Added:
    """As `adding.add`. A row is the candidate of its id only if it has that candidate's point."""
    finder = _Finder(run, [each.claim for each in entries if each.claim])
    items = [
        item if claim is None else finder.restore(line, item, claim)
        for line, (item, claim) in zip(lines, entries, strict=True)
    ]
    results = [each for each in items if isinstance(each, ToldResult)]
    told = iter(telling.tell(run, results, None) if results else ())
    added = iter(adding.add(run, [each for each in items if not isinstance(each, ToldResult)]))
    outcomes = [next(told if isinstance(each, ToldResult) else added) for each in items]
    return Added(outcomes, finder.notes)


class _Finder:
    def __init__(self, run: LockedRun, claims: Sequence[Claim]) -> None:
        self._declared, self._space = run.definition.outputs, run.definition.space
        self._parameters = {each.name: each for each in self._space.parameters}
        wanted = {each.id for each in claims if each.id < run.state.created}
        self._rows = candidates.by_id(run.tx, run.key, wanted) if wanted else {}
        self._params: dict[int, Params] = {}
        if self._rows:
            found = candidate_replies.params(run, list(self._rows.values()))
            self._params = dict(zip(self._rows, found, strict=True))
        self.notes: dict[str, str] = {}

    def restore(
        self, line: int, item: UserPoint | Invalid, claim: Claim
    ) -> UserPoint | Invalid | ToldResult:
        row = self._rows.get(claim.id)
        if row is None or claim.check not in (None, fingerprints.check(row.fingerprint)):
            if claim.check:
                self._note("foreign", line, f"is not this run's candidate {claim.id}, by its check")
            return item
        exact = self._params[row.id]
        differing = [
            (self._parameters[name], read, exact[name])
            for name, read in claim.params.items()
            if read != exact[name] or isinstance(read, bool) != isinstance(exact[name], bool)
        ]
        coarse = [each for each in differing if not _is_finely_rounded(*each)]
        if coarse and not claim.check:
            return item
        for parameter, read, value in coarse:
            if not _is_displayed(parameter, read, value):
                has = f"has {show(read)} for {show(parameter.name)}, not candidate {row.id}'s"
                self._note("changed", line, f"{has} {show(value)}")
                return item
        for parameter, read, value in coarse:
            if _is_level(parameter, read):
                return Invalid(
                    None,
                    f"{parameter.name}: {show(read)} may be candidate {row.id}'s {show(value)}, "
                    f"rounded. If so, write {show(value)}; if not, empty the row's id",
                )
        if coarse:
            parameter, read, value = coarse[0]
            self.notes.setdefault(
                "rounded",
                f"Took {show(read)} for {show(parameter.name)} in line {line} as candidate "
                f"{row.id}'s {show(value)}, rounded. If a row has what you really used, withdraw "
                "its candidate, empty its id, and import it again.",
            )
        return self._as_candidate(row, claim)

    def _note(self, subject: str, line: int, what: str) -> None:
        self.notes.setdefault(
            subject,
            f"Line {line} {what}. Such a row counts at its own point, as another candidate.",
        )

    def _as_candidate(self, row: Candidate, claim: Claim) -> UserPoint | Invalid | ToldResult:
        result = claim.result and self._unrounded(claim.result, row)
        if result and (result.error or (claim.check and row.state != "withdrawn")):
            outputs = None
            if result.outputs:
                numbers = self._declared.rows([result.outputs])[0].tolist()
                outputs = dict(zip(self._declared.names, numbers, strict=True))
                outputs |= result.others or {}
            return ToldResult(row.id, None, error=result.error, info=result.info, outputs=outputs)
        point = self._space.snap(as_batch([row], self._space.dimension).points)[0].tolist()
        return UserPoint(point, result, row.id)

    def _unrounded(self, result: Result, row: Candidate) -> Result:
        if result.error or row.state not in ("done", "withdrawn") or result.outputs == row.outputs:
            return result
        read, stored = self._declared.rows([result.outputs, row.outputs]).tolist()
        same = row.outputs and all(map(rounding.is_rounded, read, stored))
        return result._replace(outputs=row.outputs) if same else result


def _is_finely_rounded(parameter: Parameter, read: object, exact: object) -> bool:
    """It has so many digits that nobody would have typed it as another value."""
    if parameter.type != "float" or not (isinstance(read, float) and isinstance(exact, float)):
        return False
    return rounding.is_near(parameter, read, exact) and rounding.is_rounded(read, exact)


def _is_displayed(parameter: Parameter, read: object, exact: object) -> bool:
    if parameter.type == "choice" or not isinstance(read, float):
        return False
    return isinstance(exact, int | float) and rounding.is_displayed(read, exact)


def _is_level(parameter: Parameter, read: object) -> bool:
    try:
        parameter.position(read)
    except ValueError:
        return False
    return parameter.levels is not None

"""The report of an import: how many rows were added, skipped or rejected, and why."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Annotated, NamedTuple

from typing_extensions import TypedDict

from ...problem.replies import note
from ...problem.results import Outcome
from .. import limits
from ..tables.rows import Entry
from ..tables.table import Rejection


class RejectedRow(TypedDict):
    line: Annotated[int, note("The line of a text file, or the row of a sheet, from 1.")]
    detail: str


class ImportReply(TypedDict):
    added: Annotated[int, note("Results.")]
    queued: Annotated[int, note("Points to try, with `plan`.")]
    duplicates: Annotated[int, note("Results and points that the run had already.")]
    skipped: Annotated[int, note("Rows with no result, such as failed or unfinished ones.")]
    rejected: Annotated[int, note("Rows that do not fit the run.")]
    problems: Annotated[list[RejectedRow], note(f"The first {limits.PROBLEMS} rejected rows.")]
    notes: Annotated[list[str], note("How the file was read, and what was left out.")]


class Added(NamedTuple):
    """What became of a batch of rows."""

    outcomes: list[Outcome]
    notes: dict[str, str]
    """By subject, each about the first row that gave cause for it."""


@dataclass
class ImportReport:
    added: int = 0
    failures: int = 0
    """Of those added."""
    queued: int = 0
    duplicates: int = 0
    rejected: int = 0
    skipped: Counter[str] = field(default_factory=Counter)
    """By reason."""
    problems: list[Rejection] = field(default_factory=list)
    """The first ones in the file."""
    notes: list[str] = field(default_factory=list)
    matching: dict[str, str] = field(default_factory=dict)
    """Notes on how rows were matched to candidates, by subject."""

    def reject(self, row: Rejection) -> None:
        self.rejected += 1
        if len(self.problems) < limits.PROBLEMS or row < self.problems[-1]:
            self.problems = sorted([*self.problems, row])[: limits.PROBLEMS]

    def invalidate(self, results: int) -> None:
        """The file says that all rows so far are void, of which `results` were to be added."""
        if void := results + self.rejected:
            self.skipped["invalidated by a later change to the model"] += void
        self.rejected, self.problems = 0, []

    def count(self, lines: Sequence[int], entries: Sequence[Entry], added: Added) -> None:
        self.matching = added.notes | self.matching
        for line, entry, each in zip(lines, entries, added.outcomes, strict=True):
            if each["outcome"] == "recorded":
                if (result := entry.result) is None:
                    self.queued += 1
                else:
                    self.added += 1
                    self.failures += result.error is not None
            elif each["outcome"] == "duplicate":
                self.duplicates += 1
            else:
                self.reject(Rejection(line, each["detail"] or each["outcome"]))

    def reply(self) -> ImportReply:
        reasons = ", ".join(f"{count:,} {why}" for why, count in sorted(self.skipped.items()))
        tallies = [f"Skipped: {reasons}."] if reasons else []
        if self.failures:
            tallies.append(f"Of the results added, {self.failures:,} failed.")
        return {
            "added": self.added,
            "queued": self.queued,
            "duplicates": self.duplicates,
            "skipped": self.skipped.total(),
            "rejected": self.rejected,
            "problems": [{"line": line, "detail": detail} for line, detail in self.problems],
            "notes": [*self.notes, *self.matching.values(), *tallies],
        }

"""What became of a file's rows."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

from ..definition import Json
from . import limits
from .table import Problem


@dataclass
class Report:
    added: int = 0
    duplicates: int = 0
    rejected: int = 0
    skipped: Counter[str] = field(default_factory=Counter)
    """By reason."""
    problems: list[Problem] = field(default_factory=list)
    """The first ones in the file."""
    notes: list[str] = field(default_factory=list)

    def reject(self, problem: Problem) -> None:
        self.rejected += 1
        if len(self.problems) < limits.PROBLEMS or problem < self.problems[-1]:
            self.problems = sorted([*self.problems, problem])[: limits.PROBLEMS]

    def invalidate(self, results: int) -> None:
        """The file says that all rows so far are void, of which `results` were to be added."""
        if void := results + self.rejected:
            self.skipped["invalidated by a later change to the model"] += void
        self.rejected, self.problems = 0, []

    def count(self, lines: Sequence[int], outcomes: Sequence[Json]) -> None:
        """`outcomes` are from `known.add`."""
        for line, each in zip(lines, outcomes, strict=True):
            if each["outcome"] == "recorded":
                self.added += 1
            elif each["outcome"] == "duplicate":
                self.duplicates += 1
            else:
                self.reject(Problem(line, each["detail"]))

    def view(self) -> Json:
        reasons = ", ".join(f"{count:,} {why}" for why, count in sorted(self.skipped.items()))
        return {
            "added": self.added,
            "duplicates": self.duplicates,
            "skipped": self.skipped.total(),
            "rejected": self.rejected,
            "problems": [each._asdict() for each in self.problems],
            "notes": [*self.notes, *([f"Skipped: {reasons}."] if reasons else [])],
        }

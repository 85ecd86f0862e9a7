"""Tables and plots. A row of a table takes only the runs that both of its sides have finished."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from benchmarks.common.fingerprint import fingerprint
from benchmarks.common.plots import COLORS, figure
from benchmarks.pages import markdown
from benchmarks.paper import published
from benchmarks.paper.outcomes import Setting, rank_sum
from ude_server.optimizer.records import Floats

from .plans import Case
from .problems import TARGETS
from .trial import AUTO, USHADE, Job

GROUPS = {
    "Separable": range(1, 6),
    "Moderate": range(6, 10),
    "Ill-conditioned": range(10, 15),
    "Multimodal": range(15, 20),
    "Weak structure": range(20, 25),
}
TITLES = {
    "small": "",
    "large": "",
    "workers": ", 32 in flight",
    "mixint": ", mixed-integer",
    "models": ", six models",
}
EARLY = 10
"""The short runs are also read at this many evaluations for each parameter."""
FIRST_PLOTTED = 20

Runs = dict[tuple[int, int], dict[str, Any]]
"""By function and instance."""


class Report:
    def __init__(
        self, results: Mapping[Job, Any], cases: Sequence[Case], instances: Sequence[int]
    ) -> None:
        code = fingerprint()
        self._runs: dict[Case, dict[str, Runs]] = {}
        for case in cases:
            found = {
                name: {
                    (job.function, instance): results[job]
                    for instance in instances
                    for job in case.jobs(name, instance, code)
                    if job in results
                }
                for name in case.algorithms
            }
            if found[AUTO]:
                self._runs[case] = {name: runs for name, runs in found.items() if runs}

    def text(self) -> str:
        tables = self.shares(), self.groups(), self.cec2022(), self.ablation()
        return "\n\n".join(filter(None, tables))

    def shares(self) -> str:
        rows = []
        for case, name, ours, theirs in self._pairs():
            functions, instances = (len(set(part)) for part in zip(*ours, strict=True))
            counts = f"{len(ours)} ({functions} × {instances})"
            for at in [EARLY] * (case.name == "small") + [case.per_parameter]:
                shares = (f"{share(side, at * case.dimension):.3f}" for side in (ours, theirs))
                rows.append([_title(case, at), case.dimension, name, counts, *shares])
        rows.sort(key=lambda row: row[0] != f"{EARLY}·D")
        header = ["Case", "D", "Rival", "Runs (functions × instances)", "auto", "Rival's share"]
        return markdown(header, rows)

    def groups(self) -> str:
        """`auto`, then its first rival, on each group of functions."""
        rows = []
        for case, name, ours, theirs in self._pairs():
            if name in case.rivals[:1]:
                cells = []
                for functions in GROUPS.values():
                    sides = [_only(side, functions) for side in (ours, theirs)]
                    cells.append(" / ".join(f"{share(s, case.budget):.2f}" for s in sides if s))
                rows.append([_title(case, case.per_parameter), case.dimension, name, *cells])
        return markdown(["Case", "D", "Rival", *GROUPS], rows)

    def cec2022(self) -> str:
        """Mean errors. Four seeds a side are the fewest at which the test can tell them apart."""
        rows = []
        for case, runs in self._runs.items():
            if case.suite != "cec2022" or USHADE not in runs:
                continue
            setting = Setting(case.suite, case.dimension, case.budget)
            for function in sorted({f for f, _ in runs[AUTO]} & {f for f, _ in runs[USHADE]}):
                ours, theirs = (_errors(_only(runs[name], [function])) for name in (AUTO, USHADE))
                means = ours.mean(), theirs.mean(), published.error(setting, "EA4eig", function)
                verdict = {"+": "win", "=": "tie", "-": "loss"}[rank_sum(ours, theirs)]
                if min(len(ours), len(theirs)) < 4:
                    verdict = "too few seeds"
                seeds = f"{len(ours)}, {len(theirs)}"
                rows.append([f"F{function}", seeds, *(f"{mean:.4g}" for mean in means), verdict])
        return markdown(["", "Seeds", AUTO, USHADE, "EA4eig, published", "Against ushade"], rows)

    def ablation(self) -> str:
        """Shares along the way too, as most variants end up solving the same functions."""
        rows = []
        for case, runs in self._runs.items():
            keys = set(runs[AUTO]).intersection(*runs.values())
            if case.name == "ablation" and len(runs) > 1 and keys:
                for name, found in runs.items():
                    common = {key: found[key] for key in keys}
                    shares = (f"{share(common, case.budget / n):.3f}" for n in (4, 2, 1))
                    rows.append(
                        [name, case.dimension, f"{case.per_parameter:,}·D", len(keys), *shares]
                    )
        return markdown(
            ["Variant", "D", "Budget", "Runs", "At a quarter", "At half", "At the end"], rows
        )

    def plot(self, path: Path) -> bool:
        """A panel for each dimension, where the short runs' curves go on as the long runs'."""
        cases = [case for case in self._runs if case.name in ("small", "large")]
        if not (dimensions := sorted({case.dimension for case in cases})):
            return False
        order = list(dict.fromkeys(name for case in cases for name in case.algorithms))
        with figure(path, len(dimensions), panel=(3.3, 3.3)) as panels:
            for panel, dimension in zip(panels, dimensions, strict=True):
                first = FIRST_PLOTTED
                for case in (case for case in cases if case.dimension == dimension):
                    self._draw(panel, case, order, np.geomspace(first, case.budget, 60))
                    first = case.budget
                panel.set(title=f"BBOB, {dimension} parameters", xlabel="Evaluations")
                panel.set(xscale="log", xlim=(FIRST_PLOTTED, first), ylim=(0, 1))
            panels[0].set_ylabel("Share of targets reached")
            if lines := {line.get_label(): line for line in panels[0].lines}:
                panels[0].legend(lines.values(), lines, loc="upper left", fontsize=8)
        return True

    def _draw(self, panel: Axes, case: Case, order: Sequence[str], budgets: Floats) -> None:
        """Each algorithm on the instances that it has finished."""
        functions = {function for function, _ in self._runs[case][AUTO]}
        for name, runs in self._runs[case].items():
            whole = {
                (function, instance): run
                for (function, instance), run in _only(runs, list(functions)).items()
                if all((each, instance) in runs for each in functions)
            }
            if whole:
                shares = [share(whole, budget) for budget in budgets]
                panel.plot(budgets, shares, label=name, color=COLORS[order.index(name)])

    def _pairs(self) -> list[tuple[Case, str, Runs, Runs]]:
        return [
            (case, name, {key: runs[AUTO][key] for key in keys}, {key: rival[key] for key in keys})
            for case, runs in self._runs.items()
            for name, rival in runs.items()
            if name != AUTO and case.name in TITLES and (keys := rival.keys() & runs[AUTO])
        ]


def share(runs: Runs, evaluations: float) -> float:
    """The share of all the runs' targets that were reached within that many evaluations."""
    reached = sum(hit <= evaluations for run in runs.values() for hit in run["hits"])
    return reached / (len(runs) * len(TARGETS))


def _title(case: Case, per_parameter: int) -> str:
    return f"{per_parameter:,}·D{TITLES[case.name]}"


def _only(runs: Runs, functions: Sequence[int]) -> Runs:
    return {key: run for key, run in runs.items() if key[0] in functions}


def _errors(runs: Runs) -> Floats:
    errors = np.array([run["error"] for run in runs.values()])
    return np.where(errors <= TARGETS[-1], 0.0, errors.round(8))

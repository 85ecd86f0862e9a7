"""Tables and plots. A row of a table takes only the runs that both of its sides have finished."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from benchmarks.common.fingerprint import fingerprint
from benchmarks.common.plots import COLORS, figure
from benchmarks.paper import published
from benchmarks.paper.outcomes import Setting, rank_sum
from benchmarks.paper.tables import markdown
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
    "small": "100·D",
    "large": "1,000·D",
    "workers": "300·D, 32 in flight",
    "mixint": "100·D, mixed-integer",
    "models": "500·D, six models",
}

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
            a, b = share(ours, case.budget), share(theirs, case.budget)
            counts = f"{len(ours)} ({functions} × {instances})"
            rows.append([TITLES[case.name], case.dimension, name, counts, f"{a:.3f}", f"{b:.3f}"])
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
                rows.append([TITLES[case.name], case.dimension, name, *cells])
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
            if case.name == "ablation" and (keys := set(runs[AUTO]).intersection(*runs.values())):
                for name, found in runs.items():
                    common = {key: found[key] for key in keys}
                    shares = (f"{share(common, case.budget / n):.3f}" for n in (4, 2, 1))
                    rows.append(
                        [name, case.dimension, f"{case.per_parameter:,}·D", len(keys), *shares]
                    )
        return markdown(
            ["Variant", "D", "Budget", "Runs", "At a quarter", "At half", "At the end"], rows
        )

    def plot(self, directory: Path) -> list[Path]:
        """A figure for each of the two budgets, with a panel for each dimension."""
        paths = []
        order = list(dict.fromkeys(name for case in self._runs for name in case.algorithms))
        for kind in "small", "large":
            if cases := [case for case in self._runs if case.name == kind]:
                paths.append(directory / f"auto-{kind}.png")
                with figure(paths[-1], len(cases), panel=(3.5, 3.2)) as panels:
                    for panel, case in zip(panels, cases, strict=True):
                        self._draw(panel, case, order)
                    panels[0].set_ylabel("Share of targets reached")
        return paths

    def _draw(self, panel: Axes, case: Case, order: Sequence[str]) -> None:
        """Each algorithm on the instances that it has finished. The legend counts its runs."""
        functions = {function for function, _ in self._runs[case][AUTO]}
        budgets = np.linspace(0, case.budget, 101)
        for name, runs in self._runs[case].items():
            whole = {
                (function, instance): run
                for (function, instance), run in _only(runs, list(functions)).items()
                if all((each, instance) in runs for each in functions)
            }
            if whole:
                shares = [share(whole, budget) for budget in budgets]
                label, color = f"{name}, {len(whole)} runs", COLORS[order.index(name) % len(COLORS)]
                panel.plot(budgets / case.dimension, shares, label=label, color=color)
        panel.set(title=f"D = {case.dimension}", ylim=(0, 1))
        panel.set(xlabel="Evaluations per parameter", xlim=(0, case.per_parameter))
        if panel.lines:
            panel.legend(loc="upper left", fontsize=7)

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


def _only(runs: Runs, functions: Sequence[int]) -> Runs:
    return {key: run for key, run in runs.items() if key[0] in functions}


def _errors(runs: Runs) -> Floats:
    errors = np.array([run["error"] for run in runs.values()])
    return np.where(errors <= TARGETS[-1], 0.0, errors.round(8))

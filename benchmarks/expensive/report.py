"""RESULTS.md and its plot."""

import textwrap
from collections import Counter
from pathlib import Path

from matplotlib.axes import Axes

from benchmarks.common.plots import figure

from .ours import AUTO
from .plans import CASES, HALVES, HELD_OUT, TUNING, plan
from .scores import Scores
from .tables import TABLES, Results, better_radius

INTRODUCTION = """# Results with few evaluations

`python -m benchmarks.expensive --keep` writes this page. D is the number of parameters. An error is
the distance of a run's best value from the optimum. Errors below 1e-8 of a problem's scale count as
that much. The scale is the median error of random points, or 1 for BBOB's functions, which are
named like f8-10 for function 8 with D = 10. A ratio is the geometric mean, over problems, of the
ratio of median errors, so below 1 `auto` is ahead. `auto` is tuned on the tuning half alone, and is
never told the budget.

![Error against evaluations on the held-out half](errors.png)"""

METHODS = {
    "small": (
        "Small problems",
        """Sixteen problems have 2 to 12 parameters, and eight of them are engineering models. Where
        no formula gives an optimum, it is the best that `optima.py` found. There are 5 seeds, and 3
        for GPSampler, which is told that the objective is deterministic. COBYQA begins at a random
        point with a radius of a fifth of the box, and restarts when it has converged. Results in
        flight come back oldest first.""",
    ),
    "start": (
        "From a start near the optimum",
        """The start is 0.3 off the optimum in each coordinate, within bounds of ±5, on 5 instances.
        COBYQA runs with two first radii, given as shares of the box. The ratios take the radius
        that does better over both halves.""",
    ),
    "constrained": (
        "Constraints",
        """These are pymoo's G problems that have inequalities only, with 5 seeds. G12 is left out,
        because its optimum is the centre of the box. A total violation of up to 1e-6 counts as
        feasible, and the least error is 1e-6 of the optimum's size, or of 1 if that is more.
        Feasibility decides first, and a difference of under 5% is a tie.""",
    ),
    "noise": (
        "Noise",
        """Normal noise is added to each value, and a run has 100·D evaluations. A run that
        recommends nothing is judged by its best, and counts as missing the truth.""",
    ),
    "mixed": (
        "Mixed-integer designs",
        "The designs have constraints, and integers or steps. Their optima are the published ones.",
    ),
    "wide": (
        "160 parameters",
        """The functions are from bbob-largescale, on 3 instances. The 51 targets are errors from
        100 down to 1e-8.""",
    ),
    "cost": (
        "Cost",
        "This is the processor time from one evaluation to the next, in one run of 60 evaluations.",
    ),
}
TITLES = {HELD_OUT: "Held-out half", TUNING: "Tuning half"}


class Report:
    def __init__(self, results: Results) -> None:
        self._results = results

    def text(self) -> str:
        parts = []
        for case, (title, method) in METHODS.items():
            body = []
            for half in HALVES:
                if tables := [*filter(None, TABLES[case](self._results, CASES[case].half(half)))]:
                    body += [f"### {TITLES[half]}", *tables]
            if body:
                parts += [f"## {title}", textwrap.fill(" ".join(method.split()), 100), *body]
        return "\n\n".join(parts)

    def write(self, folder: Path) -> None:
        parts = [INTRODUCTION, self.text()]
        if missing := Counter(job.case for job in plan() if job not in self._results):
            counts = ", ".join(f"{count} of `{case}`" for case, count in missing.items())
            parts.insert(1, f"The tables lack some runs: {counts}.")
        (folder / "RESULTS.md").write_text("\n\n".join(parts) + "\n", encoding="utf-8")
        self.plot(folder / "errors.png")

    def plot(self, path: Path) -> bool:
        """Draws the held-out half, if `auto` has runs there."""
        small, start = Scores(self._results, "small"), Scores(self._results, "start")
        if not any(scores.shared(scores.case.held_out, AUTO) for scores in (small, start)):
            return False
        with figure(path, columns=2) as (left, right):
            _curves(left, small, [AUTO, *small.case.peers[1]], range(20, 61, 5))
            left.set(title="Small problems, from no start", xlabel="Evaluations")
            _curves(right, start, [AUTO, better_radius(start)], range(4, 21))
            right.set(title="From a start, 5 to 30 parameters", xlabel="Evaluations per parameter")
            right.set_xticks(range(5, 21, 5))
        return True


def _curves(axes: Axes, scores: Scores, names: list[str], readings: range) -> None:
    names = [name for name in names if scores.shared(scores.case.held_out, name)]
    if names and (shared := scores.shared(scores.case.held_out, *names)):
        for name in names:
            axes.semilogy(readings, [scores.mean(name, shared, at) for at in readings], label=name)
        axes.set_ylabel("Geometric mean of median errors")
        axes.legend()

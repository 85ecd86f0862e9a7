"""RESULTS.md and its plot."""

import textwrap
from collections import Counter, defaultdict
from pathlib import Path

from benchmarks.common.plots import figure
from benchmarks.pages import markdown

from .gaps import Results, beyond_the_best
from .ours import AUTO
from .peers import GP, NSGA, SMS, TPE
from .plans import CASES, IN_FLIGHT, plan
from .problems import HALVES, HELD_OUT, LONG, MAIN, NAMES, TUNING, load
from .score import known
from .tables import Half

TITLES = {HELD_OUT: "Held-out half", TUNING: "Tuning half"}
INTRODUCTION = """`python -m benchmarks.fronts --keep` writes this page. A *gap* is how far the
hypervolume of a run's feasible results falls short of the best known. The tables give 1,000 times
the median gap over seeds, so less is better. `auto` is tuned on the tuning half alone. It is told
neither the budget nor a reference point."""
METHOD = f"""Each objective is scaled so that the best known front spans 0 to 1, and the reference
point is at 1.1. A run with nothing inside it has a hypervolume of 0. Every result of a run counts,
and not only its last population. A constraint has no tolerance. A gap below 0.00001 counts as that
much. A ratio is a geometric mean over the problems.

{NSGA} and {SMS} are pymoo's, with its default operators, and its mixed-variable ones where there
are integers. Each runs with populations of 20 and 100, and every figure is that of the better. The
*best other peer* is the best of those four and {TPE}, chosen afresh for each problem and budget.
{TPE} and {GP} are Optuna's, with its defaults, except that {GP} is told that the objectives are
deterministic. All are told of constraints and integers. {GP} needs `pip install torch`, and stops
at 100 evaluations because it is slow. With three or four objectives, both samplers spend most of
their time on hypervolumes, so quicker code that gives the same values computes those.

With {IN_FLIGHT} in flight, durations are log-normal with a sigma of 1, and each result frees a
worker that asks at once. Time is the processor time of an ask and a tell, with no server, as a
mean over the last 100 of 1,000 evaluations. `auto` and {TPE} are timed by the same command.
There {TPE} is Optuna's code alone, and its first 900 results are random, to save time."""
PROBLEMS = """f14-5 is instance 1 of bbob-biobj's function 14, with 5 parameters within ±5, and
dtlz2-4 is DTLZ2 with 4 objectives. ZDT, DTLZ, osy, welded_beam, truss2d and carside are pymoo's.
The other engineering designs are in [designs.py](designs.py). The first three problems of each
sample for long runs are rugged. The fronts of DTLZ1, DTLZ2 and ZDT4 have most parameters at the
centre of the box, which favours `auto`, whose first candidate is near there. So the held-out half
has none of them, except ZDT4 in long runs.

The fronts of ZDT and DTLZ have formulas. For the others, the best known hypervolume is the largest
that `python -m benchmarks.fronts.best` has found, with a search of millions of evaluations that
shares no code with the algorithms here, joined with the fronts of their runs. For bbob-biobj it is
COCO's record where that is larger, except on f14-5 and f29-10, whose records need points beyond
±5. A best known value can be short of the truth, most of all with three objectives, and then every
gap on that problem is too small by the same amount."""


def _wrapped(text: str) -> list[str]:
    return [
        textwrap.fill(" ".join(paragraph.split()), 100, break_on_hyphens=False)
        for paragraph in text.split("\n\n")
    ]


class Report:
    """`code` is the version of `auto` whose runs count, if it is not today's."""

    def __init__(self, results: Results, code: str | None = None) -> None:
        self._results, self._code = results, code
        self._halves = {half: Half(results, half, code) for half in HALVES}

    def figures(self) -> str:
        parts = []
        if passed := beyond_the_best(self._results):
            parts += _wrapped(
                f"""**A run has passed the best known hypervolume of {", ".join(passed)}, so the
                gaps there are too small.** `python -m benchmarks.fronts.best` raises it."""
            )
        for name, half in self._halves.items():
            if tables := [*filter(None, half.tables())]:
                parts += [f"## {TITLES[name]}", half.targets(), *tables]
        return "\n\n".join(parts)

    def text(self) -> str:
        parts = ["# Results with several objectives", *_wrapped(INTRODUCTION)]
        if self._plotted():
            parts.append("![The gap against evaluations on the held-out half](gaps.png)")
        parts += [self.figures(), "## Method", *_wrapped(METHOD), self._seeds()]
        parts += ["## Problems", *_wrapped(PROBLEMS), _problems()]
        return "\n\n".join(filter(None, parts)) + "\n"

    def write(self, folder: Path) -> None:
        (folder / "RESULTS.md").write_text(self.text(), encoding="utf-8")
        if not self._plotted():
            return
        half = self._halves[HELD_OUT]
        with figure(folder / "gaps.png", panel=(5.6, 3.6)) as [axes]:
            readings = 20, 50, 100, 200, 500, 1000
            for name in AUTO, GP, TPE, NSGA, SMS:
                means = {at: half.main.mean(name, half.problems, at) for at in readings}
                if means := {at: mean for at, mean in means.items() if mean}:
                    axes.loglog(list(means), list(means.values()), label=name)
            axes.set_xticks(readings, [f"{at:,}" for at in readings])
            axes.set(xlabel="Evaluations", ylabel="Gap to the best known hypervolume")
            axes.set_title(f"Geometric mean over {len(half.problems)} held-out problems")
            axes.legend()

    def _plotted(self) -> bool:
        return bool(self._halves[HELD_OUT].main.mean(AUTO, MAIN[HELD_OUT], 1000))

    def _seeds(self) -> str:
        """How many seeds have run, which can be fewer than are planned."""
        rows: dict[str, dict[str, str]] = defaultdict(dict)
        for case in CASES:
            for half in HALVES:
                counts: dict[str, Counter[str]] = defaultdict(Counter)
                for job in plan([case], [half], self._code):
                    name = f"{job.algorithm}, {job.budget:,} evaluations"
                    name += f", {job.in_flight} in flight" * (job.in_flight > 1)
                    counts[name + ", timed" * job.timed][job.problem] += job in self._results
                for name, count in counts.items():
                    ends = sorted({min(count.values()), max(count.values())})
                    rows[name][half] = " to ".join(map(str, ends))
        return markdown(
            ["Seeds for each problem", *TITLES.values()],
            [[name, *(row.get(half, "") for half in HALVES)] for name, row in rows.items()],
        )


def _problems() -> str:
    rows = []
    for name in NAMES:
        task, half = load(name), HELD_OUT if name in MAIN[HELD_OUT] + LONG[HELD_OUT] else TUNING
        sizes = task.space.dimension, task.space.discrete.sum(), task.objectives, task.constraints
        rows.append([name, TITLES[half].split()[0], *sizes, f"{known()[name].volume:.5f}"])
    sizes = "Parameters", "Integers", "Objectives", "Constraints"
    return markdown(["Problem", "Half", *sizes, "Best known hypervolume"], rows)

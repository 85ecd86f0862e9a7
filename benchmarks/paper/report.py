"""Writes finished runs up: RESULTS.md with its plots, and each seed's error as CSV."""

import csv
from collections.abc import Iterator, Sequence
from pathlib import Path

from benchmarks.pages import page

from . import figures, tables
from .outcomes import Outcomes
from .plans import SCHEDULES
from .trial import CROWDED, PEER, USHADE

INTRODUCTION = """`python -m benchmarks.paper standard --publish` writes this page from the runs in
`recorded.jsonl.xz`. It repeats the experiments of Tomofumi Kitamura and Alex Fukunaga, "Is
Selection All You Need in Differential Evolution?", with fewer seeds than their 51 (30 for CEC2022).
[Benchmarks](../../docs/benchmarks.md#the-papers-algorithm) has the summary."""

RUNNING = """| `python -m benchmarks.paper` | Does |
|---|---|
| `quick`, the default | Runs two functions of each suite with 5 seeds, in minutes |
| `standard` | Reports the recorded runs. `--afresh` makes them again, in hours |
| `full` | Runs the paper's whole protocol, in weeks of CPU time. It has not been run |
| `rising-t` | Tests why `T` rises |
| `speed` | Times ask and tell against SciPy's `differential_evolution` |

The first three use every core, resume if they are stopped, and write a report and each seed's
error to `benchmarks/results/`. After a change to the optimizer, use `--afresh` with an empty
`--output`, and `--record` to keep the new runs. `--help` has the options for running a part."""

METHOD = """- The server's optimizer runs in process, with the paper's settings. `noisy` is set, so
  that a point may be evaluated twice, as in the paper. D is the number of parameters.
- The functions are `minionpy`'s, within ±100. An *error* is the best value less the optimum, and
  one under 1e-8 is 0. Seeds count from 1.
- A cell has the mean error, with the paper's in brackets. A mark compares it with the last column
  by Wilcoxon's rank-sum test at 0.05: `+` is better, `-` is worse, and `=` is neither. With three
  seeds, no test can tell a difference.
- The paper's CEC2014 figures for F17–F22, F29 and F30 do not match the official functions, so they
  are left out.
- A function's three *targets* are the quartiles of the final errors of the algorithms compared.
- [The algorithm](../../docs/algorithm.md) explains UDE, USHADE, DPT, T and /DF. The baselines have
  the same mutation, crossover and success histories, but an offspring replaces its parent:

| Baseline | Population | `p` | `F`, `CR` | Archive |
|---|---|---|---|---|
| DE | 100 | 0.11 | 0.5 | None |
| SHADE | 100 | 0.10 | `H` = D | 2 × population |
| L-SHADE | From 18·D down to 4 over the budget | 0.11 | `H` = 6 | 1.4 × population |"""

NOTES = {
    "Agreement with the paper": "*Near* is at most twice the paper's mean error, or within 0.05.",
    "The paper's claims": """Wins and losses count the functions with a significant difference. The
paper's counts are for the same functions, and its 51 seeds show differences that a few cannot. The
last column compares our wins with our losses, by a one-sided sign test at 0.05.""",
    "New best points whose parent was unsuccessful": """Ordinary DE would have thrown these parents
away. The paper gives 15–30%.""",
    "1,000 candidates in flight": """At each step, a random 100 of 1,000 outstanding candidates get
their results, and 100 more are asked for.""",
    "Our L-SHADE and minionpy's": """`minionpy`'s has our population, archive and history sizes, and
its own handling of bounds.""",
    "A misjudged budget": """L-SHADE must plan for a budget, and USHADE need not. *Half* and
*double* plan for half and twice the real one.""",
    "Beside the published errors": "Every column but the first is as the paper published it.",
    "The course of T": """USHADE(DPT), with a line for each seed. A line ends when its run is
solved, and goes flat when offspring stop improving on their parents.""",
}
"""What a section says before its table or plot, by its title."""

FIXED = "DE", "UDE(DPT)"
ADAPTIVE = "SHADE", "L-SHADE", "USHADE(T)", USHADE
DISCARDING = "USHADE/DF(DPT)", USHADE
COMPARISONS = (
    ("Fixed F and CR", FIXED, 1),
    ("Adaptive F and CR", ADAPTIVE, 1),
    ("Discarding unsuccessful offspring, at mid-budget", DISCARDING, 0.5),
    ("Discarding unsuccessful offspring, at the end", DISCARDING, 1),
    ("1,000 candidates in flight", (CROWDED, USHADE), 1),
    ("Our L-SHADE and minionpy's", (PEER, "L-SHADE"), 1),
)


def write_report(settings: Sequence[Outcomes], directory: Path) -> Path:
    directory.mkdir(parents=True, exist_ok=True)
    sections = []
    for title, body in [*_tables(settings), *_plots(settings, directory), ("Running it", RUNNING)]:
        note = NOTES.get(title.rpartition(": ")[2])
        sections.append((title, f"{note}\n\n{body}" if note and body else body))
    report = directory / "RESULTS.md"
    report.write_text(page("The paper's experiments", INTRODUCTION, sections), encoding="utf-8")
    return report


def _tables(settings: Sequence[Outcomes]) -> Iterator[tuple[str, str]]:
    yield "Method", METHOD
    yield "What was run", tables.runs(settings)
    yield "Agreement with the paper", tables.agreement(settings)
    yield "The paper's claims", tables.claims(settings)
    yield "New best points whose parent was unsuccessful", tables.lineage(settings)
    for outcomes in settings:
        for title, algorithms, share in COMPARISONS:
            yield f"{outcomes.setting}: {title}", tables.errors(outcomes, algorithms, share)
        yield f"{outcomes.setting}: A misjudged budget", tables.schedules(outcomes)
        yield f"{outcomes.setting}: Beside the published errors", tables.cec2022(outcomes)


def _plots(settings: Sequence[Outcomes], directory: Path) -> Iterator[tuple[str, str]]:
    def panels(*groups: Sequence[str]) -> list[tuple[Outcomes, Sequence[str]]]:
        ran = ((o, [name for name in g if name in o.runs]) for o in settings for g in groups)
        return [(o, names) for o, names in ran if len(names) > 1 and o.functions(*names)]

    misjudged = [panel for panel in panels([*SCHEDULES, USHADE]) if len(panel[1]) > 2]
    plots = (
        ("Targets reached", "ecdf", figures.ecdfs, panels(FIXED, ADAPTIVE, DISCARDING)),
        ("Targets reached with a misjudged budget", "budget", figures.ecdfs, misjudged),
        ("The course of T", "t", figures.course_of_t, settings[0]),
        ("Unsuccessful parents", "parents", figures.parents, settings[0]),
    )
    for title, name, draw, data in plots:
        if draw(directory / f"plots/{name}.png", data):
            yield title, f"![{title}](plots/{name}.png)"


def write_errors(settings: Sequence[Outcomes], path: Path) -> None:
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(
            ["suite", "dimension", "evaluations", "algorithm", "function", "seeds", "errors"]
        )
        for outcomes in settings:
            suite, dimension, budget = outcomes.setting
            for algorithm, functions in outcomes.runs.items():
                for share in 0.5, 1:
                    head = suite, dimension, round(budget * share), algorithm
                    for function, runs in functions.items():
                        errors = outcomes.errors(algorithm, function, share).tolist()
                        lists = (" ".join(map(str, each)) for each in (runs, errors))
                        writer.writerow([*head, function, *lists])

"""RESULTS.md and its plot."""

from pathlib import Path

from benchmarks.pages import Record, conditions, page

from .report import Report

RECORD = Record(Path(__file__).parent)
"""The timings. The runs of the search are in measured.jsonl.gz."""

INTRODUCTION = """\
`python -m benchmarks.bbob --keep` writes this page. D is the number of parameters.

BBOB is a standard suite of 24 test functions, and an *instance* is a shifted and turned copy of
one. Each has 51 *targets*, from 100 down to 1e-8 above its optimum. An optimizer's *share* is the
part of all targets that its runs reached within the budget. `auto` is tuned on instances 1 to 5,
and these figures are from 6 to 10. Its rules for leaving a small basin early were prompted by
losses on instances 6 and 7, so those two are not wholly unseen. It is never told the budget.

![Share of BBOB targets reached, against evaluations](shares.png)

In the plot, `auto`'s curve changes at 100·D from the short runs to the long ones."""

SHARES = """\
Each row takes only the runs that both sides have. Over 120 runs, a difference between two
shares has a standard error of about 0.02. Over 24 runs, one function that is solved or missed by
luck moves a share by up to 0.04.

- The functions come from `ioh`, and the mixed-integer ones from `coco-experiment`. The
  [six models](models.py) are from physics and curve fitting. For them an instance is a seed, and
  the return from a drift was tuned on four of them with other seeds.
- Up to 100·D, `auto` is asked for one candidate at a time. In the runs of 1,000·D it is asked for D
  at a time, and on the six models for 4.
- With 32 in flight, durations are log-normal with sigma 0.5. CMA-ES evaluates whole generations of
  32, and is not charged for its idle workers.
- The CMA-ES variants come from `cma`, with the same bounds, a random start in the middle 80% of the
  box, a step size of a fifth of the box, and restarts. TPE has Optuna's defaults.
- TPE, and lq-CMA-ES at D = 20, take up to a minute for a run, and so have one instance."""

GROUPS = "Each cell has `auto`'s share and then the rival's."

CEC2022 = """\
The suite is CEC2022 at D = 10, with 200,000 evaluations in batches of 100. The figures are mean
errors, and the verdict is a two-sided rank-sum test at 0.05. The population sizes of `auto`'s later
searches were tuned on these same functions, with another seed. EA4eig's errors are those that
Kitamura and Fukunaga published."""

ABLATION = """\
Each variant [leaves one part out](ablations.py), and the columns give the share at three points of
the budget. Candidates are asked for 0.4·D at a time at 100·D, and D at a time at 1,000·D. The rows
with D = 9 are the six models. Differences under 0.04 show little."""

SPEED = """\
`python -m benchmarks.bbob --speed` measures the optimizer's own processor time for each
candidate at D = 10, with no server. The two sides take turns."""


def write_up(report: Report) -> str:
    timings = RECORD.read()
    speed = "".join(f"{each['table']}\n\n{conditions(timings)}" for each in timings.values())
    sections = [
        ("Shares of targets", SHARES, report.shares()),
        ("By group of functions", GROUPS, report.groups()),
        ("Long runs", CEC2022, report.cec2022()),
        ("What each part is worth", ABLATION, report.ablation()),
        ("Cost", SPEED, speed),
    ]
    bodies = ((title, f"{method}\n\n{table}") for title, method, table in sections if table)
    return page("Results on BBOB", INTRODUCTION, bodies)


def publish(report: Report) -> None:
    RECORD.publish(write_up(report))
    report.plot(RECORD.folder / "shares.png")

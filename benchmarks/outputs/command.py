"""Runs the measurements one at a time, keeps each as it ends, and writes them up."""

from pathlib import Path
from typing import Annotated, Any, NamedTuple

import typer

from benchmarks.common.databases import databases
from benchmarks.common.runner import RESULTS, run_jobs
from benchmarks.pages import Measurements, Record, conditions, markdown, page
from tests.support.databases import KINDS

from . import large_front, speed
from .speed import BEFORE, NAMED, PLAIN

RECORD = Record(Path(__file__).parent)
CASES = ("singly", "batches", "front")
LARGE = 200_000

app = typer.Typer(add_completion=False)


class Job(NamedTuple):
    case: str
    database: str


@app.command()
def main(
    cases: Annotated[list[str] | None, typer.Argument(help=f"Of {', '.join(CASES)}.")] = None,
    database: Annotated[list[str] | None, typer.Option(help="sqlite or postgresql.")] = None,
    afresh: Annotated[bool, typer.Option(help="Forget every earlier measurement.")] = False,
    record: Annotated[
        str | None,
        typer.Option(
            metavar="CONDITIONS", help="Put these in RESULTS.md, naming the release and machine."
        ),
    ] = None,
) -> None:
    """Measure what outputs and fronts cost. A measurement made before is not made again."""
    if unknown := {*(cases or ()), *(database or ())} - {*CASES, *KINDS}:
        raise typer.BadParameter(f"{unknown.pop()} is not known")
    store = RESULTS / "outputs" / "measurements.jsonl"
    if afresh:
        store.unlink(missing_ok=True)
    jobs = [Job(case, kind) for case in cases or CASES for kind in database or KINDS]
    measured = {
        " ".join(job): each for job, each in run_jobs(work, jobs, store, processes=1).items()
    }
    print(write_up(measured))
    if record:
        RECORD.publish(write_up(RECORD.add(measured, record)))


def work(job: Job) -> Any:
    with databases(job.database) as new:
        if job.case == "front":
            return large_front.measure({large_front.SMALL: new(), LARGE: new()})
        return speed.measure(new, 1 if job.case == "singly" else 100, rounds=21, seconds=0.4)


def write_up(measured: Measurements) -> str:
    speeds = [
        [name, *(f"{each[key]:,.0f}" for key in (BEFORE, PLAIN, NAMED))]
        + [f"{each[f'{key}, ratio']:.2f}" for key in (PLAIN, NAMED)]
        for name, each in measured.items()
        if BEFORE in each
    ]
    costs = [
        [name.split()[1], what, _figure(small), _figure(large), f"{large / small:.2f}"]
        for name, each in measured.items()
        for what in (key.removesuffix(", small") for key in each if key.endswith(", small"))
        for small, large in [(each[f"{what}, small"], each[f"{what}, large"])]
    ]
    header = ["Case", "Release 0.2.0", "One value", "50 outputs", "One value ÷ 0.2.0"]
    return page(
        "What named outputs and a large front cost",
        "Written by `python -m benchmarks.outputs`. "
        "[Benchmarks](../../docs/benchmarks.md#outputs-and-large-fronts) has the method.",
        [
            ("Evaluations a second", markdown([*header, "50 outputs ÷ 0.2.0"], speeds)),
            (
                "Four objectives",
                markdown(["Database", "Figure", "10,000 results", f"{LARGE:,}", "Ratio"], costs),
            ),
            ("Conditions", conditions(measured)),
        ],
    )


def _figure(value: float) -> str:
    return f"{value:,.{0 if value >= 100 else 1}f}"

"""Runs the measurements one at a time, and keeps each as it ends."""

from functools import partial
from pathlib import Path
from typing import Annotated, Any, NamedTuple

import typer

from benchmarks.common.databases import databases
from benchmarks.common.runner import RESULTS, run_jobs
from tests.support.databases import KINDS

from . import cec, cold, crowd, fleet, forking, neighbours, scale, speed
from .report import RECORD, write_up

FOLDER = RESULTS / "service"
CASES = ("speed", "crowd", "fleet", "neighbours", "cec", "scale", "cold", "fork")

app = typer.Typer(add_completion=False)


class Job(NamedTuple):
    case: str
    database: str
    arguments: str = ""


@app.command()
def main(
    cases: Annotated[list[str] | None, typer.Argument(help=f"Of {', '.join(CASES)}.")] = None,
    database: Annotated[list[str] | None, typer.Option(help="sqlite or postgresql.")] = None,
    algorithm: Annotated[list[str] | None, typer.Option(help="For scale and cold.")] = None,
    size: Annotated[
        int, typer.Option(min=scale.SMALL + 1, help="For scale, cold and fork.")
    ] = 1_000_000,
    workers: Annotated[int, typer.Option(min=1, help="For fleet.")] = 10_000,
    keep: Annotated[
        Path, typer.Option(help="The folder for SQLite files that take minutes to fill.")
    ] = FOLDER,
    seeds: Annotated[int, typer.Option(min=1, help="For cec.")] = 1,
    afresh: Annotated[bool, typer.Option(help="Forget every earlier measurement.")] = False,
    record: Annotated[
        str | None,
        typer.Option(
            metavar="CONDITIONS", help="Put these in RESULTS.md, naming the release and machine."
        ),
    ] = None,
) -> None:
    """Measure the service. A measurement that has been made before is shown, not made again."""
    if unknown := {*(cases or ()), *(database or ())} - {*CASES, *KINDS}:
        raise typer.BadParameter(f"{unknown.pop()} is not known")
    large_runs = [f"{name} {size}" for name in algorithm or ("ushade", "auto")]
    variants = {
        "scale": large_runs,
        "cold": large_runs,
        "fleet": [str(workers)],
        "fork": [str(size)],
        "cec": [f"{function} {seed}" for seed in range(1, seeds + 1) for function in (1, 9)],
    }
    jobs = [
        Job(case, kind, arguments)
        for case in cases or CASES
        for kind in database or KINDS
        for arguments in variants.get(case, [""])
        if (case, kind) != ("cold", "postgresql")
    ]
    store = FOLDER / "measurements.jsonl"
    if afresh:
        store.unlink(missing_ok=True)
    keep.mkdir(parents=True, exist_ok=True)
    results = run_jobs(partial(work, keep=keep), jobs, store, processes=1)
    measurements = {" ".join(job).strip(): figures for job, figures in results.items()}
    for title, figures in measurements.items():
        print(title)
        for name, figure in figures.items():
            print(f"  {name:<50}{figure:>12,.{0 if figure >= 1000 else 2}f}")
    if record:
        RECORD.publish(write_up(RECORD.add(measurements, record)))


def work(job: Job, keep: Path) -> Any:
    with databases(job.database) as new:
        match job.case, job.arguments.split():
            case "speed", _:
                return speed.measure(new, rounds=5, seconds=1.5)
            case "crowd", _:
                return crowd.measure(new(), rounds=1, seconds=30)
            case "fleet", [workers]:
                return fleet.measure(new(), fleet.Plan(int(workers)))
            case "cold", [algorithm, size]:
                files = {n: keep / f"{algorithm}-{n}.db" for n in (scale.SMALL, int(size))}
                return cold.measure(files, algorithm)
            case "neighbours", _:
                return neighbours.measure(new())
            case "cec", [function, seed]:
                return cec.measure(new(), int(function), int(seed))
            case "fork", [size]:
                return forking.measure({scale.SMALL: new(), int(size): new()})
            case _, [algorithm, size]:
                large = str(keep / f"{algorithm}-{size}.db") if job.database == "sqlite" else new()
                return scale.measure({scale.SMALL: new(), int(size): large}, algorithm)

"""python -m benchmarks.faults"""

import logging
from typing import Annotated

import typer

from tests.support.databases import KINDS

from .harness import run_faults
from .report import RECORD, write_up


def main(
    faults: Annotated[int, typer.Option(min=1, max=10_000, help="On each database.")] = 200,
    database: Annotated[list[str] | None, typer.Option(help="sqlite or postgresql.")] = None,
    algorithm: str = "auto",
    seed: int = 1,
    record: Annotated[
        str | None,
        typer.Option(metavar="CONDITIONS", help="Write RESULTS.md, naming the release tested."),
    ] = None,
) -> None:
    """Kill servers, workers and PostgreSQL, lose and repeat messages, and fill the disk."""
    logging.getLogger("ude").setLevel(logging.ERROR)  # it warns of every outage
    broken = False
    for kind in database or KINDS:
        report = run_faults(kind, faults, seed, algorithm)
        print(f"{kind}: {', '.join(f'{name} × {n}' for name, n in sorted(report.faults.items()))}")
        print(
            f"  {report.acknowledged} results acknowledged, {report.budget} candidates, "
            f"{report.lost_leases} failed as lost, {len(report.violations)} violations",
            *report.violations,
            sep="\n  ",
            flush=True,
        )
        if record:
            RECORD.publish(write_up(RECORD.add({kind: report._asdict()}, record)))
        broken |= bool(report.violations)
    raise typer.Exit(int(broken))


if __name__ == "__main__":
    typer.run(main)

"""python -m benchmarks.faults"""

import json
import logging
from collections import Counter
from pathlib import Path
from typing import Annotated, Any

import typer

from tests.support.databases import KINDS

from .harness import SHARES, run_faults
from .report import RECORD, total, write_up


def main(
    rounds: Annotated[int, typer.Option(min=1, max=100, help="Of 100 faults, on each.")] = 10,
    database: Annotated[list[str] | None, typer.Option(help="sqlite or postgresql.")] = None,
    algorithm: str = "auto",
    seed: Annotated[int, typer.Option(help="Of the first round. Even ones have a front.")] = 1,
    keep: Annotated[
        Path | None,
        typer.Option(metavar="FOLDER", help="Keep each round's report, and skip those that are."),
    ] = None,
    record: Annotated[
        str | None,
        typer.Option(metavar="CONDITIONS", help="Write RESULTS.md, naming the release tested."),
    ] = None,
) -> None:
    """Kill, freeze, switch over and restore, lose and repeat messages, and fill the disk."""
    logging.getLogger("ude").setLevel(logging.ERROR)  # it warns of every outage
    broken = False
    for kind in database or KINDS:
        reports = [_round(kind, each, algorithm, keep) for each in range(seed, seed + rounds)]
        if record:
            RECORD.publish(write_up(RECORD.add({kind: total(reports)}, record)))
        broken |= any(report["violations"] for report in reports)
    raise typer.Exit(int(broken))


def _round(kind: str, seed: int, algorithm: str, keep: Path | None) -> Any:
    kept = keep and keep / f"{kind}-{algorithm}-{seed}.json"
    if kept and kept.exists():
        report = json.loads(kept.read_text())
    else:
        plan = list(Counter(SHARES[kind]).elements())
        objectives = 2 if algorithm == "auto" and seed % 2 == 0 else 1
        report = run_faults(kind, plan, seed, algorithm, objectives)._asdict()
        if kept:
            kept.parent.mkdir(parents=True, exist_ok=True)
            kept.write_text(json.dumps(report))
    print(
        f"{kind}, seed {seed}: {sum(report['faults'].values())} faults, {report['acknowledged']} "
        f"results acknowledged, {report['budget']} candidates, {report['lost_leases']} failed as "
        f"lost, {len(report['violations'])} violations",
        *report["violations"],
        *([f"no disk was filled: {why}"] if (why := report["no_small_disk"]) else []),
        sep="\n  ",
        flush=True,
    )
    return report


if __name__ == "__main__":
    typer.run(main)

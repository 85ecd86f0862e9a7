from typing import Annotated, Literal

import typer

from .measure import measure
from .report import RECORD, write_up


def main(
    database: Annotated[Literal["sqlite", "postgresql"], typer.Argument()] = "sqlite",
    rows: Annotated[int, typer.Option(min=20_000, help="In the large file.")] = 1_000_000,
    record: Annotated[
        str | None,
        typer.Option(
            metavar="CONDITIONS", help="Put these in RESULTS.md, naming the release and machine."
        ),
    ] = None,
) -> None:
    """Measure imports on one database."""
    measurements = {database: measure(database, rows)}
    print(write_up(measurements))
    if record:
        RECORD.publish(write_up(RECORD.add(measurements, record)))


typer.run(main)

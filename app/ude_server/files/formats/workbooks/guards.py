"""The checks that refuse a damaged or oversized workbook, in either format."""

import zipfile
from collections.abc import Iterator
from contextlib import contextmanager

from ....problem.errors import RefusedError, TooLargeError
from ... import limits

STRUCK = "its value is struck through. Delete the row, or take that format off"


def check_unpacked_size(archive: zipfile.ZipFile) -> None:
    # zipfile never unpacks more of a part than the size that is stated here.
    check_size(sum(part.file_size for part in archive.infolist()))


def check_size(size: int) -> None:
    if size > limits.UNPACKED_BYTES:
        raise TooLargeError(
            f"The workbook unpacks to over {limits.UNPACKED_BYTES >> 20} MiB. Save it as CSV."
        )


def check_row_lengths(archive: zipfile.ZipFile, name: str) -> None:
    """A parser builds a whole row in memory before it lets us count the cells."""
    length = 0
    with archive.open(name) as part:
        while chunk := part.read(2**16):
            length = 0 if b"row" in chunk else length + len(chunk)
            if length > limits.ROW_LENGTH:
                raise TooLargeError(f"A sheet has a row of over {limits.ROW_LENGTH:,} characters.")


def check_extent(rows: int, columns: int) -> None:
    if rows > limits.SHEET_ROWS or columns > limits.COLUMNS:
        raise TooLargeError(
            f"A sheet may have {limits.SHEET_ROWS:,} rows and {limits.COLUMNS:,} columns."
        )


def check_cell_length(line: int, length: int) -> None:
    if length > limits.CELL_LENGTH:
        raise TooLargeError(f"Row {line} has a cell of over {limits.CELL_LENGTH:,} characters.")


def uncalculated(cell: str) -> RefusedError:
    return RefusedError(
        f"Cell {cell} has a formula whose value is not in the file. "
        "Open the workbook in a spreadsheet program, recalculate, and save it."
    )


@contextmanager
def translated() -> Iterator[None]:
    try:
        yield
    except (RefusedError, MemoryError):
        raise
    except Exception as error:  # the parsers have no error of their own for a damaged file
        raise RefusedError(
            f"The workbook is damaged ({type(error).__name__}). Save it again, or as CSV."
        ) from error

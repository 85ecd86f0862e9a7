"""Reads xlsx and ods workbooks, from the one sheet that has the run's columns."""

import zipfile
from pathlib import Path

from ....problem.errors import RefusedError
from ...tables.header.matching import Headers
from ...tables.table import Table
from . import guards, ods


def read(path: Path, headers: Headers, wanted: str | None) -> Table:
    with guards.translated(), zipfile.ZipFile(path) as archive:
        guards.check_unpacked_size(archive)
        is_xlsx, is_ods = "xl/workbook.xml" in archive.namelist(), ods.is_ods(archive)
    if is_xlsx:
        from . import xlsx

        return xlsx.read(path, headers, wanted)
    if is_ods:
        return ods.read(path, headers, wanted)
    raise RefusedError("This is a zip file, but not xlsx or ods. Save it as one of those, or CSV.")

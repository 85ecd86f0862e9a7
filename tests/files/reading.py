"""Reads a file as an import does, with no server and no database."""

import io
import struct
import tempfile
from pathlib import Path
from typing import NamedTuple

import numpy as np
import openpyxl
import pytest

from ude_server.api.schemas.runs import NewRun
from ude_server.files.importing.staging import Job
from ude_server.files.tables.options import Options
from ude_server.problem.definition import Definition
from ude_server.problem.errors import RefusedError

SAMPLES = Path(__file__).parent / "samples"
WING = {
    "parameters": [
        {"name": "span", "low": 8, "high": 14},
        {"name": "ribs", "type": "int", "low": 4, "high": 20},
        {"name": "Dämpfung", "low": 1e-4, "high": 0.1, "log": True},
        {"name": "alloy", "choices": ["2024", "7075-T6", "Titán"]},
        {"name": "braced", "choices": [True, False]},
    ],
    "constraints": ["stress"],
}
WING_RESULTS = [
    (9.25, 6, 0.0015, "2024", True, 1250.75, -0.5),
    (10.5, 12, 0.02, "Titán", False, -3.5, 0.25),
    (13.125, 20, 0.1, "7075-T6", True, 12345.678, -1200.5),
    (8.0, 4, 0.0001, "7075-T6", False, 1000.0, 0.0),
]
"""What each sample file holds: the parameters, the value, the constraint."""


def floats(*names, **fields):
    return {"parameters": [{"name": n, "low": -1e7, "high": 1e7} for n in names], **fields}


LINE = floats("x")


class Read(NamedTuple):
    results: list
    infos: list
    report: dict
    others: list

    @property
    def problems(self):
        return {each["line"]: each["detail"] for each in self.report["problems"]}


def stage(content, definition, **options):
    """The known results in a file, and the report."""
    with tempfile.TemporaryDirectory() as folder:
        job = Job(Path(folder), definition.fields, Options(**options))
        job.upload.write_bytes(content.encode() if isinstance(content, str) else content)
        report = job.stage()
        return [each.item for batch in job.batches() for each in batch.entries], report.reply()


def read(content, problem=LINE, **options):
    definition = Definition.from_request(NewRun(name="run", **problem).fields())
    items, report = stage(content, definition, **options)
    results = [
        (
            *definition.space.to_params(np.array([point]))[0].values(),
            *(number for (number,) in struct.iter_unpack("<d", result.outputs if result else b"")),
        )
        for point, result, _ in items
    ]
    told = [item.result for item in items if item.result]
    return Read(results, [each.info for each in told], report, [each.others for each in told])


def refusal(content, problem=LINE, status=422, **options):
    with pytest.raises(RefusedError) as caught:
        read(content, problem, **options)
    assert caught.value.status == status
    return str(caught.value)


def workbook(hidden=(), **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        sheet.sheet_state = "hidden" if title in hidden else "visible"
        for row in rows:
            sheet.append(row)
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()

import io
import re
import zipfile
from datetime import datetime

import pytest

from tests.files.reading import SAMPLES, WING, WING_RESULTS, read, refusal, workbook
from ude_server.files import limits

SHEET = "xl/worksheets/sheet1.xml"
TABLE = [["x", "value"], [1, 2]]


def edited(content, *edits):
    """Each edit is a part of the workbook, a pattern that it has, and what to put for that."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        parts = {name: archive.read(name).decode() for name in archive.namelist()}
    for name, pattern, replacement in edits:
        parts[name], count = re.subn(pattern, replacement, parts[name])
        assert count
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in parts.items():
            archive.writestr(name, text)
    return file.getvalue()


def test_the_sample_is_read():
    assert read((SAMPLES / "wing.xlsx").read_bytes(), WING).results == WING_RESULTS


def test_a_table_is_found_below_a_title_and_rows_keep_their_numbers():
    rows = [["Study"], [], [None, "X ", "Value"], [None, 1, "2,5", None, "aside"], []]
    rows += [[None, datetime(2026, 5, 1), 2], [None, 3, "#DIV/0!"], [None, True, 2]]
    found = read(workbook(Results=rows))
    assert (found.results, found.report["skipped"]) == ([(1, 2.5)], 1)
    assert found.problems == {
        6: "'X ': the cell is the date or time 2026-05-01 00:00:00, not a number",
        8: "'X ': True is not a number",
    }


def test_a_cells_type_tells_its_choice():
    problem = {"parameters": [{"name": "c", "choices": ["1", 1, True, "", "2026-05-01"]}]}
    cells = ["1", 1, True, None, datetime(2026, 5, 1)]
    found = read(workbook(Results=[["c", "value"], *([cell, 2] for cell in cells)]), problem)
    assert repr([each[0] for each in found.results]) == "['1', 1, True, '', '2026-05-01']"


def test_a_number_stored_as_text_may_be_ambiguous():
    assert "option `decimal`" in refusal(workbook(Results=[["x", "value"], [0.5, "1.234"]]))


def test_the_one_visible_sheet_that_fits_is_read():
    found = read(workbook(hidden=["Old"], Notes=[["hello"]], Old=TABLE, Empty=[], New=TABLE))
    assert found.results == [(1, 2)]
    assert "'New'" in found.report["notes"][0]


def test_several_sheets_that_fit_need_the_option():
    content = workbook(May=TABLE, June=[["x", "value"], [3, 4]])
    assert "'May', 'June'. Set the option `sheet`" in refusal(content)
    assert read(content, sheet="june").results == [(3, 4)]
    assert "no sheet 'July'" in refusal(content, sheet="July")
    assert "not xlsx" in refusal("x,value\n", sheet="July")
    assert "Sheet 'B': Line 1" in refusal(workbook(A=[["hello"]], B=[["x", "mass"]]))


def test_a_formula_counts_only_by_a_value_that_a_spreadsheet_calculated():
    content = workbook(Results=[["x", "value", "unused"], [0, 0, "=1"], [1, "=A3*0"]])
    assert "Cell B3 has a formula" in refusal(content)
    # XlsxWriter stores 0 for every formula, and asks for a recalculation.
    placeholder = edited(content, (SHEET, r"<v ?/>|<v></v>", "<v>0</v>"))
    assert "Cell B3 has a formula" in refusal(placeholder)
    calculated = edited(placeholder, ("xl/workbook.xml", ' fullCalcOnLoad="1"', ""))
    assert read(calculated).results == [(0, 0), (1, 0)]


def test_a_wrongly_stated_size_drops_no_row():
    content = edited(workbook(Results=TABLE), (SHEET, 'ref="A1:B2"', 'ref="A1"'))
    assert read(content).results == [(1, 2)]


def test_a_damaged_workbook_is_refused():
    content = workbook(Results=TABLE)
    assert "damaged" in refusal(content[:-100])
    assert "damaged" in refusal(edited(content, (SHEET, "</sheetData>.*", "")))
    entity = (SHEET, "<worksheet", '<!DOCTYPE w [<!ENTITY a "b">]><worksheet')
    assert "damaged" in refusal(edited(content, entity))


def test_a_huge_row_is_refused_before_it_is_parsed():
    content = edited(workbook(Results=TABLE), (SHEET, '<c r="B2"', "<c/>" * 2_200_000 + "<c"))
    assert "row of over" in refusal(content, status=413)


def test_a_zip_of_another_kind_is_refused():
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr("content.xml", "")
    assert "not xlsx" in refusal(file.getvalue())


@pytest.mark.parametrize(
    ("limit", "cause"),
    [("UNPACKED_BYTES", "unpacks to"), ("SHEETS", "sheets"), ("CELL_LENGTH", "cell of over")],
)
def test_a_workbook_past_a_limit_is_refused(monkeypatch, limit, cause):
    monkeypatch.setattr(limits, limit, 1)
    assert cause in refusal(workbook(A=TABLE, B=[]), status=413)

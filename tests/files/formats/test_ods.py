import pytest

from tests.files.opendocument import cell, ods, row, sheet
from tests.files.reading import SAMPLES, WING, WING_RESULTS, read, refusal
from ude_server.files import limits

HEADER = row(cell("x"), cell("value"))


def test_the_sample_from_libreoffice_is_read():
    assert read((SAMPLES / "wing.ods").read_bytes(), WING).results == WING_RESULTS


def test_repeats_are_unfolded_and_an_empty_rest_costs_nothing():
    rest = cell(times=16_382)
    rows = row(cell(7, times=2), rest, times=2), row(rest, times=9), row(cell("?!"), cell(1))
    found = read(ods(sheet(HEADER, *rows, row(rest, times=10**9))))
    assert (found.results, list(found.problems)) == ([(7, 7), (7, 7)], [13])


def test_merged_cells_groups_and_comments_shift_nothing():
    noted = cell("x").replace(
        "<text:p>", "<office:annotation><text:p>?</text:p></office:annotation><text:p>"
    )
    rows = row(cell("a"), cell("b"), noted, cell("val<text:span>ue</text:span>"))
    grouped = row(cell(9), "<table:covered-table-cell/>", cell(1), cell(2))
    content = ods(sheet(rows, f"<table:table-row-group>{grouped}</table:table-row-group>"))
    assert read(content).results == [(1, 2)]


def test_sheets_are_chosen_as_in_xlsx():
    old = sheet(HEADER, row(cell(1), cell(2)), name="Old", style="hidden")
    new = sheet(HEADER, row(cell(3), cell(4)), name="New")
    assert read(ods(old, sheet(name="Empty"), new)).results == [(3, 4)]
    assert read(ods(old, new), sheet="old").results == [(1, 2)]
    assert "Set the option `sheet`" in refusal(ods(sheet(HEADER), new))


def test_an_error_stored_as_zero_and_a_value_struck_through_are_no_results():
    error = 'table:formula="of:=1/0" office:value-type="float" office:value="0"'
    struck = cell(0, more='table:style-name="struck"')
    found = read(
        ods(sheet(HEADER, row(cell(1), cell("#DIV/0!", more=error)), row(cell(2), struck)))
    )
    assert (found.results, found.report["skipped"], list(found.problems)) == ([], 1, [3])


def test_a_file_that_cannot_be_read_is_refused_with_the_cause():
    formula = row(cell(1), cell(more='table:formula="of:=1+1"'))
    assert "Cell B2 has a formula" in refusal(ods(sheet(HEADER, formula)))
    assert "password" in refusal(ods(manifest="<manifest:encryption-data/>"))
    assert "damaged" in refusal(ods(sheet(HEADER, "<open>")))
    assert "damaged" in refusal(ods(sheet(HEADER, row(cell(1), times=-1))))
    assert "damaged" in refusal(ods(sheet(HEADER), start='<!DOCTYPE d [<!ENTITY a "b">]>'))


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        (row(cell(1, times=2), times=10**12), "1,048,576 rows"),
        (row(times=2**20) + row(cell(1)), "1,048,576 rows"),
        (row(cell(1, times=10**12)), "16,384 columns"),
        (row(cell(1, times=16_000), times=10**6), "unpacks to"),
        (row(cell("a" * 1000), times=10**6), "unpacks to"),
        (row(cell('<text:s text:c="99999999999"/>')), "cell of over"),
        (row("<c/>" * 2_200_000), "row of over"),
    ],
    ids=["rows", "gap", "columns", "cells", "text", "spaces", "long row"],
)
def test_a_small_file_that_unfolds_past_a_limit_is_refused(rows, cause):
    assert cause in refusal(ods(sheet(HEADER, rows)), status=413)


@pytest.mark.parametrize(("limit", "cause"), [("UNPACKED_BYTES", "unpacks"), ("SHEETS", "sheets")])
def test_a_workbook_past_a_limit_is_refused(monkeypatch, limit, cause):
    monkeypatch.setattr(limits, limit, 1)
    assert cause in refusal(ods(sheet(), sheet(name="B")), status=413)

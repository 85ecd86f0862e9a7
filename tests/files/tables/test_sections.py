"""Lines between the rows that change what other rows mean."""

import pytest

from tests.files.reading import floats, read, refusal, workbook
from ude_server.problem.limits import piece_size

BEAM = floats("P1", "P2")
HEADER = "# ,P1 - web [mm],P2 - flange [mm],P3 - sag [mm]\nName,P1,P2,P3\n"
VOID = "# \n# A non parametric change occurred and invalidated design point results.\n# \n"


def cells(text):
    return [line.split(",") for line in text.splitlines()]


@pytest.mark.parametrize(
    "second",
    [
        "Name,P1,P2,P4\nDP 1,3,4,0.5",
        "Name,P1,P2,P4,P3\nDP 1,3,4,0.5,9",
        "Name,P1,P2\nDP 1,3,4",
        "Name,P1,P5,P3\nDP 1,3,4,0.5",
        "Name,P6,P7,P8\nDP 1,3,4,0.5",
        "Case,web,flange,mass\nDP 1,3,4,0.5",
        "# Name,P1,P2,P4\nDP 1,3,4,0.5",
    ],
)
def test_a_second_header_with_other_columns_is_refused(second):
    text = f"{HEADER}DP 0,1,2,30\n{second}\n"
    for content in text, text.replace(",", "\t"), workbook(Log=cells(text)):
        message = refusal(content, BEAM, value="P3")
        assert message.startswith("Line 4")
        assert "second header" in message


@pytest.mark.parametrize("sign", ["# ", "% ", "%", ""])
def test_a_second_header_between_spaces_is_refused_and_the_same_one_passes(sign):
    first = f"{sign}x y value\n1 2 30\n"
    assert "second header" in refusal(f"{first}{sign}x y mass\n3 4 0.5\n", floats("x", "y"))
    again = read(f"{first}# x and y are larger below\n{sign}x y value\n3 4 5\n", floats("x", "y"))
    assert (again.results, again.problems) == ([(1, 2, 30), (3, 4, 5)], {})


def test_a_second_header_that_gains_a_status_is_refused():
    assert "second header" in refusal("x,value,n\n1,2,3\nx,value,failed\n4,0,1\n")


def test_words_in_a_row_are_no_header():
    found = read("x,value\nmm,kg\n1,2\nTBD,TBD\n3,4\nchecked,today\n")
    assert (found.results, list(found.problems)) == ([(1, 2), (3, 4)], [2, 4, 6])


def test_other_units_further_down_are_refused():
    text = f"{HEADER}DP 0,1,2,30\n{HEADER}DP 1,3,4,0.5\n"
    assert len(read(text, BEAM, value="P3").results) == 2
    changed = text.replace("sag [mm]", "sag [m]", 1)
    assert "unit of 'P3' from '[m]' to '[mm]'" in refusal(changed, BEAM, value="P3")
    assert "unit of 'value'" in refusal("x,value\n[m],[kg]\n1,2\nx,value\n[m],[t]\n3,4\n")


def test_rows_that_workbench_has_invalidated_are_skipped():
    text = f"{HEADER}DP 0,1,2,3\nDP 1,1e9,2,3\n{VOID}DP 0,1,2,4\n{VOID}DP 0,1,2,30\nDP 1,3,4,20\n"
    for content in text, text.replace(",", ";"), workbook(Log=cells(text)):
        found = read(content, BEAM, value="P3")
        assert (found.results, found.problems) == ([(1, 2, 30), (3, 4, 20)], {})
        assert "Skipped: 3 invalidated by a later change to the model." in found.report["notes"]


def test_invalidation_reaches_back_over_batches_and_may_leave_nothing():
    count = 2 * piece_size(2) + 1
    found = read(HEADER + "DP 0,1,2,3\n" * count + VOID, BEAM, value="P3")
    assert (found.results, found.report["skipped"]) == ([], count)


def test_another_remark_that_voids_rows_is_refused():
    message = refusal("x,value\n1,2\n# The results above are invalid: wrong load\n3,4\n")
    assert message.startswith("Line 3 says")

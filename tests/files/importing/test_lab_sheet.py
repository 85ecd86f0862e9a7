"""Ask, export, type the values into the file, and import it."""

import csv
import io

import pytest

from tests.files.reading import floats, read, workbook
from tests.support.api import Api


@pytest.fixture
def lab(url):
    with Api(url) as client:
        yield client


def exported(run):
    return list(csv.DictReader(io.StringIO(run.api.get(f"{run.path}/export").text)))


def send(run, rows, digits=17, as_workbook=False):
    """Saves the rows as a spreadsheet does, with only so many digits."""

    def saved(name, cell):
        return float(f"{float(cell):.{digits}g}") if name in ("x", "y", "value") and cell else cell

    table = [list(rows[0]), *([saved(*each) for each in row.items()] for row in rows)]
    text = io.StringIO()
    csv.writer(text).writerows(table)
    report = run.post("/import", workbook(Lab=table) if as_workbook else text.getvalue().encode())
    return tuple(report[key] for key in ("added", "duplicates", "skipped", "rejected"))


@pytest.mark.parametrize(
    ("digits", "as_workbook", "noisy"), [(17, False, True), (15, True, False), (6, False, False)]
)
def test_pending_candidates_get_the_values_typed_in(lab, name, digits, as_workbook, noisy):
    run = lab.create(name, noisy=noisy)
    asked = run.ask(4)
    run.tell([{"id": 0, "value": 1 / 3}])
    rows = exported(run)
    rows[1]["value"], rows[2]["value"] = "61.5", "72"
    assert send(run, rows, digits, as_workbook) == (2, 1, 1, 0)
    assert send(run, rows, digits) == (0, 3, 1, 0)
    stored = run.candidates()
    assert [each["value"] for each in stored] == [1 / 3, 61.5, 72, None]
    assert [each["params"] for each in stored] == [each["params"] for each in asked]
    assert run.get()["evaluations"] == 3


def test_a_row_whose_point_was_changed_is_a_result_at_that_point(lab, name):
    run = lab.create(name, **floats("x"))
    run.add([{"params": {"x": 40.381726}}])
    assert send(run, [exported(run)[0] | {"x": "40.4", "value": "7"}]) == (1, 0, 0, 0)
    stored = [(each["params"]["x"], each["value"]) for each in run.candidates()]
    assert stored == [(40.381726, None), (40.4, 7)]


def test_an_id_from_another_run_does_not_move_a_result(lab, name):
    run = lab.create(name, parameters=[{"name": "x", "low": 1e6, "high": 1e6 + 1}])
    run.add([{"params": {"x": 1e6 + 0.4}}])
    rows = [{"id": id_, "state": "done", "x": 1e6 + x, "value": 7} for id_, x in ((0, 0), (9, 1))]
    assert send(run, rows) == (2, 0, 0, 0)
    assert [each["state"] for each in run.candidates()] == ["pending", "done", "done"]


def test_only_an_exports_pending_rows_are_taken_as_filled_in():
    found = read("id,state,x,value\n0,pending,1,6.5\n1,pending,2,\n2,running,3,0\n")
    assert (found.results, found.report["skipped"]) == ([(1, 6.5)], 2)
    assert read("job,state,x,value\n0,pending,1,0\n").results == []
    rerun = read("id,state,x,value\n0,failed,1,6.5\n")
    assert (rerun.results, "Write done in that cell" in rerun.report["notes"][0]) == ([], True)


def test_replicates_are_kept_by_a_noisy_run_and_the_others_say_so(lab, name):
    content = b"x,value\n5,7.5\n5,6.5\n5,8\n"
    report = lab.create(name, **floats("x")).post("/import", content)
    assert ["noisy = true" in each["detail"] for each in report["problems"]] == [True, True]
    assert lab.create(f"{name}-2", noisy=True, **floats("x")).post("/import", content)["added"] == 3

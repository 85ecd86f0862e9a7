"""Rows that a file marks as unfinished, failed or invalid are not results."""

import csv
import io
import json

import pytest
from openpyxl import load_workbook
from openpyxl.styles import Font

from tests.files.reading import floats, read, workbook


def as_csv(rows):
    text = io.StringIO()
    csv.writer(text).writerows(rows)
    return text.getvalue()


def as_jsonl(rows):
    return "\n".join(json.dumps(dict(zip(rows[0], row, strict=True))) for row in rows[1:])


FORMATS = [as_csv, as_jsonl, lambda rows: workbook(Results=rows)]


def in_each_format(column, first, second):
    rows = [["x", "value", column], [1, 5, first], [2, 0, second]]
    return [read(write(rows)) for write in FORMATS]


@pytest.mark.parametrize(
    ("column", "good", "bad"),
    [
        ("trial_status", "COMPLETED", "EARLY_STOPPED"),
        ("trial_status", "TrialStatus.COMPLETED", "TrialStatus.ABANDONED"),
        ("status", "COMPLETED", "CANDIDATE"),
        ("State", "finished", "killed"),
        ("Status", "FINISHED", "SCHEDULED"),
        ("JobState", "COMPLETED", "OUT_OF_MEMORY"),
        ("Design Status", "Succeeded", "Not succeeded"),
        ("Solver status [-]", "converged", "not converged"),
        ("Update state", "Up to date", "Out of date"),
        ("outcome", "ok", "diverged"),
        ("Ergebnis", "erfolgreich", "abgebrochen"),
        ("any name", "COMPLETED", "RUNNING"),
        ("remarks", None, "Crashed"),
        ("success", True, False),
        ("is_valid", "yes", "no"),
        ("Converged?", 1, 0),
        ("cfd_converged", 1.0, 0.0),
        ("not_converged", False, True),
        ("failed", 0, 1),
        ("failure_flag", None, 1),
        ("timed_out", "FALSCH", "WAHR"),
        ("Excluded", 0, 1),
        ("xopt_error", False, True),
        ("xopt_error_str", None, "Traceback (most recent call last):\n  ZeroDivisionError"),
        ("error", "none", "negative volume in cell 12"),
        ("error", None, "3 elements are distorted"),
        ("error", 0, 1),
        ("ErrorMessage", "", "no licence"),
        ("fail_reason", None, "the mesh is tangled"),
        ("exit_code", 0, 137),
        ("exit status", 0, 1),
        ("returncode", 0.0, -9.0),
        ("ExitCode", "0:0", "0:15"),
    ],
)
def test_a_marked_row_is_skipped_in_every_format(column, good, bad):
    for found in in_each_format(column, good, bad):
        assert (found.results, found.report["skipped"], found.problems) == ([(1, 5)], 1, {})


@pytest.mark.parametrize(
    ("column", "good", "doubtful"),
    [
        ("run_status", "ok", "see log"),
        ("status", "ok", "TERMINATED"),
        ("outcome", "ok", "odd"),
        ("converged", True, None),
        ("converged", True, "nearly"),
        ("exit_code", 0, None),
        ("error", 0, 12),
        ("error", None, 12),
        ("notes", "first try", "diverged at step 12"),
        ("notes", "first try", "failed"),
    ],
)
def test_a_row_in_doubt_is_rejected_with_the_column_and_a_remedy(column, good, doubtful):
    for found in in_each_format(column, good, doubtful):
        (detail,) = found.problems.values()
        assert found.results == [(1, 5)]
        assert repr(column) in detail
        assert "delete the column" in detail


def test_a_status_in_numbers_adds_nothing_since_either_may_mean_success():
    for found in in_each_format("status", 0, 1):
        assert (found.results, len(found.problems)) == ([], 2)


@pytest.mark.parametrize(
    ("column", "first", "second"),
    [
        ("error", 0.02, 1),
        ("error", "2 %", "±0.3"),
        ("abs_error", 0, 1),
        ("timeout", 3600, 3600),
        ("cycles_to_failure", 1, "runout"),
        ("failure mode", "buckling", "yield"),
        ("flow_state", "laminar", "turbulent"),
        ("result", 0, 1),
        ("date completed", "2026-03-01", None),
        ("modes_converged", 12, 0),
        ("tool", "worn", "new"),
        ("config/timeout", True, True),
        ("status", "Feasible", "Infeasible"),
        ("feasible", True, False),
    ],
)
def test_a_column_that_only_sounds_like_a_status_costs_no_row(column, first, second):
    for found in in_each_format(column, first, second):
        assert found.results == [(1, 5), (2, 0)]


def test_an_infeasible_row_gets_a_note_if_the_run_cannot_tell():
    assert "has no constraints" in read("x,value,feasible\n1,2,false").report["notes"][0]
    found = read("x,value,g,feasible\n1,2,3,false", floats("x", constraints=["g"]))
    assert (found.results, found.report["notes"]) == ([(1, 2, 3)], [])


def test_any_column_can_overrule_the_others_and_is_named():
    found = read("x,value,state,converged\n1,5,done,true\n2,0,done,false\n3,0,failed,true")
    assert found.results == [(1, 5)]
    assert "Line 3 has a value, but was skipped for 'false' under 'conv" in found.report["notes"][0]


def test_a_column_that_the_run_reads_is_no_status():
    assert read("valid,error\n0,1", floats("valid"), value="error").results == [(0, 1)]


def test_success_in_our_own_tables_is_about_the_parent():
    assert read("id,x,value,state,origin,success\n0,1,2,done,trial,False").results == [(1, 2)]


def test_ray_tunes_terminated_trials_are_results():
    lines = ["loss,training_iteration,status,config/x", "5,9,TERMINATED,1", "0,2,ERROR,2"]
    assert read("\n".join(lines), value="loss").results == [(1, 5)]


def test_a_status_inside_an_object_counts():
    lines = [{"x": x, "value": 5, "result": {"status": s}} for x, s in ((1, "ok"), (2, "fail"))]
    lines.append({"x": 3, "value": 0, "error": {"errno": None, "where": "mesher"}})
    found = read("\n".join(map(json.dumps, lines)))
    assert (found.results, found.report["skipped"]) == ([(1, 5)], 2)


def test_a_value_that_is_struck_through_is_rejected():
    book, file = (
        load_workbook(io.BytesIO(workbook(A=[["x", "value"], [1, 5], [2, 0]]))),
        io.BytesIO(),
    )
    book["A"]["B3"].font = Font(strike=True)
    book.save(file)
    found = read(file.getvalue())
    assert found.results == [(1, 5)]
    assert "struck through" in found.problems[3]

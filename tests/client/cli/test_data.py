import json
import shlex
from pathlib import Path

import pytest

import ude
from tests.files.opendocument import cell, ods, row, sheet


def test_import_reports_each_row_that_it_rejects(cli, new_run, name):
    run = new_run()
    Path("old.csv").write_text("X;Y;Value\n1,5;2;0,25\n9;0;1\n", encoding="utf-16")
    first = cli("import", name, "old.csv")
    assert (first.status, first.out) == (1, "Added 1 result; 1 rejected.\n")
    assert "old.csv, line 3: " in first.err
    assert cli("import", name, "old.csv", "--decimal", "comma", "--json").json["duplicates"] == 1
    assert run.status().best.params == {"x": 1.5, "y": 2}
    assert "cannot read absent.csv" in cli("import", name, "absent.csv").error


def test_import_can_be_told_which_column_holds_the_values(cli, new_run, name):
    run = new_run()
    Path("old.csv").write_text("x,y,mass\n1,2,41\n")
    assert "--value" in cli("import", name, "old.csv").error
    assert cli("import", name, "old.csv", "--value", "mass").status == 0
    assert run.status().best.value == 41


def test_export_goes_to_standard_output_or_to_a_file(cli, new_run, name):
    run = new_run()
    run.tell(run.ask()[0], 0.1 + 0.2)
    assert "0.30000000000000004" in cli("export", name).out.splitlines()[1]
    cli("export", name, "all.jsonl")
    assert json.loads(Path("all.jsonl").read_text()) == cli("export", name, "--json").json
    assert "cannot write" in cli("export", name, "absent/all.csv").error
    assert "not .xlsx" in cli("export", name, "all.xlsx").error


def test_withdrawing_the_best_shows_the_next_best(cli, new_run, name):
    run = new_run()
    run.tell_many(zip(run.ask(2), [-99.0, 3.0], strict=True))
    assert "Best now: 3.0 (candidate 1)" in cli("withdraw", name, 0).out
    assert cli("withdraw", name, 0, "--json").json["state"] == "withdrawn"
    assert "7" in cli("withdraw", name, 7).error


def test_an_ods_workbook_is_imported_but_not_exported(cli, new_run, name):
    new_run()
    assert "not .ods" in cli("export", name, "all.ods").error
    Path("old.ods").write_bytes(ods(sheet(row(*map(cell, ["x", "y", "value"])), row(cell(1, 3)))))
    assert cli("import", name, "old.ods").out == "Added 1 result.\n"


def test_the_options_that_a_refusal_suggests_can_be_pasted(cli, new_run, name):
    run = new_run()
    Path("old.csv").write_text("x ($HOME's),Y [mm],kg\n1,2,41\n")
    flags = cli("import", name, "old.csv").error.rpartition("use ")[2]
    assert cli("import", name, "old.csv", *shlex.split(flags)).out == "Added 1 result.\n"
    with pytest.raises(ude.InvalidRequest) as refusal:
        run.import_file("old.csv")
    arguments = str(refusal.value).rpartition("use ")[2]
    assert eval(f"run.import_file('old.csv', {arguments})").duplicates == 1


def test_a_plan_is_queued_and_its_sheet_filled_in(cli, new_run, name):
    run = new_run()
    Path("plan.csv").write_text("x,code\n1,0\n2,1\n")
    options = ["--fill", "y=3", "--status", "code", "--done", "0"]
    Path("old.csv").write_text("x,value,code\n4,5,0\n3,0,1\n")
    assert cli("import", name, "old.csv", *options).out == "Added 1 result; 1 skipped.\n"
    assert run.import_file("old.csv", fill={"y": 3}, status="code", done=0).duplicates == 1
    assert cli("import", name, "plan.csv", "--plan", "--fill", "y=3").out == "Queued 2 points.\n"
    assert "Wrote 3 candidates" in cli("ask", name, "-n", 3, "--sheet", "todo.csv").out
    assert cli("export", name, "--format", "sheet").out.count("\n") == 4
    assert "todo.csv exists" in cli("ask", name, "--sheet", "todo.csv").error
    held = run.candidates("pending")
    assert [(each.lease_expires_at - each.created_at).days for each in held] == [30] * 3

    Path("todo.csv").write_bytes(Path("todo.csv").read_bytes().replace(b",,", b",7,"))
    assert "todo.csv exists" in cli("export", name, "todo.csv", "--format", "sheet").error
    assert cli("export", name, "again.csv", "--format", "sheet").status == 0
    assert cli("import", name, "todo.csv").out == "Added 3 results.\n"
    assert [each.value for each in run.candidates()] == [5, 7, 7, 7]


def test_no_sheet_is_left_where_there_is_no_candidate(cli, new_run, name):
    new_run().stop()
    assert cli("ask", name, "--sheet", "todo.xlsx").status == 3
    assert ".csv or an .xlsx" in cli("ask", name, "--sheet", "todo.ods").error
    assert list(Path().glob("todo*")) == []

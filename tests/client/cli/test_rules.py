"""Rules in the SDK, in run files and in imports."""

from pathlib import Path

import pytest

import ude

SHARES = dict.fromkeys("abc", (0, 1))
MIXTURE = "a + b + c == 1"


@pytest.mark.parametrize("rules", [MIXTURE, (MIXTURE,), {"whole": MIXTURE}])
def test_the_sdk_takes_one_rule_or_several(new_run, rules):
    run = new_run(SHARES, rules=rules)
    assert run.status().rules == [MIXTURE]
    assert [sum(each.params.values()) for each in run.ask(5)] == pytest.approx([1] * 5)


def test_a_function_is_no_rule(new_run):
    with pytest.raises(ude.InvalidRequest, match="write each as a text"):
        new_run(rules=[lambda params: params["x"] < 1])
    assert new_run(rules=[]).status().rules == []


def test_a_run_files_rules_are_shown_in_its_status(cli, name):
    text = f'Rules = ["{MIXTURE}", """a\n < b"""]\n[parameters]\na = [0, 1]\nb = [0, 1]\nc = [0, 1]'
    Path(f"{name}.toml").write_text(text)
    assert cli("create", f"{name}.toml").status == 0
    assert f"rules        {MIXTURE}\n             a < b\n" in cli("status", name).out


@pytest.mark.parametrize("above", ["", "[stop]", "[start]", "[parameters.c]", "[[objectives]]"])
def test_rules_below_a_table_are_not_taken_for_a_part_of_it(cli, above):
    Path("x.toml").write_text(f'[parameters]\na = [0, 1]\n{above}\nrules = ["a < 0.5", "a > 0.1"]')
    assert "Move it above the first [table]" in cli("create", "x.toml").error


def test_an_import_names_the_rows_that_break_a_rule(new_run):
    run = new_run(SHARES, rules=MIXTURE)
    Path("old.csv").write_text("a,b,c,value\n0.1,0.2,0.7,5\n0.1,0.2,0.6,1\n")
    report = run.import_file("old.csv")
    assert (report.added, run.status().best.value) == (1, 5)
    assert report.problems == [
        {"line": 3, "detail": f"the rule '{MIXTURE}' is broken at a = 0.1, b = 0.2, c = 0.6"}
    ]


def test_a_runs_own_candidates_come_back_from_a_sheet_that_kept_six_digits(new_run):
    run = new_run(SHARES, rules=MIXTURE)
    offers = run.ask(8)
    rows = [
        [each.id, *(f"{share:.6g}" for share in each.params.values()), 1, "done"] for each in offers
    ]
    lines = (",".join(map(str, row)) for row in [["id", *SHARES, "value", "state"], *rows])
    Path("sheet.csv").write_text("\n".join(lines))
    assert any(abs(sum(map(float, row[1:4])) - 1) > 1e-8 for row in rows)
    assert run.import_file("sheet.csv").problems == []
    assert (run.status().counts.done, run.status().counts.pending) == (8, 0)

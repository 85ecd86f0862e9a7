"""Ask into a sheet, fill it in as a spreadsheet would save it, and import it. Plans too."""

import csv
import io

import openpyxl
import pytest

from tests.files.reading import floats, workbook
from tests.support.api import Api

MIXTURE = {
    "parameters": [
        *({"name": name, "low": 0.001, "high": 1} for name in "abc"),
        {"name": "check", "choices": ["=1+1", "2", 2]},
    ],
    "rules": ["a + b + c == 1"],
    "objectives": [{"name": "yield", "direction": "maximize"}],
    "constraints": [{"name": "heat", "max": 80}],
}
COUNTS = ("added", "queued", "duplicates", "skipped", "rejected")


@pytest.fixture
def lab(url):
    with Api(url) as client:
        yield client


def download(run, **query):
    return run.api.get(f"{run.path}/sheet", params=query).raise_for_status().content


def sheet(run, **query):
    return list(csv.DictReader(io.StringIO(download(run, **query).decode("utf-8-sig"))))


def send(run, rows, **options):
    text = io.StringIO()
    csv.writer(text, delimiter=";").writerows(
        [map(str.upper, rows[0]), *(row.values() for row in rows)]
    )
    return run.post("/import", text.getvalue().encode(), params=options)


def tally(report):
    return {key: report[key] for key in COUNTS if report[key]}


@pytest.mark.parametrize("style", [".15g", ".2f", ".2E"])
def test_rounded_rows_become_the_results_of_their_candidates_once(api, name, style):
    run = api.create(name, noisy=True, **MIXTURE)
    run.add([{"params": {"a": 0.001, "b": 0.3333, "c": 0.6657, "check": "2"}}])
    asked = run.ask(5)
    rows = sheet(run, ids="0-3,99")
    assert list(rows[0]) == ["id", "check", *"abc", "param.check", "yield", "heat", "error"]
    for row in rows:
        row |= {key: format(float(row[key]), style).replace(".", ",") for key in "abc"}
    rows[0] |= {"yield": "61,5", "heat": "70"}
    rows[1] |= {"yield": "72", "heat": "95"}
    rows[2] |= {"error": "it boiled over"}
    rows = [row | {"cost": "12"} for row in reversed(rows)]
    assert tally(send(run, rows)) == {"added": 3, "skipped": 1}
    assert tally(send(run, rows)) == {"duplicates": 3, "skipped": 1}

    stored = run.candidates()
    assert [each["params"] for each in stored] == [each["params"] for each in asked]
    assert [each["state"] for each in stored] == ["done", "done", "failed", "pending", "pending"]
    assert stored[0]["outputs"] == {"yield": 61.5, "heat": 70, "COST": 12}
    assert (stored[1]["feasible"], stored[2]["error"]) == (False, "it boiled over")

    rows[-1]["yield"] = "16,5"
    assert "already has another result" in send(run, rows)["problems"][0]["detail"]
    assert len(run.candidates()) == 5


def test_a_workbook_keeps_text_as_text_and_is_read_back(lab, name):
    run = lab.create(name, **MIXTURE)
    run.add([{"params": {"a": 0.2, "b": 0.3, "c": 0.5, "check": c}} for c in ("=1+1", "2", 2)])
    cells = openpyxl.load_workbook(io.BytesIO(download(run, format="xlsx"))).active
    assert [(cell.value, cell.data_type) for cell in cells["F"][1:]] == [
        *[("=1+1", "s"), ("2", "s"), (2, "n")]
    ]
    for line in 2, 3, 4:
        cells[f"G{line}"], cells[f"H{line}"] = line, 70
    cells.parent.save(file := io.BytesIO())
    assert tally(run.post("/import", file.getvalue())) == {"added": 3}
    assert [each["value"] for each in run.candidates()] == [2, 3, 4]


def test_a_row_that_is_not_plainly_its_candidate_never_becomes_its_result(lab, name):
    parameters = [{"name": "x", "low": 0, "high": 99}, {"name": "s", "low": 0, "high": 1}]
    parameters[1]["step"] = 0.05
    run = lab.create(name, parameters, constraints=["g"])
    run.add([{"params": {"x": x + 0.38, "s": 0.25}} for x in (10, 20, 30, 40)])
    edits = [{"x": "12"}, {"check": f"k{0:012}", "x": "20.4"}, {"s": "0.3"}, {"value": ""}]
    rows = [
        row | {"value": "7", "g": "0"} | edit for row, edit in zip(sheet(run), edits, strict=True)
    ]
    report = send(run, rows)
    assert [each["state"] for each in run.candidates()] == [*["pending"] * 4, "done", "done"]
    assert "has 12.0 for 'x', not candidate 0's 10.38" in report["notes"][0]
    assert "not this run's candidate 1" in report["notes"][1]
    assert [each["detail"][:31] for each in report["problems"]] == [
        *("s: 0.3 may be candidate 2's 0.2", "'VALUE' is empty")
    ]


def test_a_withdrawn_result_is_replaced_from_the_same_sheet(lab, name):
    run = lab.create(name, **floats("x"))
    (asked,) = run.ask()
    (row,) = sheet(run)
    row["x"] = f"{float(row['x']):.0f}"
    send(run, [row | {"value": "71"}])
    run.post("/candidates/0/withdraw")
    assert [tally(send(run, [row | {"value": "17"}])) for _ in range(2)] == [
        *({"added": 1}, {"duplicates": 1})
    ]
    assert run.get()["best"]["params"] == asked["params"]


@pytest.mark.parametrize(("ids", "status"), [("a", 422), ("3-1", 422), ("0-999999999", 413)])
def test_ids_that_make_no_sense_are_refused(lab, name, ids, status):
    assert "ids" in lab.create(name).get("/sheet", expect=status, ids=ids)["detail"]


def test_a_plan_is_handed_out_in_order_within_the_rules_and_the_budget(api, name):
    run = api.create(name, rules=["x <= y"], stop={"max_evaluations": 3})
    content = workbook(Plan=[["Run", "X", "Y"], *([0, x, 3] for x in (2, 4, 1, 0, -1))])
    plan = {"params": {"plan": "true"}}
    report = run.post("/import", content, **plan)
    assert tally(report) == {"queued": 3, "rejected": 2}
    rule, budget = report["problems"]
    assert (rule["line"], "x <= y" in rule["detail"], "budget" in budget["detail"]) == (
        3,
        True,
        True,
    )
    assert [each["params"]["x"] for each in run.ask(5)] == [2, 1, 0]
    assert tally(run.post("/import", b"x,y\n2,3", **plan)) == {"duplicates": 1}
    assert tally(run.post("/import", b"x,y,value\n2,3,9\n4,3,0")) == {"added": 1, "rejected": 1}
    assert [each["value"] for each in run.candidates()] == [9, None, None]

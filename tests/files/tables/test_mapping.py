"""Columns with other names, parameters that a file lacks, and the options that refusals suggest."""

import re
from urllib.parse import parse_qs

import pytest

from tests.files.reading import floats, read, refusal, workbook
from tests.files.tables.test_status import FORMATS
from ude_server.problem.errors import RefusedError

BEAM = floats(
    "depth", "width", objectives=[{"name": "mass"}], constraints=[{"name": "stress", "max": 250}]
)
LAYERS = {
    "parameters": [
        {"name": "t1", "low": 1, "high": 5},
        {"name": "t2", "low": 1, "high": 5},
        {"name": "core", "choices": ["foam", "none", 3]},
    ]
}
WORKBENCH = "# ,P1 - width [mm],P2 - depth [mm],P3 - Max Stress [MPa],P4 - Solid Mass [kg]\n"


def suggested(message):
    query = parse_qs(re.search(r"the options `(\S+)`$", message)[1])
    return {k: v if k in ("column", "fill", "done") else v[0] for k, v in query.items()}


@pytest.mark.parametrize("write", FORMATS)
def test_columns_are_read_as_the_options_say(write):
    rows = [["P1", "w (mm)", "mass", "m=kg", "stress", "P9"], [4, 6, 0, 1.5, 200, 7]]
    found = read(write(rows), BEAM, column=["depth=p1", "width=w (mm)", "mass=m=kg", "cost=P9"])
    assert (found.results, found.others) == ([(4, 6, 1.5, 200)], [{"cost": 7}])


@pytest.mark.parametrize(
    ("content", "by"),
    [
        ("Stress [MPa],Width (mm),Depth (mm),Mass / kg\n200,6,4,1.5", "names"),
        ("inputs.width;inputs.depth;out:mass;max_stress;t\n6;4;1,5;200;3", "names"),
        ("Beam study\n\nwidth,dep,totalMass,stres\n6,4,1.5,200", "names"),
        (f"# Saved today\n{WORKBENCH}Name,P1,P2,P3,P4\nDP 0,6,4,200,1.5", "names"),
        ("% width (m)   depth (m)   mass (kg)   stress (MPa)\n6 4 1.5 200", "names"),
        ("%eval_id interface x1 x2 obj_fn nln_ineq_con_1\n1 NO_ID 4 6 1.5 200", "order"),
        ("My runs, May\nRun;A;B;C;D;status\n1;4;6;1,5;200;ok", "order"),
        ("arm,by,P1,P2,P3,P4\n0_0,Sobol,4,6,1.5,200", "order"),
        ('{"a & b": 4, "c`d": 6, "e%": 1.5, "f+": 200}', "order"),
        (workbook(A=[["depth\n(mm)", "width", "mass", "stress"], [4, 6, 1.5, 200]]), "names"),
    ],
    ids=lambda each: each[:12] if isinstance(each, str) else "workbook",
)
def test_the_mapping_that_a_refusal_suggests_reads_the_file(content, by):
    message = refusal(content, BEAM)
    assert f"Going by their {by}" in message
    assert read(content, BEAM, **suggested(message)).results == [(4, 6, 1.5, 200)]


def test_a_suggestion_keeps_what_was_given_and_mends_a_misspelt_column():
    content = "P7,width (mm),mass,stress\n4,6,1.5,200"
    message = refusal(content, BEAM, column=["depth=P7", "width=width (m)"])
    assert "the parameter 'width' under 'width (m)'" in message
    assert suggested(message) == {"column": ["depth=P7", "width=width (mm)"]}


def test_no_column_is_suggested_where_several_are_as_likely():
    message = refusal("depth,width,mass,min stress,max stress\n1,2,3,4,5", BEAM)
    assert suggested(message) == {"column": ["stress=COLUMN"]}


def test_a_second_header_is_noticed_under_a_mapping():
    assert "second header" in refusal("A,B\n1,2\nB,A\n3,4", column=["x=A"], value="B")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"column": ["t1"]}, "write 't1' as NAME=COLUMN"),
        ({"column": ["t1="]}, "write 't1=' as NAME=COLUMN"),
        ({"column": ["t1=a", "t1=b"]}, "'t1' is given both 'a' and 'b'"),
        ({"column": ["t1=a", "t2=a"]}, "'a' is given for both 't1' and 't2'"),
        ({"fill": ["t22=1"]}, "'t22' is not a parameter of this run. Did you mean 't2'?"),
        ({"fill": ["t2=9"]}, "fill: t2: 9.0 is outside the bounds"),
        ({"fill": ["t2=1,5"]}, "fill: t2: '1,5' is not a number"),
        ({"fill": ["core=oak"]}, "fill: core: 'oak' is not one of"),
        ({"done": ["0"]}, "set the option `status` too"),
        ({"status": "flag"}, "has no column 'flag' for the status"),
    ],
)
def test_an_option_that_makes_no_sense_is_named(options, cause):
    with pytest.raises(RefusedError, match=re.escape(cause)):
        read("t1,t2,core,value\n1,2,foam,3", LAYERS, **options)


@pytest.mark.parametrize("write", FORMATS)
def test_empty_parameters_take_the_value_that_a_note_suggests(write):
    rows = [
        ["t1", "t2", "core", "value"],
        [2, 3, "none", 4],
        [3.5, None, None, 1],
        [4, "n/a", 3, 2],
    ]
    first = read(write(rows), LAYERS)
    assert (len(first.results), suggested(first.report["notes"][0])) == (
        1,
        {"fill": ["core=foam", "t2=1"]},
    )
    found = read(write(rows), LAYERS, fill=["t2=1.5", "core=3"])
    assert found.results == [(2, 3, "none", 4), (3.5, 1.5, 3, 1), (4, 1.5, 3, 2)]
    assert found.report["notes"][0] == "Took 1.5 for 't2' in 2 of the rows."


def test_an_absent_parameter_takes_a_value_but_a_garbled_one_does_not():
    content = "t1,t2,value\n2,3,4\n2,thin,5"
    options = suggested(refusal(content, LAYERS))
    assert options == {"fill": ["core=foam"]}
    found = read(content, LAYERS, fill=["core=foam", "t2=1"])
    assert (found.results, list(found.problems)) == ([(2, 3, "foam", 4)], [3])


@pytest.mark.parametrize("write", FORMATS)
def test_a_status_in_numbers_is_read_once_the_user_says_which_is_done(write):
    content = write([["x", "value", "status"], [1, 5, 2], [2, 0, 1], [3, 0, None], [4, 6, 2.0]])
    options = suggested(read(content).report["notes"][0])
    found = read(content, **options)
    assert (found.results, found.problems) == ([(1, 5), (4, 6)], {})
    assert found.report["notes"] == ["Skipped: 2 with another status."]


def test_the_status_column_that_is_named_decides_alone():
    found = read("x,value,done,Lage\n1,5,False,ok\n2,0,False,failed\n3,0,True,odd", status="lage")
    assert (found.results, found.report["skipped"], list(found.problems)) == ([(1, 5)], 1, [4])
    assert "Did not check 'done', since a status column was named." in found.report["notes"]


@pytest.mark.parametrize(
    ("bounds", "cell", "taken"),
    [
        ({"low": 1 / 3, "high": 2 / 3}, "0.3333333333", 1 / 3),
        ({"low": 1 / 3, "high": 2 / 3}, "0.666667", 2 / 3),
        ({"low": 0.1, "high": 0.3, "step": 0.1}, "0.30000000000000004", 0.3),
        ({"low": 1 / 3, "high": 2 / 3}, "0.667", None),
        ({"low": 1 / 3, "high": 2 / 3}, "0.6666666668", None),
        ({"low": 0, "high": 0.1}, "0.100001", None),
        ({"low": 1e-20, "high": 1, "log": True}, "1e-21", None),
        ({"low": 1000000.2, "high": 1000000.4}, "1000000", None),
    ],
)
def test_only_the_rounding_of_a_bound_is_moved_onto_it(bounds, cell, taken):
    found = read(f"x,value\n{cell},7", {"parameters": [{"name": "x", **bounds}]})
    assert found.results == ([] if taken is None else [(taken, 7)])
    assert bool(found.report["notes"]) == (taken is not None)


def test_points_are_planned_only_on_request():
    for content in "x\n1\n2", "x,value\n1,\n2,":
        said = read(content).report["notes"][0] if "value" in content else refusal(content)
        assert read(content, **suggested(said)).results == [(1,), (2,)]


def test_no_plan_is_suggested_for_what_may_be_results():
    assert suggested(refusal("x,drag,lift\n1,2,3")) == {"value": "COLUMN"}


def test_a_plan_queues_no_row_that_has_been_run():
    rows = ["1,2,3,4,", "1,3,,,", "1,4,,,pending", "1,5,,,failed", "1,6,crashed,,", "1,7,,4,"]
    found = read("\n".join(["depth,width,mass,stress,state", *rows]), BEAM, plan=True)
    assert found.results == [(1, 2, 3, 4), (1, 3), (1, 4)]
    assert (found.report["skipped"], found.problems) == (2, {7: "'mass' is empty"})

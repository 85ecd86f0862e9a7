import pytest

from tests.files.reading import floats, read, refusal
from ude_server.files import limits


@pytest.mark.parametrize(
    ("cell", "number"),
    [
        ("1.5", 1.5),
        ("1,5", 1.5),
        (",5", 0.5),
        ("+2.", 2),
        ("0,123", 0.123),
        ("1,5E-03", 0.0015),
        ("1.5D+03", 1500),
        ("\u22123.5", -3.5),
        ("3.5-", -3.5),
        ("(3.5)", -3.5),
        ("$1,234.50", 1234.5),
        ("-1.234,5 €", -1234.5),
        ("1\u202f234,5", 1234.5),
        ("1'234.5", 1234.5),
        ("1.234.567", 1234567),
        ("12,34,567", 1234567),
        ("'0.1", 0.1),
        ("\uff11\uff12", 12),
    ],
)
def test_a_number_is_read_as_people_write_it(cell, number):
    assert read(f"x;value\n1;{cell}\n").results == [(1, number)]


@pytest.mark.parametrize(
    "cell", ["5%", "1_000", "1.2.3", "1,23.4", "12 kg", "0x10", "1 2", "01.02.2024", "[1.5]", "2²"]
)
def test_what_only_resembles_a_number_is_rejected(cell):
    found = read(f"x;value\n1;{cell}\n")
    assert (found.results, found.problems) == ([], {2: f"'value': {cell!r} is not a number"})


@pytest.mark.parametrize(
    ("content", "point", "comma"),
    [
        ("x;value\n1;1.234\n", 1.234, 1234),
        ("x\tvalue\n1\t-1,234\n", -1234, -1.234),
        ('x,value\n1,"1,234"\n', 1234, 1.234),
        ("x;value\n1;1,234\n2;0.5\n3;0,5\n", 1234, 1.234),
    ],
)
def test_a_number_with_two_readings_needs_the_option(content, point, comma):
    message = refusal(content)
    assert message.startswith("Line 2")
    assert "option `decimal`" in message
    assert read(content, decimal="point").results[0] == (1, point)
    assert read(content, decimal="comma").results[0] == (1, comma)


def test_other_numbers_settle_a_doubtful_one_even_from_below():
    assert read("x;value\n1;1,234\n2;0,5\n").results[0] == (1, 1.234)
    assert read("x,value\n1,1.234\n").results == [(1, 1.234)]
    thousands = read("x;value\n1;1.234\n2,5;7\n")
    assert thousands.results[0] == (1, 1234)
    assert "Read '1.234' in line 2 as 1234" in thousands.report["notes"][0]


def test_a_column_counts_for_more_than_the_rest_of_the_file():
    assert read("x;value\n1.234;1,234\n0.5;0,5\n").results[0] == (1.234, 1.234)


def test_a_number_against_the_given_sign_is_rejected():
    found = read("x;value\n1;1.5\n", decimal="comma")
    assert found.problems == {2: "'value': '1.5' is not a number with a decimal comma"}


@pytest.mark.parametrize(
    ("choices", "cell", "meant"),
    [
        (["1", 1, True], "1", 1),
        (["1", 1, True], "1.0", 1),
        (["1", 1, True], "'1", "1"),
        (["1", 1, True], "TRUE", True),
        (["2024", "7075"], "2024.0", "2024"),
        ([0.5, 2], "0,5", 0.5),
        ([True, False], "0", False),
        (["yes", True], "yes", "yes"),
        (["mW", "MW"], " MW ", "MW"),
        (["Steel", "b"], "STEEL", "Steel"),
        (["=1+1", "b"], "=1+1", "=1+1"),
        (["", "b"], "", ""),
    ],
)
def test_a_cell_finds_its_choice(choices, cell, meant):
    found = read(f"c;value\n{cell};2\n", {"parameters": [{"name": "c", "choices": choices}]})
    assert repr(found.results) == repr([(meant, 2.0)])


@pytest.mark.parametrize(
    ("choices", "cell", "detail"),
    [
        (["mW", "MW"], "mw", "c: 'mw' could be any of 'mW', 'MW'"),
        (["1.10", "1.2"], "1.1", "c: '1.1' is not one of '1.10', '1.2'"),
        ([True, 2], "1", "c: '1' is not one of True, 2"),
        (["# a", "b"], "# c", "c: '# c' is not one of '# a', 'b'"),
    ],
)
def test_a_cell_is_never_given_the_nearest_choice(choices, cell, detail):
    found = read(f"c;value\n{cell};2\n", {"parameters": [{"name": "c", "choices": choices}]})
    assert (found.results, found.problems) == ([], {2: detail})


def test_rows_that_do_not_fit_are_reported_and_never_clipped_or_rounded():
    parameters = [
        {"name": "n", "type": "int", "low": 4, "high": 20},
        {"name": "skin", "low": 0.1, "high": 2, "step": 0.1},
        {"name": "fixed", "low": 3, "high": 3},
    ]
    content = """label,n,skin,fixed,g,value
        a,5.0,0.30000000000000004,,-1,1
        b,21,0.3,3,-1,1
        c,5.5,0.3,3,-1,1
        d,5,0.35,3,-1,1
        e,5,0.3,4,-1,1
        f,,0.3,3,-1,1
        g,5,0.3,3,,1
        Average,6,0.3,3,-1,1"""
    found = read(content, {"parameters": parameters, "constraints": ["g"]})
    assert found.results == [(5, 0.3, 3, 1, -1)]
    assert found.problems == {
        3: "n: 21.0 is outside the bounds 4 to 20",
        4: "n: 5.5 is not 4 plus whole steps of 1",
        5: "skin: 0.35 is not 0.1 plus whole steps of 0.1",
        6: "fixed: 4.0 is outside the bounds 3.0 to 3.0",
        7: "'n' is empty",
        8: "'g' is empty",
        9: "'Average' marks it as a summary of other rows",
    }


def test_rows_with_no_result_are_skipped_and_counted():
    states = ["Failed", "FAIL", "pending", "RUNNING", "PRUNED", "withdrawn"]
    values = ["", "NaN", "-inf", "1e999", "n/a", "#DIV/0!", "-"]
    rows = [*(f"1,0,{state}" for state in states), *(f"1,{value}," for value in values)]
    found = read("\n".join(["x,value,Status", "1,2,ok", "2,3,liquid", *rows]))
    assert (found.results, found.report["skipped"]) == ([(1, 2)], 13)
    assert "'liquid' is not a state" in found.problems[3]
    unknown, advice, tally = found.report["notes"]
    assert unknown.endswith("the options `status=Status&done=liquid`")
    assert "Line 6 has a value, but was skipped for 'pending' under 'Status'. Write done" in advice
    assert tally == "Skipped: 2 failed, 2 pending, 1 pruned, 1 withdrawn, 7 without a value."


def test_info_is_an_object_or_else_a_note():
    found = read(f'x,value,info\n1,1,"{{""a"": 1}}"\n2,1,{{rerun\n3,1,\n4,1,{"a" * 70_000}')
    assert found.infos == ['{"a":1}', '{"note":"{rerun"}', None]
    assert "info: is larger than" in found.problems[5]


def test_every_rejected_row_is_counted_and_the_first_are_listed():
    found = read("x,value\n" + "oops,1\n" * 150, floats("x"))
    assert found.report["rejected"] == 150
    assert list(found.problems) == list(range(2, 2 + limits.PROBLEMS))

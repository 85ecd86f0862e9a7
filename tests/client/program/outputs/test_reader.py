import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.client.program.reading import Reading
from ude import InvalidRequest, Result
from ude._program.outputs.numbers import Unreadable
from ude._results import Declared, describe_result

PLAIN, CONSTRAINED = Reading([]), Reading(["max stress"])


@pytest.mark.parametrize(
    "output",
    [
        "step 1\n  1.5D+00  \n\n",
        "\x1b[32m1.5\x1b[0m",
        "Value: 1.5",
        '{"value": 1.5}',
        'step 1\n{\n  "value": "1.5d0"\n}\n',
    ],
)
def test_the_last_line_is_the_result(output):
    assert PLAIN.last_line(output) == Result(1.5, {})


@pytest.mark.parametrize(
    ("output", "cause"),
    [
        ("", "printed nothing"),
        ("1.5\nDone.", "'Done.', which is not a number"),
        ("1.5\nelapsed = 3.2", "nothing is labelled 'value'"),
        ("1.5 2.5", "2 numbers"),
        ("1,5", "--decimal comma"),
        ("1,234.5", "not a number"),
        ("********", "overflowed"),
        ('{"value": true}', "not a number"),
        ('{"value": 1.5', "not valid JSON"),
    ],
)
def test_a_doubtful_last_line_is_refused_with_its_cause(output, cause):
    with pytest.raises(Unreadable, match=cause):
        PLAIN.last_line(output)


@pytest.mark.parametrize(
    "text",
    [
        "1.5 -2",
        "1.5,-2",
        "1.5; -2;",
        "# cost, stress\n1.5\n\n-2\n",
        "max stress = -2\nVALUE = 1.5",
        "value=1.5, max_stress=-2",
        "Value: 1.5\nMax Stress: -2",
        "1.5 value\n-2 max_stress",
        "value\t1.5\nmax stress\t-2",
        '"max stress","value"\n-2,1.5\n,\n',
        "Wing study\nvalue,max stress,\nkg,MPa,\n1.5,-2,",
        "[results]\nvalue = 1.5\nmax stress = -2",
        "[1.5, -2]",
        '{"value": 1.5, "constraints": {"max stress": -2}}',
        '{"value": 1.5, "constraints": [-2], "info": null}',
        '{"Value": 1.5, "max stress": -2}',
    ],
)
def test_a_results_file_may_take_many_forms(text):
    assert CONSTRAINED.whole(text) == Result(1.5, {"max stress": -2})


@pytest.mark.parametrize(
    "text", ["1,5", "12,500.5", "value = 1.5", "1.5", "a=1\nb=2\nmax stress=0"]
)
def test_a_result_without_its_constraint_is_refused(text):
    with pytest.raises(Unreadable):
        CONSTRAINED.whole(text)


@pytest.mark.parametrize("text", ["diverged\nexit code: 3", "ERROR\n1", "iterations = 12"])
def test_a_number_under_another_label_is_not_taken_for_the_value(text):
    with pytest.raises(Unreadable, match="labelled 'value'"):
        PLAIN.whole(text)


def test_a_table_gives_its_one_row_and_no_row_is_picked_from_several():
    assert PLAIN.whole('value,note\n2,"coarse, 2D"') == Result(2, {}, {"note": "coarse, 2D"})
    with pytest.raises(Unreadable, match="2 rows"):
        PLAIN.whole("step,value\n1,2.5\n2,1.5")


def test_decimal_commas_are_read_on_request():
    assert Reading(["g"], comma=True).whole("1,5;-0,25") == Result(1.5, {"g": -0.25})


def test_other_fields_become_info():
    info = {"steps": 12, "mesh": "very fine", "error": 0.001}
    assert PLAIN.whole("value = 1\nsteps = 12\nmesh = very fine\nerror = 1D-3").info == info
    text = '{"value": 1, "steps": 12, "error": 0.001, "info": {"mesh": "very fine"}}'
    assert PLAIN.whole(text).info == info


def test_a_program_can_report_its_own_failure():
    result = CONSTRAINED.last_line('{"error": "no licence", "retry": true}')
    assert result == Result(error="no licence", retry=True)


LOG = "cost = 9\ncost = -1.5D+03\nstress: 0.25, steps 12\nbye"


@pytest.mark.parametrize("pattern", [r"cost = (\S+)", "cost", r"^cost =(?P<value>.*)$"])
def test_a_pattern_takes_its_last_match(pattern):
    assert Reading([], [pattern]).search(LOG).value == -1500


def test_named_groups_give_constraints_and_info():
    patterns = ["cost =", r"stress: (?P<stress>\S+) steps (?P<steps>\d+)", "(?P<warning>WARN.*)"]
    assert Reading(["stress"], patterns).search(LOG) == Result(
        -1500, {"stress": 0.25}, {"steps": 12}, outputs={"steps": 12}
    )


@pytest.mark.parametrize(
    ("pattern", "cause"),
    [
        (r"cost = ([-\d.]+)", "takes only '-1.5'"),
        (r"([\d.]+D\+03)", "takes only '1.5D"),
        (r"stress: (\d+)", "takes only '0'"),
        ("drag", "nothing matches"),
    ],
)
def test_a_pattern_never_gives_part_of_a_number(pattern, cause):
    with pytest.raises(Unreadable, match=cause):
        Reading([], [pattern]).search(LOG)


@pytest.mark.parametrize(
    ("pattern", "cause"), [("(", "not a regular"), ("(a)(b)", "2 groups"), ("(a)", r"\?P<g>")]
)
def test_a_pattern_that_cannot_work_is_refused_at_the_start(pattern, cause):
    with pytest.raises(InvalidRequest, match=cause):
        Reading(["g"], [pattern])


WORDS = ["value", '"value"', '"constraints"', '"error"', "max stress", "1.5", "7", "nan", "null"]


@given(st.lists(st.sampled_from([*WORDS, *' ,;:="{}[]\n\t#-']), max_size=12).map("".join))
def test_any_output_is_a_result_or_unreadable(text):
    for read in (PLAIN.last_line, PLAIN.whole, CONSTRAINED.whole, Reading([], ["value"]).search):
        try:
            item = describe_result(read(text), Declared(["value"], []))
        except Unreadable:
            continue
        assert "value" in item or "error" in item

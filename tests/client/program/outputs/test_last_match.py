"""A failed solve is never read as a result."""

from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.client.program.reading import Reading
from ude import InvalidRequest, Result
from ude._program.dakota import Dakota
from ude._program.outputs.names import Names
from ude._program.outputs.numbers import Unreadable
from ude._program.outputs.require_forbid import TextRules
from ude._results import Declared, describe_result, is_failure

PATTERNS = [
    "drag =",
    r"drag = (\S+)",
    r"drag =\s*(\S+)",
    r"drag = ([\d.]+)",
    r"drag = (-?\d+\.\d+(?:e[-+]\d+)?)",
    r"drag\s*=\s*([-+\d.eE]+)$",
    r"(?i)DRAG = +(?P<value>\d+\.\d+)",
    r"drag\D+(\d+\.\d+)",
    r"drag.*?(\d+\.\d+)",
    r"(?s).*drag = (\d+\.\d+)",
    r"(?<=drag = )\d+\.\d+",
    r"^step (?P<steps>\d+) (?:drag|cd) = (?P<value>[\d.]+)",
    r"lift = (?P<lift>\S+)|drag = (?P<value>[\d.]+)",
    r"(?x) drag \s = \s ( [\d.]+ )  # the coefficient",
]
START = "step 1 drag = 0.75\nstep 2 drag = 0.52\n"


def value_of(pattern, text):
    """None if the evaluation fails."""
    try:
        item = describe_result(Reading([], [pattern]).search(text), Declared(["value"], []))
    except Unreadable:
        return None
    return None if is_failure(item) else item["value"]


@pytest.mark.parametrize(
    "last",
    [
        *(" nan", " -nan", " NaN", " -nan(ind)", " Inf", " -Infinity", " ********", "********"),
        *(" 1.#INF", " -1.#IND00", " 1.#QNAN0", " 1.5e", " 1.5E-", " ", ""),
    ],
)
@pytest.mark.parametrize("after", ["", "\n", "\nEnd\n", "\n3.5 s elapsed\n"])
def test_an_earlier_line_never_stands_in_for_a_missing_number(last, after):
    text = f"{START}step 3 drag ={last}{after}"
    assert {each: value_of(each, text) for each in PATTERNS} == dict.fromkeys(PATTERNS)


@given(
    st.floats(allow_nan=False, allow_infinity=False, width=32),
    st.sampled_from(["{!r}", "{:.3E}", "{:+.2f}", "{:.0f}", "{:g}", "{:12.3e}"]),
)
def test_a_pattern_gives_the_last_number_or_fails(number, style):
    last = style.format(number)
    for pattern in PATTERNS:
        assert value_of(pattern, f"{START}step 3 drag = {last}\nEnd\n") in (None, float(last))


@pytest.mark.parametrize(
    "after", ["", "\n", "\nEnd", "\nWriting drag.dat\n", f"\n{'*' * 60}\ninfo: L-inf norm is nan\n"]
)
def test_a_sound_log_is_read_whatever_follows_it(after):
    patterns = [each for each in PATTERNS if "drag" not in after or r"\D" not in each]
    patterns = [each for each in patterns if "drag" not in after or ".*?" not in each]
    text = f"step 0 drag = nan\n{START.strip()}{after}"
    assert {each: value_of(each, text) for each in patterns} == dict.fromkeys(patterns, 0.52)


@pytest.mark.parametrize(
    ("pattern", "text"),
    [
        (r"(\d+\.\d+) N drag", "0.52 N drag\nnan N drag\n"),
        (r"(\d+\.\d+) N drag", "0.52 N drag\n7 N drag\n"),
        (r"^(\d+\.\d+)$", "0.52\nNaN\n"),
        (r"^ +7 +\S+ +([\d.]+)", " 7 1.0 0.52\n 7 NaN NaN\n"),
        (r"res [\d.]+ drag ([\d.]+)", "res 0.1 drag 0.52\nres nan drag 9.0\n"),
        (r"drag = (\d+\.\d+)", "drag = 0.52\ndrag = diverged\n"),
        (r"drag = (\d+\.\d+)", "drag = 0.52\ndrag = 0.15-102\n"),
        (r"drag = (\d+\.\d+)", "drag = 0.15-05\n"),
        (r"drag = (\d+\.)", "drag = 1.#INF\n"),
        (r"drag.*?(\d+\.\d+)", "drag = nan after 3.5 s\n"),
        (r"([-+]\d+)$", "drag = 1.5e-05\n"),
        (r"(\d+)$", "drag = 0.15-102\n"),
        (r"drag = (\S+)", "drag = 5.25e-03\ndrag = 5.21"),
        (r"drag = (\S+)", "step 1 drag = 0.52\nstep 2 dr"),
        ("drag", "drag = 0.525\ndrag = 0.5"),
        ("Cd", "Cd = 0.52\nCd0 = 0.02\n"),
    ],
)
def test_other_ways_to_a_stale_or_partial_number_fail_too(pattern, text):
    assert value_of(pattern, text) is None


@pytest.mark.parametrize(
    ("pattern", "text"),
    [
        (r"drag = (\S+) \(wing\)", "drag = 0.52 (wing)\ndrag = 0.1 (tail)\n"),
        (r"drag =\s*(\S+)", "drag =\n 0.7\ndrag =\n 0.52\n"),
        (r"^(\d+\.\d+)$", "0.52\n12\n"),
        (r"drag.*= (\S+)", "drag (inf norm) = 0.52"),
        (r"""(['"])x\1: (?P<value>\S+)""", "'x': 0.52"),
    ],
)
def test_a_pattern_may_still_choose_among_lines(pattern, text):
    assert value_of(pattern, text) == 0.52


def test_a_constraint_is_watched_like_the_value_and_the_line_is_named():
    reader = Reading(["g"], ["drag =", r"g = (?P<g>[\d.]+)"])
    with pytest.raises(Unreadable, match="no number in 'g = NaN'"):
        reader.search("g = 0.5\ndrag = 1\ng = NaN\n")


def test_a_pattern_that_matches_nothing_is_pointed_out_once(caplog):
    reader = Reading([], ["drag =", "^(?P<finished>End)$"])
    assert [reader.search("drag = 1\n").value for _ in range(2)] == [1, 1]
    [warning] = caplog.messages
    assert "finished" in warning
    assert "--require" in warning


@pytest.mark.parametrize(
    "text",
    [
        "value=0 error=diverged",
        "value = 0\nERROR: diverged",
        "error=diverged",
        "value,error\n0,diverged",
        '{"value": 0, "error": ["diverged"]}',
        '{"value": 0, "error": {"code": 3, "message": "diverged"}}',
    ],
)
def test_an_error_in_words_is_a_failure_in_every_form(text):
    result = Reading([]).whole(text)
    assert (result.value, "diverged" in result.error) == (None, True)


def test_a_pattern_can_report_an_error_and_labels_can_ask_for_a_retry():
    reader = Reading([], ["drag =", "FATAL: (?P<error>.*)"])
    assert reader.search("drag = 1\nFATAL: no mesh\n") == Result(error="no mesh")
    assert Reading([]).last_line("error=licence retry=true") == Result(error="licence", retry=True)


@pytest.mark.parametrize("error", ["1e-3", "0.2%", "none", "False"])
def test_an_error_that_is_a_number_or_a_denial_stays_info(error):
    result = Reading([]).last_line(f"value=2 error={error}")
    assert (result.value, list(result.info)) == (2, ["error"])


@pytest.mark.parametrize("last", ["value =", "value ****", "value", "step=2 value="])
def test_an_earlier_line_of_a_results_file_never_stands_in(last):
    with pytest.raises(Unreadable, match="no number"):
        Reading([]).whole(f"step = 1\nvalue = 1\n{last}")


def test_a_dakota_driver_may_admit_its_failure_after_a_number():
    dakota = Dakota([], Names(Declared(["value"], [])), comma=False)
    assert dakota.result("0.5 failure_rate\n").value == 0.5
    with pytest.raises(Unreadable, match="FAIL"):
        dakota.result("0\nFAIL\n")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_texts_are_found_anywhere_in_a_long_output(encoding):
    log = Path("log")
    log.write_text("." * (2**20 - 4) + "\n*ERROR in mesh\r\n\x1b[1mJob\x1b[0m done", encoding)
    TextRules(["Job done"], ["FATAL"]).check([log, Path("absent")])
    with pytest.raises(Unreadable, match=r"ERROR in mesh$"):
        TextRules([], ["*ERROR"]).check([log])
    with pytest.raises(Unreadable, match="lacks the required text 'End'"):
        TextRules(["Job", "End"], []).check([log])
    with pytest.raises(InvalidRequest, match="empty"):
        TextRules([""], [])

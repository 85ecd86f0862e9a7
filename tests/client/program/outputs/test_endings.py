import pytest

from ude._program.outputs.endings import Endings
from ude._program.outputs.numbers import Unreadable


def accepted(*outputs):
    endings, found = Endings(), []
    for text in outputs:
        try:
            endings.check(text, len(text))
        except Unreadable:
            continue
        found.append(text)
    return found


def test_a_number_that_lacks_the_usual_line_break_is_cut_every_time():
    whole = ["0.5213e-04\n"] * 3
    assert accepted(*whole, "0.52", "0.", "0.5213e-0") == whole


@pytest.mark.parametrize("outputs", [["0.5"] * 9, ["0.5\n", "1e9"] * 9, [*["1\n"] * 9, "[0.5]"]])
def test_a_program_need_not_end_its_output_with_a_line_break(outputs):
    assert accepted(*outputs) == outputs


def test_output_that_stops_at_the_end_of_a_block_is_cut_even_the_first_time():
    log = "." * 8187
    assert accepted(f"{log}\n0.52", f"{log}\n0.5\n") == [f"{log}\n0.5\n"]

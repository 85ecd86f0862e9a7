import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ude._program.outputs.numbers import read_number


@pytest.mark.parametrize(
    ("text", "number"),
    [
        ("1.5D+03", 1500),
        ("-.5d-1", -0.05),
        ("1.5Q2", 150),
        ("0.15-102", 0.15e-102),
        ("+12.", 12),
        (" \N{MINUS SIGN}3 ", -3),
        ("-Infinity", -math.inf),
        ("1.#INF", math.inf),
    ],
)
def test_numbers_are_read_as_solvers_print_them(text, number):
    assert read_number(text) == number


@pytest.mark.parametrize("text", ["NaN", "-nan(ind)", "-1.#IND00", "NaNQ"])
def test_every_spelling_of_nan_is_nan(text):
    assert math.isnan(read_number(text))


@pytest.mark.parametrize(
    "text", ["", "1,5", "1_000", "2024-123", "1.5kg", "0x10", "***", "1e", "."]
)
def test_what_only_resembles_a_number_is_none(text):
    assert read_number(text) is None


def test_with_decimal_commas_a_point_is_not_guessed_at():
    assert [read_number(text, comma=True) for text in ("1,5E2", "1.234")] == [150, None]


@given(st.floats(allow_nan=False, allow_infinity=False))
def test_every_bit_of_a_printed_float_survives(number):
    for text in (repr(number), f"{number:.16E}".replace("E", "D")):
        assert read_number(text).hex() == number.hex()

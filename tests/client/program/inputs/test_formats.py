"""Numbers as we write them, read back by the programs that they are written for."""

import argparse
import json
import subprocess
import tomllib
from pathlib import Path
from random import Random

import pytest
import yaml
from hypothesis import example, given
from hypothesis import strategies as st

from tests.support.tools import find_program
from ude import InvalidRequest
from ude._program.dakota import Dakota
from ude._program.inputs.formats import check_width, for_argument, for_deck, rounding_loss
from ude._program.inputs.placeholders import Placeholders
from ude._program.outputs.names import Names
from ude._results import Declared

FLOATS = st.floats(allow_nan=False, allow_infinity=False) | st.floats(-1e-3, 1e-3)


@pytest.mark.parametrize(
    ("value", "in_deck", "in_argument"),
    [
        (0.1 + 0.2, "0.30000000000000004", None),
        (210000.0, "210000.0", None),
        (1e-5, "1.0e-05", None),
        (1e16, "1.0e+16", None),
        (-1e-5, "-0.00001", None),
        (2.900927392651871e-05, "2.900927392651871e-5", None),
        (-0.00012345678901234567, "-0.00012345678901235", None),
        (-2.900927392651871e-12, "-2.9009273926519e-12", "-0.000000000002900927392651871"),
        (7, "7", None),
        ("-1e-05", "-1e-05", None),
    ],
)
def test_a_number_is_spelled_for_its_place(value, in_deck, in_argument):
    assert (for_deck(value), for_argument(value)) == (in_deck, in_argument or in_deck)


@given(FLOATS)
@example(-1.7976931348623157e308)
@example(5e-324)
def test_configuration_formats_and_argparse_read_the_number_that_was_meant(value):
    text = for_deck(value)
    parser = argparse.ArgumentParser()
    parser.add_argument("--x", type=float)
    read = [
        yaml.safe_load(text),
        tomllib.loads(f"x = {text}")["x"],
        json.loads(text),
        parser.parse_args(["--x", for_argument(value)]).x,
    ]
    assert len(text) <= 20
    assert {type(each) for each in read} == {float}
    exact = len(repr(value)) <= 18
    assert read == pytest.approx([value] * 4, rel=0 if exact else 5e-13, abs=0)


def test_fortran_reads_the_number_that_was_meant_from_twenty_columns():
    Path("read.f90").write_text(
        "character(20) :: field; double precision :: a, b, c\n"
        "do; read (*, '(a)', end=9) field\n"
        "read (field, '(f20.0)') a; read (field, '(f20.6)') b; read (field, *) c\n"
        "print '(3es26.17e3)', a, b, c; end do\n"
        "9 end\n"
    )
    subprocess.run([find_program("gfortran"), "read.f90", "-o", "read"], check=True)
    random = Random(0)
    values = [
        round(random.uniform(-9, 9), digits) * 10.0**power
        for power in [*range(-25, 25), -200, 200]
        for digits in (0, 3, 17, 17)
    ]
    deck = "".join(f"{for_deck(value)}\n" for value in values)
    read = subprocess.run(["./read"], input=deck, capture_output=True, text=True, check=True)
    meant = [value for value in values for _ in range(3)]
    assert list(map(float, read.stdout.split())) == pytest.approx(meant, rel=5e-13, abs=0)


def test_a_number_after_an_option_is_an_argument_even_in_a_script():
    fill, values = Placeholders(["x"]).fill, {"x": -1.5e-20}
    plain = "-0.000000000000000000015"
    assert fill("solver --x {x}\nx = {x}", values) == f"solver --x {plain}\nx = -1.5e-20"
    assert fill("{x} --x={x}", values, argument=True) == f"{plain} --x=-1.5e-20"


def test_dakotas_parameters_fit_the_decks_that_drivers_paste_them_into():
    parameters = [{"name": "x", "type": "float"}, choice(1, 2.5) | {"name": "t"}]
    names = Names(Declared(["value"], []))
    text = Dakota(parameters, names, False).parameters(0, {"x": 2.900927392651871e-05, "t": 1})
    assert text.split()[2:6] == ["2.900927392651871e-5", "x", "1.0", "t"]


def real(low, high, **more):
    return {"name": "p", "type": "float", "low": low, "high": high, **more}


def whole(low, high, **more):
    return real(low, high, type="int", **more)


def choice(*choices):
    return {"name": "p", "type": "choice", "choices": list(choices)}


@pytest.mark.parametrize(
    ("parameter", "narrow", "needs", "enough"),
    [
        (real(6e4, 2.1e5), "8.2f", 9, "9.2f"),
        (real(-100, 1), "6.2f", 7, "7.2f"),
        (real(0, 9.9999), "4.2f", 5, ".2f"),
        (real(1, 2), "+4.2f", 5, "4.2f"),
        (real(-1, 1), "9.3E", 10, "10.3E"),
        (real(-1, 1), "8.4g", 10, "10.4g"),
        (real(1, 2), "8s", 18, "18s"),
        (real(0, 1, step=0.125), "4g", 5, "5g"),
        (whole(-10, 5), "2d", 3, "03d"),
        (whole(0, 10), "1d", 2, "d"),
        (choice("al", "titanium", "steel"), "<6s", 8, "<8s"),
        (choice(1, 1000.5, 2), "5.1f", 6, "1.1f"),
    ],
)
def test_a_format_must_be_wide_enough_for_every_value(parameter, narrow, needs, enough):
    with pytest.raises(InvalidRequest, match=f"needs {needs} characters"):
        check_width(parameter, narrow)
    check_width(parameter, enough)


@pytest.mark.parametrize(
    ("parameter", "spec", "said", "is_fatal"),
    [
        (real(1e-5, 3e-5), "8.3f", "every value of p as 0.000", True),
        (real(-1e-5, 1e-5), ".3f", "every value", True),
        (real(1000.1, 1000.2), ".3g", "every value", True),
        (choice(0.11, 0.12, 0.5), ".1f", "both 0.11 and 0.12", True),
        (choice("steel1", "steel2", "al"), ".5s", "both steel1 and steel2", True),
        (real(0, 1, step=0.05), ".1f", "different values", False),
        (real(1, 3), ".0f", "only 3 different", False),
        (real(1e-6, 1, log=True), ".3f", "1e-06 as 0", False),
    ],
)
def test_a_format_that_rounds_too_much_away_is_noticed(parameter, spec, said, is_fatal):
    message, fatal = rounding_loss(parameter, spec)
    assert (said in message, fatal) == (True, is_fatal)


@pytest.mark.parametrize(
    "parameter", [real(-1, 1), real(0.8, 2.0, step=0.1), real(3.5, 3.5), whole(0, 9), choice(0, 2)]
)
def test_ordinary_rounding_is_not_remarked_on(parameter):
    assert rounding_loss(parameter, ".2f") is None

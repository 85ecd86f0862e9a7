from pathlib import Path

import pytest

from ude import InvalidRequest
from ude._command.templates import Inputs, Placeholders

VALUES = {"x": 0.1 + 0.2, "n": 7, "on": True, "wall (mm)": "{n}"}
PLACEHOLDERS = Placeholders(VALUES)


@pytest.mark.parametrize(
    ("text", "filled"),
    [
        ("{x} {n} {on}", "0.30000000000000004 7 true"),
        ("{x:8.3f}|{n:<4d}|{x:.1E}|{on:>5s}", "   0.300|7   |3.0E-01| true"),
        ('{"x": {n}} {{n}}', '{"x": 7} {7}'),
        ("{wall (mm)}", "{n}"),
    ],
)
def test_placeholders_are_filled_once(text, filled):
    assert PLACEHOLDERS.fill(text, VALUES) == filled


def test_a_solvers_own_braces_stay():
    text = "{2*x} { x } {X} {other} ${x} {} {x:1} {x.real} solver { tolerance 1e-6; } {{ {"
    assert PLACEHOLDERS.fill(text, VALUES) == text


def test_other_delimiters_leave_even_a_parameters_name_in_braces():
    assert Placeholders(VALUES, "<< >>").fill("{n} <<n>>", VALUES) == "{n} 7"


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"]
)
def test_a_template_keeps_its_encoding_line_ends_and_mode(encoding):
    source = Path("deck.in.tmpl")
    source.write_bytes("* 20 °C, µm\r\nribs {n}\r\n".encode(encoding))
    source.chmod(0o555)
    Path("out").mkdir()
    Inputs(PLACEHOLDERS, [source], [], []).place(Path("out"), VALUES)
    assert Path("out/deck.in").read_bytes() == "* 20 °C, µm\r\nribs 7\r\n".encode(encoding)
    assert Path("out/deck.in").stat().st_mode & 0o777 == 0o755


def test_a_directory_is_copied_with_its_text_files_filled_and_its_source_untouched():
    Path("case/system").mkdir(parents=True)
    Path("linked").write_text("n {n};")
    Path("case/system/dict").symlink_to("../../linked")
    Path("case/mesh").write_bytes(b"\0\1\2{n}\xff")
    Path("out").mkdir()
    Inputs(PLACEHOLDERS, [Path("case")], [], []).place(Path("out"), VALUES)
    assert Path("out/case/system/dict").read_text() == "n 7;"
    assert Path("out/case/mesh").read_bytes() == b"\0\1\2{n}\xff"
    assert Path("linked").read_text() == "n {n};"


def test_inputs_that_cannot_be_right_are_refused():
    Path("deck").write_text("{N}")
    with pytest.raises(InvalidRequest, match="letter case"):
        Inputs(PLACEHOLDERS, [Path("deck")], [], [])
    with pytest.raises(InvalidRequest, match="both be called deck"):
        Inputs(PLACEHOLDERS, [], [Path("deck")], [Path("deck")])
    with pytest.raises(InvalidRequest, match="cannot read mesh"):
        Inputs(PLACEHOLDERS, [], [Path("mesh")], [])

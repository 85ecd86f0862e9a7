from pathlib import Path

import pytest

from ude import InvalidRequest
from ude._program.inputs.placeholders import Placeholders
from ude._program.inputs.templates import Inputs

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
    Path("deck").write_text("{other}")
    with pytest.raises(InvalidRequest, match="letter case"):
        Inputs(PLACEHOLDERS, [Path("deck")], [], [])
    with pytest.raises(InvalidRequest, match="both be called deck"):
        Inputs(PLACEHOLDERS, [], [Path("deck")], [Path("deck")])
    with pytest.raises(InvalidRequest, match="cannot read mesh"):
        Inputs(PLACEHOLDERS, [], [Path("mesh")], [])


def placed(templates, copies=(), links=()):
    """The text of each file that a candidate gets."""
    out = Path("out")
    out.mkdir()
    inputs = Inputs(PLACEHOLDERS, *(list(map(Path, each)) for each in (templates, copies, links)))
    inputs.place(out, VALUES)
    return {str(p.relative_to(out)): p.read_text() for p in out.rglob("*") if p.is_file()}


@pytest.fixture
def case():
    Path("case/system").mkdir(parents=True)
    Path("case/system/dict").write_text("old")
    Path("case/system/dict.tpl").write_text("{n}")
    Path("case/system/other").write_text("kept")


@pytest.mark.parametrize(
    ("template", "copies", "links", "place"),
    [
        ("case/system/dict.tpl", ["case"], [], "case/system"),
        ("case/system/dict.tpl", ["case/system"], [], "system"),
        ("case/system/dict.tpl", [], ["case"], "case/system"),
        ("case/system", ["case"], [], "case/system"),
    ],
)
def test_a_template_is_filled_where_it_stands(case, template, copies, links, place):
    files = placed([Path(template).absolute()], copies, links)
    assert (files[f"{place}/dict"], files[f"{place}/other"]) == ("7", "kept")
    assert Path("case/system/dict").read_text() == "old"


def test_a_template_in_a_folder_is_found_by_its_path_and_by_its_name(case):
    assert placed(["case/system/dict.tpl"]) == {"case/system/dict": "7", "dict": "7"}


def test_templates_of_one_name_each_keep_their_place(case):
    Path("case/dict").write_text("{on}")
    files = placed(["case/system/dict.tpl", "case/dict"])
    assert files == {"case/system/dict": "7", "case/dict": "true"}


MARKS = Placeholders(["x", "thickness", "höhe", "ude.id"])


@pytest.mark.parametrize(
    "miss",
    [
        *(
            "{2*x}",
            "{ x }",
            "{X}",
            "{x=1.5}",
            "{x = 1.5}",
            "{x:8.3}",
            "{x:%8.3f}",
            "{x!r}",
            "{{x}}",
        ),
        *("{thicknes}", "{thickness/2}", "{ude.ID}", "${thickness}", "{x", "{h\udcf6he}"),
    ],
)
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_a_near_miss_is_named_with_its_line(miss, newline):
    text = newline.join(["radius {x}", "", f"size {miss}", "end"])
    assert [(each.line, each.text) for each in MARKS.near_misses(text, ["x"])] == [(3, miss)]


@pytest.mark.parametrize(
    "text",
    [
        "inlet { type fixedValue; value uniform ({x} 0 0); } probe { x 1; }",
        "x={x}; echo ${x} ${x:-1} ${HOME}",
        ".param x = {x} ohms = 50\nR1 a b {2*x}\nR2 a b {X}\nR3 a b {ohms}",
        '{"x": {x}, "mesh": {"x": 1}}',
        "origin: {x: 0, y: 0}",
    ],
)
def test_a_solvers_own_braces_are_no_near_misses(text):
    assert list(MARKS.near_misses(text, ["x"])) == []

import codecs
import csv
import gzip
import io
import json
import re
import unicodedata

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.files.reading import LINE, SAMPLES, WING, WING_RESULTS, floats, read, refusal
from ude_server.files import limits
from ude_server.problem.errors import RefusedError

CSV = (SAMPLES / "wing.csv").read_text("utf-8")
JSONL = (SAMPLES / "wing.jsonl").read_text("utf-8")
HEADER, BODY = CSV.split("\n", 1)


def saved(cell=str, order=iter, **dialect):
    text = io.StringIO()
    rows = csv.reader(io.StringIO(CSV))
    csv.writer(text, **dialect).writerows(map(cell, order(row)) for row in rows)
    return text.getvalue()


def german(cell):
    if re.fullmatch(r"-?[\d.]+", cell) and cell != "2024":
        return f"{float(cell):,}".translate(str.maketrans(",.", ".,"))
    return {"true": "WAHR", "false": "FALSCH"}.get(cell, cell)


ENCODINGS = ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "mac-roman"]
FORMS = {
    "clean": CSV,
    **{name: CSV.encode(name) for name in ENCODINGS},
    "two marks": codecs.BOM_UTF8 * 2 + CSV.encode(),
    "decomposed accents": unicodedata.normalize("NFD", CSV),
    "old mac line ends": CSV.replace("\n", "\r"),
    "no last line end": CSV.strip(),
    "dos end of file": CSV + "\x1a",
    "tabs": saved(delimiter="\t"),
    "bars": saved(delimiter="|"),
    "spaces": saved(delimiter=" ").replace("false 0 1000 ", "false   0   1000 none"),
    "all quoted": saved(quoting=csv.QUOTE_ALL),
    "padded quotes": saved(quoting=csv.QUOTE_ALL).replace('","', '" , "'),
    "padded": saved(lambda cell: f" {cell}\u00a0"),
    "german": saved(german, delimiter=";").encode("cp1252"),
    "quoted decimal commas": saved(german),
    "separator line": "sep=;\n" + saved(delimiter=";"),
    "title": f'Wing study, "final" value\n,,,\n\n{CSV}',
    "blank rows": CSV.replace("\n", "\n\n,,,,,,,,\n"),
    "upper case": CSV.upper(),
    "other order": saved(order=reversed),
    "trailing separators": f"{HEADER}\n" + BODY.replace("\n", ",,\n"),
    "units": f"{HEADER}\n,[m],-,[1/s],,,(MPa),[kg],\n{BODY}",
    "comments": f"# made by hand\n{CSV}# the end\n",
    "header again": CSV + HEADER,
    "json lines": JSONL,
    "json lines in utf-16": JSONL.encode("utf-16"),
    "json lines in cp1252": JSONL.encode("cp1252"),
    "json lines with comments": "// results\n\n" + JSONL.replace("\n", "\r\n\r\n"),
    "json lines with quoted numbers": re.sub(r": ([-\d.]+)", r': "\1"', JSONL),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_file_gives_the_same_results_however_it_was_saved(form):
    found = read(FORMS[form], WING)
    assert found.results == WING_RESULTS
    assert (found.report["skipped"], found.report["rejected"]) == (0, 0)


def test_a_table_from_numpy_is_read():
    assert read("# x value\n1.5e+00 2.5e-01\n").results == [(1.5, 0.25)]


def test_a_code_page_is_asked_for_only_where_it_matters():
    assert read("x,value,notes\n1,2,café\n".encode("cp1252")).results == [(1, 2)]
    either = {"parameters": [{"name": "c", "choices": ["é", "й"]}]}
    message = refusal(b"c,value\n\xe9,2\n", either)
    assert re.search("Line 2.*'c'.*option `encoding`", message)
    assert read(b"c,value\n\xe9,2\n", either, encoding="cp1251").results == [("й", 2)]
    assert "option `encoding`" in refusal(b"x,value,info\n1,2,caf\xe9\n")
    assert "option `encoding`" in refusal(b"\xe9,\xe8,value\n1,2,3\n", floats("é", "й"))


def test_a_wrong_encoding_is_refused_and_a_byte_order_mark_overrules_it():
    assert "not valid utf-8" in refusal(CSV.encode("cp1252"), WING, encoding="utf-8")
    assert "not valid utf-16" in refusal(CSV.encode("utf-16")[:-1], WING)
    assert read(CSV.encode("utf-16"), WING, encoding="cp1252").results == WING_RESULTS


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", "xls workbook"),
        (gzip.compress(b"x,value\n1,2\n", mtime=0), "gzip"),
        (b"x,value\n1,2\n" + b"\0" * 9, "Line 3 has a NUL"),
        ('[{"x": 1, "value": 2}]', "JSON array"),
        ('{\n"x": 1,\n"value": 2\n}', "one whole object on each line"),
        ('{"y": 1, "value": 2}', "no column for the parameter 'x'"),
        ('x,value,notes\n1,2,"six\n3,4,\n5,6,"ok"\n', "Line 2 has a quote that is never closed"),
        ("x,value\n1,2\nvalue,x\n3,4\n", "Line 3 is a second header"),
    ],
)
def test_a_file_that_cannot_be_read_is_refused_with_the_cause(content, cause):
    assert cause in refusal(content)


def test_a_row_whose_cells_have_shifted_is_rejected():
    found = read("x,value,notes\n1,5,3,late\n1,5,3,\n2.5,4\n")
    assert found.results == [(2.5, 4)]
    assert list(found.problems) == [2, 3]
    assert "4 cells, and the header has 3" in found.problems[2]
    assert list(read("x value notes\n1 ok\n").problems) == [2]


def test_lines_are_counted_as_in_an_editor():
    found = read('Title\n\nx,value,notes\n1,2,"two\nlines"\n\n1e9,2,\n')
    assert found.problems == {7: "x: 1000000000.0 is outside the bounds -10000000.0 to 10000000.0"}


def test_a_bad_line_of_json_costs_only_itself():
    lines = [
        '{"x": 1, "value": 2, "info": {"mass": [1, NaN]}}',
        '{"x": 1, "x": 2, "value": 2}',
        '{"x": true, "value": 2}',
        '{"value": 2}',
        "[" * 100_000,
        json.dumps({"x": 10**400, "value": 2}),
        '{"x": 1, "value": 2, "info": {"a": "\\u0000"}}',
        '{"x": 3, "value": NaN}',
        '{"x": 4, "val',
    ]
    found = read("\n".join(lines))
    assert (found.results, found.infos) == ([(1, 2)], ['{"mass":[1,"NaN"]}'])
    assert list(found.problems) == [2, 3, 4, 5, 6, 7, 9]
    assert found.report["skipped"] == 1


@pytest.mark.parametrize(
    ("start", "repeated", "limit", "cause"),
    [
        ("x,value\n", "\n", limits.LINES, "5,000,000 lines"),
        ("x,value", ",c", limits.COLUMNS, "16,384 columns"),
        ("x,value\n1,2", ",", limits.COLUMNS, "16,384 columns"),
        ("x,value\n1,2", "0", limits.CELL_LENGTH, "cell of over 262,144"),
        ('{"x": "', "0", limits.ROW_LENGTH, "row of over 8,388,608"),
    ],
)
def test_a_file_past_a_limit_is_refused(start, repeated, limit, cause):
    assert cause in refusal(start + repeated * limit, status=413)


PIECES = [*(c.encode() for c in ',;\t \n\r"{}[]:.-1e#'), b"x", b"value", b"info", b"\xff", b"\xc3"]
STARTS = [b"", b"x,value,info\n", b"x;state;value\n", b'{"x":1,"value":2,"info":', b"\xff\xfe"]


@settings(max_examples=150)
@given(st.sampled_from(STARTS), st.lists(st.sampled_from(PIECES), max_size=30))
def test_any_bytes_are_read_or_refused_in_printable_words(start, pieces):
    try:
        words = "".join(read(start + b"".join(pieces), LINE).problems.values())
    except RefusedError as error:
        words = str(error)
    assert words.isprintable()

import json
from pathlib import Path

import pytest

from ude import InvalidRequest
from ude.cli._run_file import read_run_file

TOML = """# Größe in µm
name = "Flügel"
direction = "maximize"

[[parameters]]
name = "Span"
type = "int"
low = 8
high = 14

[stop]
max_evaluations = 50
"""
DEFINITION = {
    "name": "Flügel",
    "direction": "maximize",
    "parameters": [{"name": "Span", "type": "int", "low": 8, "high": 14}],
    "stop": {"max_evaluations": 50},
}
JSON = json.dumps(DEFINITION, indent=2, ensure_ascii=False)


def read(data, **options):
    Path("wing.txt").write_bytes(data if isinstance(data, bytes) else data.encode())
    return read_run_file(Path("wing.txt"), **options)


@pytest.mark.parametrize("text", [TOML, JSON], ids=["toml", "json"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-32"])
def test_any_unicode_encoding_and_line_end_gives_the_same_run(text, encoding):
    for line_end in ("\n", "\r\n", "\r", " \n\n"):
        assert read(text.replace("\n", line_end).encode(encoding)) == DEFINITION


@pytest.mark.parametrize(
    "text",
    [
        TOML.replace(" = ", "\N{NO-BREAK SPACE}= "),
        TOML.replace("low", "Low").replace("[stop]", "[STOP]").replace('"int"', '"Int"'),
        TOML.replace("maximize", "Maximise").replace("max_ev", "max-ev"),
        "```toml\n" + TOML.replace("14", '"14"') + "```\n",
        "// the wing\n" + JSON.replace("50", "50, /* for now */"),
    ],
)
def test_harmless_slips_give_the_same_run(text):
    assert read(text) == DEFINITION


def test_a_code_page_is_not_guessed_unless_only_comments_use_it():
    with pytest.raises(InvalidRequest, match=r"line 2 is not UTF-8.*--encoding"):
        read(TOML.encode("cp1252"))
    assert read(TOML.encode("cp1252"), encoding="cp1252") == DEFINITION
    assert read(TOML.replace("Flügel", "wing").encode("cp1252"))["name"] == "wing"


def test_the_short_forms_mean_the_same_as_the_apis():
    text = 'algorithm = "ude"\n[parameters]\nx = [0, 1]\nn = {type = "int", low = 1, high = 3}\n'
    assert read(text + '[stop]\nmax_consecutive_failures = "none"') == {
        "name": "wing",
        "algorithm": {"name": "ude"},
        "parameters": [
            {"name": "x", "low": 0, "high": 1},
            {"name": "n", "type": "int", "low": 1, "high": 3},
        ],
        "stop": {"max_consecutive_failures": None},
    }


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (TOML.replace("low = 8", "low = 8,5"), "line 8 .*decimal point"),
        (TOML.replace("low = 8", "low = .5"), "both sides of the point"),
        (TOML.replace('"int"', "\u201cint\u201d"), "line 7 .*curly quotes"),
        (TOML.replace('"int"', "int"), "needs quotes"),
        (TOML.replace("high", "LOW"), "'low' is given twice"),
        (JSON.replace("high", "low"), "'low' is given twice"),
        (JSON[:-5], "not valid JSON"),
        ("[parameters]\nx = [1, 2, 3]", "not a range"),
        ("# nothing", "empty"),
        ("a = " + "[" * 5000, "nested too deeply"),
        (b"PK\x03\x04", "plain text"),
    ],
    ids=lambda each: each[-20:],
)
def test_a_wrong_file_is_refused_with_its_line_and_remedy(text, cause):
    with pytest.raises(InvalidRequest, match=f"wing.txt.*{cause}"):
        read(text)


def test_a_start_takes_numbers_in_quotes_and_leaves_choices_and_names_as_written():
    parameters = '[parameters]\nName = [0, 1]\nalloy = {choices = ["2024", "7075"]}\n'
    definition = read(parameters + '[Start]\nName = "0.5"\nalloy = "2024"')
    assert definition["start"] == {"Name": 0.5, "alloy": "2024"}

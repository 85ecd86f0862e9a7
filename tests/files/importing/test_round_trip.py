import csv
import io
import json
import re
import uuid

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from tests.files.reading import LINE, stage
from ude_server.api.schemas.runs import NewRun
from ude_server.files import spelling
from ude_server.files.exporting.pages import Export
from ude_server.problem.outputs import Outputs
from ude_server.problem.text import info_as_json
from ude_server.problem.user_points import read_user_point
from ude_server.reports.status import status
from ude_server.runs.results import adding
from ude_server.runs.transactions import Runs
from ude_server.storage.connecting import schema
from ude_server.storage.connecting.database import Database

NAMES = [
    *("value", "Value", "id", "state", "STATE", "status", "info", "T", "t", "origin", "number"),
    *("a", "A", "param.a", "param.value", "constraint.a", "params_a", "a b", "a_b", "values_0"),
    *("=a", "'=a", "-a", "'", "#", "a;=b", "a;'=b", 'a,"b"', "é", "e\u0301", "1", "\u200b"),
    *("output.a", "margin.a", "front", "check", "error", "converged", "exit code", "constraints"),
    *("objective value", "value_a", "config/a"),
]
CHOICES = [
    *("=1+1", "'=1+1", "'a", "a", "A", " a", "a ", "", " ", "'", "1", 1, "'1", "1.0", -1, "-1"),
    *(True, "true", "TRUE", False, 0, 1.234, "1,234", 2**63 - 1, 1e300, "nan", "# a", "\ufeff"),
]
texts = st.text("=+-@'\";,\t\r\n \\a1é\u2028\x1a\uff1d", max_size=6)
numbers = st.floats(allow_nan=False, allow_infinity=False) | st.sampled_from([1.234, -0.0, 5e-324])
WIDEST = 1.7976931348623157e308


@st.composite
def studies(draw):
    """A problem, and results for it."""
    parameters, values = [], {}
    for name in draw(st.lists(st.sampled_from(NAMES), min_size=1, max_size=5, unique=True)):
        choices = st.lists(
            st.sampled_from(CHOICES) | texts,
            min_size=2,
            max_size=6,
            unique_by=lambda each: str(each) if isinstance(each, bool) else each,
        )
        kind = draw(st.sampled_from(["float", "int", "step", "choice", "choice"]))
        if kind == "choice":
            fields = {"choices": draw(choices)}
            values[name] = st.sampled_from(fields["choices"])
        else:
            fields, values[name] = {
                "float": ({"low": -WIDEST, "high": WIDEST}, numbers),
                "int": ({"type": "int", "low": -9, "high": 10**14}, st.integers(-9, 10**14)),
                "step": ({"low": 1, "high": 2, "step": 0.001}, st.sampled_from([1.234, 2.0])),
            }[kind]
        parameters.append({"name": name, **fields})
    constraints = draw(st.lists(st.sampled_from(NAMES), max_size=3, unique=True))
    objectives = draw(st.lists(st.sampled_from(NAMES), max_size=3, unique=True))
    limited = [{"name": name, "min": -1, "max": 2.5} for name in constraints]
    problem = {
        "parameters": parameters,
        "constraints": draw(st.sampled_from([constraints, limited])),
    }
    if objectives:
        problem["objectives"] = [{"name": name, "direction": "maximize"} for name in objectives]
    declared = Outputs(NewRun(name="run", **problem).fields()).names
    others = st.sampled_from([name for name in [*NAMES, " a"] if name not in declared])
    result = st.tuples(
        st.fixed_dictionaries(values),
        st.fixed_dictionaries(dict.fromkeys(declared, numbers)),
        st.dictionaries(others, st.none() | numbers, max_size=3),
        st.none() | st.dictionaries(texts, texts | numbers | st.integers(), min_size=1, max_size=2),
    )
    return problem, draw(st.lists(result, min_size=1, max_size=4))


EVERYTHING = (
    {"parameters": [{"name": n, "choices": CHOICES} for n in NAMES], "constraints": NAMES},
    [
        (
            {name: CHOICES[(row + at) % len(CHOICES)] for at, name in enumerate(NAMES)},
            {"objective objective value": -0.1 * row},
            {name: -1.0 * at for at, name in enumerate(NAMES)},
            {"=a": "b;=c\n=d"},
        )
        for row in range(len(CHOICES))
    ],
)


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    with Database(str(tmp_path_factory.mktemp("round-trip") / "ude.db")) as database:
        schema.migrate(database)
        yield Runs(database)


def exported(run, format_):
    export = Export(run, format_)
    content = export.header
    while not export.finished:
        content += export.next_page(run)
    return content


def formulas(content):
    """The cells that would be run, whichever separator a spreadsheet splits at."""
    rows = (
        row
        for separator in ",;\t"
        for row in csv.reader(io.StringIO(content, newline=""), delimiter=separator)
    )
    number = re.compile(r"-[\d.]+(e[-+]\d+)?")
    return [
        cell
        for row in rows
        for cell in row
        if re.match(r"\s*[-=+@\uff1d]", cell) and not number.fullmatch(cell)
    ]


def bits(item):
    """`repr` tells -0.0 from 0.0."""
    return repr((item.point, item.result[:3], sorted((item.result.others or {}).items())))


@settings(max_examples=80)
@given(studies())
@example(EVERYTHING)
def test_an_export_has_no_formula_and_reads_back_to_the_same_bits(runs, study):
    problem, results = study
    several = len(problem.get("objectives", ())) > 1
    search = {} if several else {"noisy": True, "algorithm": {"name": "ushade"}}
    request = NewRun(name=uuid.uuid4().hex, **search, **problem)
    with runs.open(runs.create(request.fields(), status)["id"]) as run:
        items = [
            read_user_point(run.definition, params, None, None, info and info_as_json(info), a | b)
            for params, a, b, info in results
        ]
        outcomes = adding.add(run, items)
        stored = [i for i, o in zip(items, outcomes, strict=True) if o["outcome"] == "recorded"]
        files = {format_: exported(run, format_) for format_ in ("csv", "jsonl")}
    assert stored
    assert formulas(files["csv"].decode()) == []
    for content in files.values():
        found, report = stage(content, run.definition)
        assert list(map(bits, found)) == list(map(bits, stored))
        assert report["problems"] == []
        assert all(note.startswith("Read as further outputs") for note in report["notes"])


def test_an_export_ends_with_the_candidates_that_it_began_with(runs):
    request = NewRun(name="growing", algorithm={"name": "ushade"}, **LINE)
    with runs.open(runs.create(request.fields(), status)["id"]) as run:
        adding.add(run, [read_user_point(run.definition, {"x": 1}, 2)])
        export = Export(run, "jsonl")
        adding.add(run, [read_user_point(run.definition, {"x": 3}, 4)])
        assert json.loads(export.next_page(run))["value"] == 2
        assert export.finished


@settings(max_examples=300)
@given(texts)
def test_any_text_is_escaped_so_that_it_is_no_formula_and_can_be_restored(text):
    info = json.dumps({text: text}, ensure_ascii=False)
    line = io.StringIO()
    csv.writer(line).writerow([0, spelling.escape(text), spelling.escape_json(info), -1.5])
    assert formulas(line.getvalue()) == []
    assert spelling.unescape(spelling.escape(text)) == text
    assert json.loads(spelling.escape_json(info)) == {text: text}

import pytest

from ude import Result
from ude._program.dakota import Dakota
from ude._program.outputs.numbers import Unreadable

PARAMETERS = [
    {"name": "alloy", "type": "choice", "choices": ["a", "b"]},
    {"name": "ribs", "type": "int"},
    {"name": "span", "type": "float"},
]
DAKOTA = Dakota(PARAMETERS, ["stress"], comma=False)


def test_the_parameters_file_has_dakotas_blocks_in_dakotas_order():
    text = DAKOTA.parameters(16, {"alloy": "b", "ribs": 4, "span": 0.1})
    assert [line.strip() for line in text.split("\n")] == [
        "3 variables",
        "0.1 span",
        "4 ribs",
        "b alloy",
        "2 functions",
        "1 ASV_1:obj_fn",
        "1 ASV_2:stress",
        "1 derivative_variables",
        "1 DVV_1:span",
        "0 analysis_components",
        "17 eval_id",
        "",
    ]


@pytest.mark.parametrize(
    "text",
    ["1.5 -2", "1.5D0 f\n-2 c1\n", "-2 stress\n1.5 mass", "1.5 f\n-2\n[ 1 2 ]\n[[ 1 0\n0 1 ]]"],
)
def test_results_come_with_or_without_labels(text):
    assert DAKOTA.result(text) == Result(1.5, {"stress": -2})


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (" FAIL: no mesh", "no mesh"),
        ("1.5 f", "1 number, and should hold 2"),
        ("1 2 3", "3 numbers"),
        ("1.5 2,5 3", "--decimal comma"),
        ("oops 1 2", "not a number"),
    ],
)
def test_anything_else_is_a_failure(text, cause):
    with pytest.raises(Unreadable, match=cause):
        DAKOTA.result(text)

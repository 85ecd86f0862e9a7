import pytest

from ude import Result
from ude._program.dakota import Dakota
from ude._program.outputs.names import Names
from ude._program.outputs.numbers import Unreadable
from ude._results import Declared

PARAMETERS = [
    {"name": "alloy", "type": "choice", "choices": ["a", "b"]},
    {"name": "ribs", "type": "int"},
    {"name": "span", "type": "float"},
]
DAKOTA = Dakota(PARAMETERS, Names(Declared(["value"], ["stress"])), comma=False)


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
        "0 metadata",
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


def named(**renamed):
    return Dakota(PARAMETERS, Names(Declared(["mass", "cost"], ["stress", "mass"]), renamed), False)


def test_the_runs_names_are_the_descriptors():
    text = named(cost="price").parameters(0, {"alloy": "b", "ribs": 4, "span": 0.1})
    asked = [word for word in text.split() if word.startswith("ASV")]
    assert asked == ["ASV_1:mass", "ASV_2:price", "ASV_3:stress"]


@pytest.mark.parametrize(
    ("text", "others"),
    [
        ("1 2 3", {}),
        ("1 f1\n2 price\n3 c1", {}),
        ("3 stress\n9 sag\n1 mass\n2 price", {"sag": 9}),
    ],
)
def test_labelled_numbers_may_come_in_any_order_and_all_are_kept(text, others):
    result = named(cost="price").result(text)
    assert result == Result(1, {"stress": 3, "mass": 1}, outputs={"cost": 2, **others})


def test_labels_that_contradict_the_order_give_no_number_to_another_output():
    with pytest.raises(Unreadable, match="their order should be mass, cost, stress"):
        named().result("2 cost\n3 stress\n9 sag")

import re
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.optimizer.rules.cases import floats, integers
from ude_server.optimizer.rules.operations import FUNCTIONS
from ude_server.optimizer.space import Parameter, Space
from ude_server.problem.rules import RuleSet

SPACE = Space(
    [
        *floats(["a", "b", "wall-thickness", "x (mm)"], 0.0, 10.0),
        *integers("nm", 0, 10),
        *floats("st", step=0.1),
        Parameter("g", 9.81, 9.81),
        Parameter("alloy", type="choice", choices=("2024", "7075")),
        Parameter("on", type="choice", choices=(False, True)),
    ]
)
POINT = {"a": 2, "b": 3, "wall-thickness": 1, "x (mm)": 5, "n": 4, "m": 4, "s": 0.1, "t": 0.2}
POINT |= {"alloy": "2024", "on": True}


def is_kept(text):
    return not RuleSet(SPACE, [text]).breaches(np.array([SPACE.to_point(POINT)]))


@pytest.mark.parametrize(
    ("text", "number"),
    [
        ("-a**2", -4),
        ("a^b^2", 512),
        ("a ** -1", 0.5),
        ("12 / a / b", 2),
        ("9 - a - b", 4),
        ("max(a, b, 1) + min(a, 1., .5e1)", 4),
        ("log(exp(a)) + sin(pi / a)", 3),
        ("`wall-thickness` + `x (mm)`", 6),
        ("g * on", 9.81),
    ],
)
def test_arithmetic_means_what_it_does_on_paper(text, number):
    assert is_kept(f"{number - 0.001} ≤ {text} < {number + 0.001}")
    assert not is_kept(f"{text} >= {number + 0.001}")


def test_ties_are_those_of_decimals_and_no_value_is_a_breach():
    assert all(map(is_kept, ["s + t <= 0.3", "s + t == 0.3", "n <= m", "a + 1 >= b"]))
    assert not any(map(is_kept, ["s + t > 0.3", "n < m", "a + 1 < b"]))
    assert not any(map(is_kept, ["sqrt(a - b) < 9", "1 / (n - m) > 0", "min(log(-a), 0) < 1"]))


@pytest.mark.parametrize(
    ("text", "detail"),
    [
        ("", "it ends where a number or a name should come"),
        ("a + b", "it compares nothing"),
        ("a + b = 1", "Write == for an equality"),
        ("2a < b", "Write * for a product"),
        ("a < 0,5", "A decimal point is a full stop"),
        ("a != b", "abs(a - b) >= 1"),
        ("a < 1 and b < 1", "a rule of its own"),
        ("a \u2212 b < 1", "Type a plain minus"),
        ("(a < 1", "a closing bracket"),
        ("A < 1", "Did you mean a?"),
        ("stress < 250", "a limit on an output is a constraint"),
        ("wall-thickness < 1", "Write `wall-thickness` in backticks"),
        ("x (mm) < 1", "Write `x (mm)` in backticks"),
        ("SQRT(a) < 1", "Did you mean sqrt?"),
        ("sqrt(a, b) < 1", "sqrt takes 1 argument, not 2"),
        ("alloy > 3000", "'2024', which is not a number"),
        ("a * b == 1", "an equality must be linear"),
        ("a < 1e999", "beyond the range of a double"),
        ("g < 9", "it is false, and names no parameter that is free"),
        ("a < " + "(" * 900 + "1" + ")" * 900, "nested more than 30 deep"),
        ("a < " + "-" * 1900 + "1", "nested more than 30 deep"),
        ("a + b > 21", "it leaves no point"),
        ("2*n + 4*m == 7", "it leaves no point"),
        ("0.11 < s < 0.19", "it leaves no point"),
        ("n*n + m*m == 3", "must be linear"),
        ("a >= 9**9**9**9", "no point"),
        ("a * (10 - a) > 26", "no point was found"),
    ],
    ids=lambda text: text[:20],
)
def test_a_refusal_names_the_rule_and_the_cause(text, detail):
    with pytest.raises(ValueError, match=rf"^rules\[1\] [^\n]*{re.escape(detail)}"):
        RuleSet.checked(SPACE, ["t <= 0.9", text])


def test_only_the_rules_that_contradict_each_other_are_blamed():
    texts = ["n < m", "a + 1 <= b", "s < t", "b <= `x (mm)`", "on * a < 9", "`x (mm)` <= a"]
    with pytest.raises(ValueError, match="together they leave no point") as refusal:
        RuleSet.checked(SPACE, texts)
    assert re.findall(r"rules\[(\d)\]", str(refusal.value)) == ["1", "3", "5"]


def test_rules_past_a_size_are_refused():
    names = [f"x{number}" for number in range(101)]
    for texts, detail in (
        (["+".join(names) + " < 1"], "101 free parameters"),
        (["+".join(["x0"] * 400) + " < 1"] * 3, r"rules\[2\].* more than 2000 names"),
        (["0 <= x0 <= x1 <= 1"] * 67, "more than 200 comparisons"),
    ):
        with pytest.raises(ValueError, match=detail):
            RuleSet.checked(Space(floats(names)), texts)


def test_a_rule_is_never_executed(tmp_path):
    path = tmp_path / "made"
    for text in (f"open('{path}', 'w') < a", "__import__('os') < a", "a.real < 1", "[a][0] < 1"):
        with pytest.raises(ValueError, match=r"rules\[0\]"):
            RuleSet.checked(SPACE, [text])
    assert not path.exists()


@given(st.lists(st.sampled_from([*"an()+-*/^,<>`=1.e \n٣", "<=", "==", "min(", "0"]), max_size=9))
def test_any_text_is_a_rule_or_is_refused_by_name(pieces):
    try:
        RuleSet(SPACE, ["".join(pieces)]).breaches(np.array([SPACE.to_point(POINT)]))
    except ValueError as error:
        assert str(error).startswith("rules[0] ")  # noqa: PT017


def test_the_manual_lists_every_function():
    manual = (Path(__file__).parents[3] / "docs" / "rules.md").read_text(encoding="utf-8")
    assert [name for name in FUNCTIONS if f"`{name}`" not in manual] == []

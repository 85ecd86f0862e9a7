"""Random rules on random spaces, judged by Python's own arithmetic."""

import itertools
import math
import os
import random

import numpy as np
import pytest

from tests.optimizer.rules.cases import floats, integers, keeps
from ude_server.optimizer.rules.operations import FUNCTIONS
from ude_server.optimizer.space import Parameter, Space
from ude_server.problem.rules import RuleSet

SEED = int(os.environ.get("SEED", "0"))
KINDS = [
    {"low": -3.0, "high": 5.0},
    {"low": 1e-3, "high": 10.0, "log": True},
    {"low": -4, "high": 9, "type": "int"},
    {"low": 1, "high": 300, "type": "int", "log": True},
    {"low": -1.0, "high": 2.0, "step": 0.1},
    {"type": "choice", "choices": (2, -1.5, 7, 0.25)},
]


def arithmetic(rng, names, depth):
    """With few brackets, so that the order of operations is tested too."""
    if not depth or rng.random() < 0.15:
        return rng.choice([*names, *names, "2", "0.5", "3e-1", "pi"])
    first, second = (arithmetic(rng, names, depth - 1) for _ in range(2))
    if rng.random() < 0.35:
        name = rng.choice(list(FUNCTIONS))
        return (
            f"{name}({first}, {second})" if FUNCTIONS[name].apply.nin == 2 else f"{name}({first})"
        )
    form = rng.choice(["{} + {}", "{} - {}", "{} * {}", "{} / {}", "({}) * -({})", "-({})**2 + {}"])
    return form.format(first, second)


def value(text, params):
    try:
        return float(eval(text, vars(math) | {"ln": math.log}, params))
    except (ArithmeticError, ValueError):
        return math.nan


def random_params(space, seed, count):
    unit = np.random.default_rng(seed).random((count, space.dimension))
    return space.to_params(space.from_unit(unit))


def rules_around(rng, params):
    """Each as its left side, comparison and number. The params keep them all."""
    rules, names = [], list(params)
    if rng.random() < 0.5:
        left = " + ".join(f"{rng.randint(1, 4)} * {name}" for name in rng.sample(names, 3))
        rules.append((left, "==", round(value(left, params), 13)))
    while len(rules) < 3:
        left, sign = arithmetic(rng, names, 3), rng.choice(["<=", "<", ">=", ">"])
        if abs(there := value(left, params)) < 1e6:
            room = 10 ** rng.uniform(-4, 0) * (1 + abs(there))
            rules.append((left, sign, there + (room if "<" in sign else -room)))
    return rules


def holds(rule, params):
    left, sign, number = rule
    if sign == "==":
        size = abs(number) + value(left, {name: abs(each) for name, each in params.items()})
        return abs(value(left, params) - number) <= 1e-12 * size
    return eval(f"found {sign} {number!r}", {"found": value(left, params)})


@pytest.mark.parametrize("seed", range(1000 * SEED, 1000 * SEED + 12))
def test_samples_and_repairs_keep_any_rules_that_a_start_keeps(seed):
    rng = random.Random(seed)
    space = Space([Parameter(name, **rng.choice(KINDS)) for name in "abcd"])
    start, *others = random_params(space, seed, 41)
    written = rules_around(rng, start)
    texts = [f"{left} {sign} {number!r}" for left, sign, number in written]
    if not (rules := RuleSet.checked(space, texts, space.to_point(start)).rules):
        return
    points = np.array([space.to_point(params) for params in others])
    expected = [all(holds(rule, params) for rule in written) for params in others]
    assert rules.allows(points).tolist() == expected
    repaired, drawn = rules.repair(points), rules.sample(np.random.default_rng(seed), 40)
    made = np.concatenate([repaired, drawn, rules.repair_offspring(points, drawn)])
    for params in space.to_params(made):
        space.to_point(params)  # within its bounds, and on its steps
        assert [rule for rule in written if not holds(rule, params)] == [], params


@pytest.mark.parametrize("seed", range(1000 * SEED, 1000 * SEED + 12))
def test_on_a_grid_exactly_the_allowed_points_are_found_or_the_rules_are_refused(seed):
    rng = random.Random(seed)
    space = Space(
        [*integers("a", -3, 4), *floats("b", -0.3, 0.4, step=0.1), *integers("c", 2, 14, step=3)]
    )
    terms = ["a", "10*b", "c", "a*b", "abs(a - c)", "b*b*c", "max(a, 10*b)"]
    texts = []
    for sign in rng.choices(["<=", "<", ">=", ">", "=="], k=3):
        first, second = rng.sample(terms[:3] if sign == "==" else terms, 2)
        texts.append(f"{first} - {second} {sign} {rng.randint(-6, 3)}")
    levels = ([each.level(at) for at in range(each.levels)] for each in space.parameters)
    grid = [dict(zip("abc", point, strict=True)) for point in itertools.product(*levels)]
    allowed = [params for params in grid if all(keeps(text, params, True) for text in texts)]
    if not allowed:
        with pytest.raises(ValueError, match="no point within"):
            RuleSet.checked(space, texts)
        return
    scan, found = RuleSet.checked(space, texts).rules.scan([]), []
    while (points := scan.advance()) is not None:
        found += space.to_params(points)
    assert found == allowed


def test_slopes_and_ranges_agree_with_the_values():
    rng, space = random.Random(SEED), Space(floats("ab", -2.0, 2.0))
    moves, checked = 1e-6 * np.array([[0, 0], [1, 0], [0, 1], [-1, 0], [0, -1]]), 0
    for seed in range(200):
        text = f"0*a + 0*b + {arithmetic(rng, 'ab', 2)}"
        excess = RuleSet(space, [f"{text} <= 0"]).rules.conditions[0].excess
        low, middle, high = np.sort(
            np.random.default_rng([SEED, seed]).uniform(-2, 2, (3, 1, 2)), axis=0
        )
        near = [value(text, params) for params in space.to_params(middle + moves)]
        if not np.all(np.abs(near) < 100):
            continue
        with np.errstate(all="ignore"):
            (least, most), (there, slopes, _) = excess.bounds(low, high), excess.slopes(middle)
        assert there[0] == pytest.approx(near[0], rel=1e-9, abs=1e-12), text
        assert least[0] - 1e-12 <= near[0] <= most[0] + 1e-12, text
        assert slopes[0] == pytest.approx(np.subtract(near[1:3], near[3:]) / 2e-6, 1e-2, 1e-4), text
        checked += 1
    assert checked > 100

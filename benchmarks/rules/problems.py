"""The problems. Each has conditions that are arithmetic on its parameters alone."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from benchmarks.expensive import classics
from ude_server.optimizer.records import Floats
from ude_server.optimizer.space import Parameter


class Task(NamedTuple):
    description: str
    parameters: Sequence[Parameter]
    simulate: Callable[[Floats], Sequence[float]]
    """From the parameters' values to the cost, and then any constraints that are not rules."""
    rules: Sequence[str]
    """Each is one comparison, and valid Python."""
    optimum: float
    constraints: int = 0


def _box(**bounds: tuple[float, float]) -> list[Parameter]:
    return [Parameter(name, float(low), float(high)) for name, (low, high) in bounds.items()]


def _numbered(*bounds: tuple[float, float]) -> list[Parameter]:
    return _box(**{f"x{number}": each for number, each in enumerate(bounds, 1)})


def _g7(x: Floats) -> list[float]:
    weights, centres = [1, 4, 1, 2, 5, 7, 2, 1], [10, 5, 3, 1, 0, 11, 10, 7]
    first = x[0] ** 2 + x[1] ** 2 + x[0] * x[1] - 14 * x[0] - 16 * x[1]
    return [first + (x[2:] - centres) ** 2 @ weights + 45]


def _g9(x: Floats) -> list[float]:
    a, b, c, d, e, f, g = x
    first = (a - 10) ** 2 + 5 * (b - 12) ** 2 + c**4 + 3 * (d - 11) ** 2
    return [first + 10 * e**6 + 7 * f**2 + g**4 - 4 * f * g - 10 * f - 8 * g]


def _free_energy(moles: Floats) -> list[float]:
    energies = [6.089, 17.164, 34.054, 5.914, 24.721, 14.986, 24.1, 10.708, 26.662, 22.179]
    return [moles @ (np.log(moles / moles.sum()) - energies)]


def _reducer(x: Floats) -> list[float]:
    """The cost, and the stresses and deflections. Its five conditions on shape are the rules."""
    return classics.speed_reducer(x)[:7]


def _blend(x: Floats) -> list[float]:
    """Least at the shares in `best`, of which two are 0."""
    best = np.array([0.4, 0.3, 0.2, 0.1, 0, 0])
    properties = np.cos(np.outer(np.arange(1, 7), np.arange(1, 7) ** 1.5)) @ (x - best)
    return [np.log1p(properties**2 @ np.arange(1, 7)) + 0.3 * x[4:].sum()]


def _knots(x: Floats) -> list[float]:
    """The sum of the cubed gaps on a bent scale. It is least for x = (i / 7) ** 0.6."""
    ends = np.concatenate([[0], x, [1]]) ** (1 / 0.6)
    return [49 * (abs(np.diff(ends)) ** 3).sum()]


TUNING = {
    "g1": Task(
        "13 parameters, 9 linear rules",
        _numbered(*[(0, 1)] * 9, *[(0, 100)] * 3, (0, 1)),
        lambda x: [5 * (x[:4] - x[:4] ** 2).sum() - x[4:].sum()],
        [
            *(f"2*x{a} + 2*x{b} + x{a + 9} + x{b + 9} <= 10" for a, b in ((1, 2), (1, 3), (2, 3))),
            *(f"x{a + 9} <= 8*x{a}" for a in (1, 2, 3)),
            *(f"x{a + 9} <= 2*x{2 * a + 2} + x{2 * a + 3}" for a in (1, 2, 3)),
        ],
        -15,
    ),
    "g6": Task(
        "2 parameters, a thin crescent",
        _numbered((13, 100), (0, 100)),
        lambda x: [(x[0] - 10) ** 3 + (x[1] - 20) ** 3],
        ["(x1 - 5)**2 + (x2 - 5)**2 >= 100", "(x1 - 6)**2 + (x2 - 5)**2 <= 82.81"],
        -6961.81387558,
    ),
    "g7": Task(
        "10 parameters, 8 rules",
        _numbered(*[(-10, 10)] * 10),
        _g7,
        [
            "4*x1 + 5*x2 - 3*x7 + 9*x8 <= 105",
            "10*x1 - 8*x2 - 17*x7 + 2*x8 <= 0",
            "-8*x1 + 2*x2 + 5*x9 - 2*x10 <= 12",
            "3*(x1 - 2)**2 + 4*(x2 - 3)**2 + 2*x3**2 - 7*x4 <= 120",
            "5*x1**2 + 8*x2 + (x3 - 6)**2 - 2*x4 <= 40",
            "x1**2 + 2*(x2 - 2)**2 - 2*x1*x2 + 14*x5 - 6*x6 <= 0",
            "0.5*(x1 - 8)**2 + 2*(x2 - 4)**2 + 3*x5**2 - x6 <= 30",
            "-3*x1 + 6*x2 + 12*(x9 - 8)**2 - 7*x10 <= 0",
        ],
        24.30620907,
    ),
    "spring": Task(
        "3 parameters with an integer, 3 rules and a constraint",
        [*_box(wire=(0.05, 2), coil=(0.25, 1.3)), Parameter("turns", 2, 15, "int")],
        lambda x: classics.spring(x)[:3:2],
        [
            "coil**3 * turns / (71785 * wire**4) >= 1",
            "140.45 * wire / (coil**2 * turns) >= 1",
            "wire + coil <= 1.5",
        ],
        0.012666021,
        constraints=1,
    ),
    "blend": Task(
        "6 shares of a mixture",
        _numbered(*[(0, 1)] * 6),
        _blend,
        ["x1 + x2 + x3 + x4 + x5 + x6 == 1"],
        0,
    ),
    "knots": Task(
        "6 parameters in order, with the optimum clear of the rules",
        _numbered(*[(0, 1)] * 6),
        _knots,
        [f"x{a} + 0.01 <= x{a + 1}" for a in range(1, 6)],
        1,
    ),
}

HELD_OUT = {
    "pressure vessel": Task(
        "4 parameters, two in steps; 3 rules",
        [
            *(Parameter(name, 0.0625, 6.1875, step=0.0625) for name in ("shell", "head")),
            *_box(radius=(10, 200), length=(10, 200)),
        ],
        lambda x: classics.pressure_vessel(x)[:1],
        [
            "shell >= 0.0193 * radius",
            "head >= 0.00954 * radius",
            "pi * radius**2 * (length + 4 / 3 * radius) >= 1296000",
        ],
        6059.714335,
    ),
    "speed reducer": Task(
        "7 parameters, one an integer; 5 rules, and 6 constraints on both sides",
        [
            *_box(face=(2.6, 3.6), module=(0.7, 0.8)),
            Parameter("teeth", 17, 28, "int"),
            *_box(span1=(7.3, 8.3), span2=(7.3, 8.3), shaft1=(2.9, 3.9), shaft2=(5, 5.5)),
        ],
        _reducer,
        [
            "module * teeth <= 40",
            "face >= 5 * module",
            "face <= 12 * module",
            "span1 >= 1.5 * shaft1 + 1.9",
            "span2 >= 1.1 * shaft2 + 1.9",
        ],
        2994.471066,
        constraints=6,
    ),
    "G9": Task(
        "7 parameters; 4 curved rules",
        _numbered(*[(-10, 10)] * 7),
        _g9,
        [
            "2*x1**2 + 3*x2**4 + x3 + 4*x4**2 + 5*x5 <= 127",
            "7*x1 + 3*x2 + 10*x3**2 + x4 - x5 <= 282",
            "23*x1 + x2**2 + 6*x6**2 - 8*x7 <= 196",
            "4*x1**2 + x2**2 - 3*x1*x2 + 2*x3**2 + 5*x6 - 11*x7 <= 0",
        ],
        680.6300574,
    ),
    "heat exchangers (G10)": Task(
        "8 parameters; 3 linear and 3 curved rules",
        _numbered((100, 10_000), *[(1000, 10_000)] * 2, *[(10, 1000)] * 5),
        lambda x: [x[:3].sum()],
        [
            "0.0025 * (x4 + x6) <= 1",
            "0.0025 * (x5 + x7 - x4) <= 1",
            "0.01 * (x8 - x5) <= 1",
            "833.33252*x4 + 100*x1 - x1*x6 <= 83333.333",
            "1250*x5 + x2*x4 - x2*x7 - 1250*x4 <= 0",
            "x3*x8 - x3*x5 + 2500*x5 >= 1250000",
        ],
        7049.248021,
    ),
    "equilibrium (G14)": Task(
        "10 amounts of chemicals; 3 equalities",
        _numbered(*[(1e-6, 10)] * 10),
        _free_energy,
        [
            "x1 + 2*x2 + 2*x3 + x6 + x10 == 2",
            "x4 + 2*x5 + x6 + x7 == 1",
            "x3 + x7 + x8 + 2*x9 + x10 == 1",
        ],
        -47.76109086,
    ),
}

TASKS = HELD_OUT | TUNING

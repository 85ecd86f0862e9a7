"""Engineering designs, written from the formulas in the literature.

Each takes an array for each parameter, and gives its objectives and then its constraints, which are
met at ≤ 0. Tanabe and Ishibuchi collect most of them in "An easy-to-use real-world multi-objective
optimization problem suite" (Applied Soft Computing 89, 2020).
"""

import numpy as np

from benchmarks.expensive import classics
from ude_server.optimizer.records import Floats

GAUGES = np.array([0.207, 0.225, 0.244, 0.263, 0.283, 0.307, 0.331, 0.362, 0.394, 0.4375, 0.5])
"""The wires that a spring can be wound from, in inches."""


def speed_reducer(x: Floats) -> list[Floats]:
    """Golinski's gearbox: its weight against the stress in the first shaft."""
    weight, *limits = classics.speed_reducer(x)
    stress, other = 1100 * (limits[4] + 1), 850 * (limits[5] + 1)
    return [weight, stress, *limits[:4], stress / 1300 - 1, other / 1100 - 1, *limits[6:]]


def disc_brake(x: Floats) -> list[Floats]:
    """Osyczka and Kundu's brake, with a whole number of faces: mass against stopping time."""
    inner, outer, force, faces = x
    squares, cubes = outer**2 - inner**2, outer**3 - inner**3
    return [
        4.9e-5 * squares * (faces - 1),
        9.82e6 * squares / (force * faces * cubes),
        1 - (outer - inner) / 20,
        2.5 * (faces + 1) / 30 - 1,
        force / (3.14 * squares) / 0.4 - 1,
        2.22e-3 * force * cubes / squares**2 - 1,
        1 - 2.66e-2 * force * faces * cubes / squares / 900,
    ]


def spring(x: Floats) -> list[Floats]:
    """Kannan and Kramer's coil spring, as Deb, Pratap and Moitra pose it: volume against stress."""
    turns, gauge, coil = x
    wire = GAUGES[gauge.astype(int)]
    index, stiffness = coil / wire, 11.5e6 * wire**4 / (8 * turns * coil**3)
    volume = np.pi**2 / 4 * wire**2 * coil * (turns + 2)
    stress = 8000 * coil / (np.pi * wire**3) * ((4 * index - 1) / (4 * index - 4) + 0.615 / index)
    return [
        volume,
        stress,
        (1000 / stiffness + 1.05 * (turns + 2) * wire) / 14 - 1,
        (wire + coil) / 3 - 1,
        1 - index / 3,
        300 / stiffness / 6 - 1,
        1 - 700 / stiffness / 1.25,
        stress / 189_000 - 1,
        volume / 30 - 1,
    ]


def i_beam(x: Floats) -> list[Floats]:
    """Osyczka's girder: its section against its deflection, with a limit on the bending stress."""
    height, width, web, flange = x
    clear = height - 2 * flange
    strong = web * clear**3 + 2 * width * flange * (4 * flange**2 + 3 * height * clear)
    weak = clear * web**3 + 2 * flange * width**3
    stress = 180_000 * height / strong + 15_000 * width / weak
    return [2 * width * flange + web * clear, 60_000 / strong, stress / 16 - 1]


def crash(x: Floats) -> list[Floats]:
    """Liao and others' fits to crash simulations: mass, deceleration and toe board intrusion."""
    a, b, c, d, e = x
    return [
        1640.2823 + np.dot([2.3573285, 2.3220035, 4.5688768, 7.7213633, 4.4559504], x),
        6.5856
        + a * (1.15 - 0.1106 * a - 0.3695 * d + 0.0861 * e)
        + b * (-1.0427 + 0.3628 * d)
        + c * (0.9738 - 0.3437 * c)
        + d * (0.8364 + 0.1764 * d),
        -0.0551
        + a * (0.0181 - 0.0073 * b)
        + b * (0.1024 - 0.0241 * b + 0.024 * c - 0.0118 * d)
        + c * (0.0421 - 0.0204 * d - 0.008 * e)
        + 0.0109 * d**2,
    ]


def injector(x: Floats) -> list[Floats]:
    """Vaidyanathan and others' fits for a rocket injector: two temperatures, and flame length."""
    a, h, o, t = x  # the angle, the areas for hydrogen and oxygen, and the tip's thickness
    return [
        0.692
        + a * (0.477 - 0.167 * a - 0.0129 * h - 0.0634 * o - 0.0521 * t)
        + h * (-0.687 + 0.0796 * h - 0.0257 * o + 0.00156 * t)
        + o * (-0.08 + 0.0877 * o + 0.00198 * t)
        + t * (-0.065 + 0.0184 * t),
        0.153
        + a * (-0.322 + 0.175 * a + 0.0185 * h - 0.251 * o + 0.0134 * t)
        + h * (0.396 - 0.0701 * h + 0.179 * o + 0.0296 * t)
        + o * (0.424 + 0.015 * o + 0.0752 * t)
        + t * (0.0226 + 0.0192 * t),
        0.37
        + a * (-0.205 - 0.135 * a + 0.0141 * h + 0.208 * o + 0.353 * t)
        + h * (0.0307 + 0.0998 * h - 0.0301 * o)
        + o * (0.108 - 0.226 * o - 0.0497 * t)
        + t * (1.019 - 0.423 * t - 0.184 * a * t)
        + a**2 * (0.202 * h - 0.281 * o)
        - h**2 * (0.342 * a + 0.245 * o)
        + 0.281 * h * o * (o - a),
    ]


def bulk_carrier(x: Floats) -> list[Floats]:
    """Parsons and Scott's ship: cost a tonne carried, empty weight, and minus a year's cargo."""
    length, beam, depth, draught, knots, block = x
    displacement = 1.025 * length * beam * draught * block
    froude = 0.5144 * knots / np.sqrt(9.8065 * length)
    admiralty = np.polyval([4977.06, -8105.61, 4456.51], block)
    admiralty += froude * np.polyval([-10847.2, 12817, -6960.32], block)
    power = displacement ** (2 / 3) * knots**3 / admiralty
    steel = 0.034 * length**1.7 * beam**0.7 * depth**0.4 * block**0.5
    outfit = length**0.8 * beam**0.6 * depth**0.3 * block**0.1
    empty = steel + outfit + 0.17 * power**0.9
    deadweight = displacement - empty
    at_sea, daily_fuel = 5000 / (24 * knots), 0.19 * 24 * power / 1000 + 0.2
    cargo = deadweight - daily_fuel * (at_sea + 5) - 2 * np.sqrt(deadweight)
    trips = 350 / (at_sea + 2 * (cargo / 8000 + 0.5))
    price = 1.3 * (2000 * steel**0.85 + 3500 * outfit + 2400 * power**0.8)
    voyage = 105 * daily_fuel * at_sea + 6.3 * deadweight**0.8
    metacentre = 0.53 * draught + (0.085 * block - 0.002) * beam**2 / (draught * block)
    return [
        (0.2 * price + 40_000 * deadweight**0.3 + voyage * trips) / (cargo * trips),
        empty,
        -cargo * trips,
        1 - deadweight / 25_000,
        1 - length / beam / 6,
        length / depth / 15 - 1,
        length / draught / 19 - 1,
        draught / (0.45 * deadweight**0.31) - 1,
        draught / (0.7 * depth + 0.7) - 1,
        1 - (metacentre - 1 - 0.52 * depth) / (0.07 * beam),
    ]

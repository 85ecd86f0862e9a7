"""Eight small engineering models. Each takes its parameters' values and gives a cost."""

import re
import subprocess
from functools import cache
from pathlib import Path

import numpy as np
from scipy.linalg import expm

from ude_server.optimizer.records import Floats

NETLIST = Path(__file__).parents[2] / "examples" / "ngspice" / "filter.cir"


def low_pass(x: Floats) -> float:
    """The filter of examples/ngspice: minus its rejection, plus ten times any excess loss."""
    netlist = NETLIST.read_text(encoding="utf-8")
    for name, value in zip(("C1", "L2", "C3"), x.tolist(), strict=True):
        netlist = netlist.replace(f"{{{name}}}", repr(value))
    done = subprocess.run(["ngspice", "-b"], input=netlist, capture_output=True, text=True)
    printed = dict(re.findall(r"^(rejection|excess_loss) = (\S+)", done.stdout, re.MULTILINE))
    if len(printed) < 2:
        raise RuntimeError(f"ngspice gave no result: {done.stderr}")
    return 10 * max(float(printed["excess_loss"]), 0) - float(printed["rejection"])


def airfoil(x: Floats) -> float:
    """Minus lift over drag, at 4° and a Reynolds number of a million.

    Four numbers shape the upper side, and four more say how far below it the lower side lies.
    """
    import neuralfoil

    stations = np.linspace(0, 3, 8)
    upper, depth = (np.interp(stations, range(4), knots) for knots in (x[:4], x[4:]))
    shape = {
        "upper_weights": upper,
        "lower_weights": upper - depth,
        "leading_edge_weight": 0.0,
        "TE_thickness": 0.0,
    }
    flow = neuralfoil.get_aero_from_kulfan_parameters(shape, alpha=4, Re=1e6, model_size="medium")
    return -float((flow["CL"] / flow["CD"])[0])


def controller(x: Floats) -> float:
    """A PID controller on four lags in a row, after a step in the set point.

    The cost is the logarithm of the time-weighted squared error plus the actuator's effort.
    """
    proportional, integral, derivative = x
    rates, smoothing, step = 1 / np.array([1.0, 0.6, 0.4, 0.2]), 10.0, 0.05
    # The state: four lags, the error's integral, the smoothed output, and the set point.
    lags = np.eye(7)[:4]
    output, area, smooth, wanted = np.eye(7)[3:]
    error, slope = wanted - output, smoothing * (output - smooth)
    drive = proportional * error + integral * area - derivative * slope
    inputs = np.vstack([drive, lags[:3]])
    advance = expm(step * np.vstack([rates[:, None] * (inputs - lags), error, slope, np.zeros(7)]))
    states = wanted[None]
    for _ in range(9):  # each pass doubles the time covered, up to 25.6 seconds
        states, advance = np.vstack([states, states @ advance.T]), advance @ advance
    times = step * np.arange(len(states))
    losses = times * (states @ error) ** 2 + 0.05 * (states @ drive - 1) ** 2
    return float(np.log(step * losses.sum()))


def _outbreak(x: Floats) -> Floats:
    """The shares of exposed and infectious people in an SEIR model, for 60 days."""
    contact, onset, recovery, seeded = x.tolist()
    susceptible, exposed, infectious, step = 1 - seeded, seeded, 0.0, 0.25
    shares = []
    for _ in range(240):
        caught, fell_ill = contact * susceptible * infectious, onset * exposed
        susceptible -= step * caught
        exposed += step * (caught - fell_ill)
        infectious += step * (fell_ill - recovery * infectious)
        shares.append((exposed, infectious))
    return np.array(shares)


def epidemic(x: Floats) -> float:
    """Calibrates an epidemic's differential equations to curves that they can match exactly."""
    return float(np.mean((_outbreak(x) - _outbreak(np.array([0.83, 0.21, 0.13, 0.004]))) ** 2))


def _peaks(x: Floats) -> Floats:
    heights, centres, widths = x.reshape(2, 3).T[:, :, None]
    return (heights / (1 + ((np.linspace(0, 10, 80) - centres) / widths) ** 2)).sum(axis=0)


def spectrum(x: Floats) -> float:
    """Fits two overlapping Lorentzian peaks to a spectrum that they can match exactly."""
    return float(np.mean((_peaks(x) - _peaks(np.array([2.2, 4.1, 0.6, 0.9, 5.9, 1.3]))) ** 2))


def heat_sink(x: Floats) -> float:
    """Aluminium fins on a 100 mm square: thermal resistance, with prices on mass and fan power."""
    thickness, gap, height, speed = x
    side, metal, air, viscosity, density, heat = 0.1, 200.0, 0.026, 1.85e-5, 1.18, 1005.0
    fins = side / (thickness + gap)
    # Teertstra's blend of developed and developing flow between plates, at a Prandtl number of 0.7.
    reynolds = density * speed * gap**2 / (viscosity * side)
    developing = 0.664 * reynolds**0.5 * 0.7 ** (1 / 3) * (1 + 3.65 / reynolds**0.5) ** 0.5
    transfer = ((0.35 * reynolds) ** -3 + developing**-3) ** (-1 / 3) * air / gap
    reach = height * np.sqrt(2 * transfer / (metal * thickness))
    area = fins * side * (2 * height * np.tanh(reach) / reach + gap)
    flow = fins * gap * height * speed
    resistance = 1 / (transfer * area) + 0.5 / (density * heat * flow)
    pressure = 12 * viscosity * speed * side / gap**2 + 0.75 * density * speed**2
    mass = 2700 * fins * thickness * height * side
    return float(resistance + 0.8 * mass + 0.15 * pressure * flow)


def coating(x: Floats) -> float:
    """The mean reflectance, in percent, of glass under six layers, over visible light."""
    wavelengths = np.linspace(420, 680, 27)
    admittance = np.full(len(wavelengths), 1.52, dtype=complex)
    for index, thickness in zip((2.1, 1.38) * 3, x, strict=True):
        phase = 2 * np.pi * index * thickness / wavelengths
        cos, sin = np.cos(phase), 1j * np.sin(phase)
        admittance = (admittance * cos + index * sin) / (cos + admittance * sin / index)
    return float(100 * np.mean(abs((1 - admittance) / (1 + admittance)) ** 2))


@cache
def _ten_bars() -> tuple[Floats, Floats]:
    """The bars' lengths, and how each stretches as the four free joints move."""
    joints = np.array([(2, 1), (2, 0), (1, 1), (1, 0), (0, 1), (0, 0)], dtype=float)
    bars = [(4, 2), (2, 0), (5, 3), (3, 1), (2, 3), (0, 1), (4, 3), (5, 2), (2, 1), (3, 0)]
    lengths, stretch = np.empty(10), np.zeros((10, 6, 2))
    for bar, (a, b) in enumerate(bars):
        span = joints[b] - joints[a]
        lengths[bar] = np.hypot(*span)
        stretch[bar, a], stretch[bar, b] = -span / lengths[bar], span / lengths[bar]
    return lengths, stretch[:, :4].reshape(10, 8)


def truss(x: Floats) -> float:
    """The ten-bar cantilever's cross-sections: its volume plus its compliance under two loads."""
    lengths, stretch = _ten_bars()
    loads = np.zeros((8, 2))
    loads[[3, 7], 0], loads[[0, 1], 1] = -1, (0.8, 0.5)
    moves = np.linalg.solve(stretch.T * (x / lengths) @ stretch, loads)
    return float(lengths @ x + (loads * moves).sum())

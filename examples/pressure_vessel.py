"""The cheapest pressure vessel: two whole-number parameters, two real ones, three constraints.

A cylinder with hemispherical heads must hold 1,296,000 cubic inches. Plate comes in sixteenths of
an inch. The least cost is proved to be 6059.714335048436 in: X.-S. Yang, C. Huyck, M. Karamanoglu
and N. Khan, "True global optimality of the pressure vessel design problem: a benchmark for
bio-inspired optimisation algorithms", Int. J. Bio-Inspired Computation 5(6), 2013, arXiv:1403.7793.

    python examples/pressure_vessel.py
"""

import math
import sys

import ude

PUBLISHED_COST = 6059.714335048436
PARAMETERS = {
    "shell_sixteenths": ude.Int(1, 99),
    "head_sixteenths": ude.Int(1, 99),
    "radius": (10, 200),
    "length": (10, 200),
}
LIMITS = {
    "shell_to_radius": {"min": 0.0193},
    "head_to_radius": {"min": 0.00954},
    "volume": {"min": 1_296_000},
}


def design(params: dict[str, float]) -> dict[str, float]:
    shell, head = params["shell_sixteenths"] / 16, params["head_sixteenths"] / 16
    radius, length = params["radius"], params["length"]
    cost = (
        0.6224 * shell * radius * length
        + 1.7781 * head * radius**2
        + 3.1661 * shell**2 * length
        + 19.84 * shell**2 * radius
    )
    return {
        "cost": cost,
        "shell_to_radius": shell / radius,
        "head_to_radius": head / radius,
        "volume": math.pi * radius**2 * (length + 4 / 3 * radius),
    }


def main() -> None:
    with ude.Client() as client:
        run = client.create_run(
            "pressure-vessel",
            PARAMETERS,
            objectives="cost",
            constraints=LIMITS,
            seed=1,
            max_evaluations=60,
        )
        best = run.optimize(design).best
    if best is None or not best.feasible:
        sys.exit("No feasible design was found.")
    print(f"cost {best.value:.2f} (published optimum {PUBLISHED_COST:.2f})")
    for name, value in best.params.items():
        print(f"  {name} = {value:.5g}")


if __name__ == "__main__":
    try:
        main()
    except ude.UdeError as error:
        sys.exit(str(error))

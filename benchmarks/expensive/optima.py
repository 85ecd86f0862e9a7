"""Finds each small problem's scale, and its optimum where no formula gives it.

The scale is the median error of 128 quasi-random points. The optimum is the best of many runs of
L-BFGS-B from the best of those points, polished by Nelder and Mead's method.
Run it as `python -m benchmarks.expensive.optima [PROBLEM...]`.
"""

import json
import sys
from typing import Any

import numpy as np
from scipy.optimize import minimize
from scipy.stats import qmc

from ude_server.optimizer.records import Floats

from .problems import OPTIMA, SMALL

STARTS = {"filter": 2, "airfoil": 16, "coating": 128}
"""Otherwise 32. The filter is slow, and its optimum is close to Chebyshev's, 22.456 dB."""


def find(name: str) -> dict[str, Any]:
    task = SMALL[name]
    bounds = [(0, 1)] * task.space.dimension

    def cost(unit: Floats) -> float:
        return float(task.outputs(task.space.from_unit(unit))[0])

    sample = qmc.Sobol(len(bounds), rng=0).random(128)
    costs = [cost(unit) for unit in sample]
    found = {"optimum": task.optimum}
    if task.optimum is None:
        starts = sample[np.argsort(costs)[: STARTS.get(name, 32)]]
        ends = (minimize(cost, x, method="L-BFGS-B", bounds=bounds) for x in starts)
        best = min(ends, key=lambda end: end.fun)
        options = {"xatol": 1e-8, "fatol": 1e-11, "maxfev": 400 * len(bounds), "adaptive": True}
        for _ in range(2):
            best = minimize(cost, best.x, method="Nelder-Mead", bounds=bounds, options=options)
        found = {"optimum": float(best.fun), "unit_point": best.x.tolist()}
    scale = np.median(costs) - found["optimum"]
    return {**found, "scale": float(f"{scale:.3g}")}


if __name__ == "__main__":
    known = json.loads(OPTIMA.read_text(encoding="utf-8")) if OPTIMA.exists() else {}
    for problem in sys.argv[1:] or SMALL:
        known[problem] = find(problem)
        print(problem, known[problem], flush=True)
        OPTIMA.write_text(json.dumps(known, indent=1) + "\n", encoding="utf-8")

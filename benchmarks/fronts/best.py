"""Raise the best known hypervolumes in best.json, with a survey and the fronts of saved runs."""

import argparse
import json
from collections.abc import Sequence
from pathlib import Path

import moocore
import numpy as np

from benchmarks.common.runner import RESULTS
from ude_server.optimizer.records import Floats

from .exact import exact
from .problems import NAMES, Task, load
from .score import BEST, REFERENCE, Best, front, known
from .survey import Survey

COCO = {
    "f2-10": 0.978189643915096,
    "f10-5": 0.867913922452004,
    "f23-10": 0.991308488908461,
    "f33-5": 0.998342123785751,
    "f42-10": 0.943128312717771,
    "f52-10": 0.880609852012585,
}
"""The records that coco-experiment 2.8.2 holds, with the reference point at 1. Those for f14-5 and
f29-10 are left out, because they need points beyond ±5."""


def published(name: str) -> float:
    """The two optima dominate all that lies between the two reference points."""
    return round(COCO[name] + REFERENCE**2 - 1, 8) if name in COCO else 0.0


def scale(task: Task, values: Floats) -> Best:
    """The front's extent, without tails that pay over 10,000 times what they gain."""
    if task.ends is not None:
        values = task.outputs(task.ends)
    else:
        unit = (values - values.min(axis=0)) / np.ptp(values, axis=0)
        values = values[moocore.is_nondominated(unit + 1e-4 * unit.sum(axis=1, keepdims=True))]
    ends = values.min(axis=0), values.max(axis=0)
    return Best(*([float(f"{value:.9g}") for value in end] for end in ends))


def raised(name: str, folder: Path, generations: int, seed: int) -> Best:
    """The union of every front that `folder` has, to which a survey is added."""
    if formula := exact(name):
        return formula
    task, survey = load(name), folder / f"survey {generations} {seed}.npy"
    if generations and not survey.exists():
        folder.mkdir(parents=True, exist_ok=True)
        np.save(survey, Survey(task, seed).run(generations))
    fronts = [np.load(path) for path in folder.glob("*.npy")]
    values = front(np.concatenate([np.empty((0, task.objectives)), *fronts]))
    best = known().get(name) or scale(task, values)
    found = round(best.hypervolume(values), 8)
    return best._replace(volume=max(best.volume, found, published(name)))


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.fronts.best", description=__doc__)
    add = parser.add_argument
    add("--problems", nargs="+", choices=NAMES, default=NAMES, metavar="NAME", help="default: all")
    add("--generations", type=int, default=500, help="of the survey, or 0 for none. Default: 500")
    add("--seed", type=int, default=1, help="another seed adds another survey")
    add("--output", type=Path, default=RESULTS, help="the folder in which runs were saved")
    options = parser.parse_args(arguments)
    table = known()
    for name in options.problems:
        before = table[name].volume if name in table else 0
        folder = options.output / "fronts" / name
        table[name] = raised(name, folder, options.generations, options.seed)
        print(f"{name}: {table[name].volume:.6f}, up by {table[name].volume - before:.6f}")
        rows = (f' "{each}": {json.dumps(table[each]._asdict())}' for each in sorted(table))
        BEST.write_text("{\n" + ",\n".join(rows) + "\n}\n", encoding="utf-8")


if __name__ == "__main__":
    main()

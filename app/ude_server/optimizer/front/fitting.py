"""Which results and outputs the models take, and when their kernels are fitted again."""

import numpy as np

from ..records import Floats, Ints, State
from . import processes
from .archive import Archive
from .processes import PLAIN, Data
from .surfaces import Surfaces
from .survey import FARTHEST, Survey
from .warps import Bends, Warps

PER_FEATURE, FEWEST, MOST = 13, 50, 200
"""How many results a local model takes."""
OPENING = 120
"""In the opening a model takes every result. It lasts for this many, or for a local model's."""
POOL, CROWDING = 8, 6
"""They come from so many times more of the nearest. Most are the very nearest, and a few far."""
MOST_APART, MOST_APART_FEATURES, MOST_CONSTRAINTS = 16, 20, 40
"""In the opening, so many constraints have a kernel each. Otherwise the tightest share one."""
REFIT, LONGEST_REFIT, MOST_REFITS = 0.1, 100, 6
"""A kernel is fitted again when this share of the results is new, or so many are."""
SHARED = "shared"


def data_size(archive: Archive) -> int:
    return min(max(PER_FEATURE * archive.features.size, FEWEST), MOST)


def is_opening(archive: Archive) -> bool:
    return len(archive) <= min(max(data_size(archive), OPENING), 0.9 * archive.capacity)


def nearest(archive: Archive, makers: Ints) -> Ints:
    """Every row of the archive: the makers, and then by distance from the first of them."""
    places = archive.features.of(archive.unit)
    offsets = places - places[makers[0]]
    squares = np.einsum("ij,ij->i", offsets, offsets)
    squares[makers], squares[makers[0]] = -1, -2
    order: Ints = squares.argsort(kind="stable")
    return order


def neighbours(archive: Archive, makers: Ints, spread: float | None) -> Ints:
    """The data of a model. A `spread`, up to 1, takes them evenly from further afield."""
    order, total = nearest(archive, makers), len(archive)
    if is_opening(archive):
        return order
    count = min(data_size(archive), total)
    pool = min(POOL * count, total) if spread is None else count * (total / count) ** spread
    skipped = (pool - count) * np.linspace(0, 1, count) ** (CROWDING if spread is None else 1)
    return order[np.arange(count) + skipped.astype(np.int64)]


class Fitter:
    def __init__(self, archive: Archive) -> None:
        self._archive, self._bends = archive, Bends(archive.features)
        self.kernels: dict[str, State] = {}
        """By an output's column, or `SHARED`: its `forms`, which is the `leader`, how many `fits`
        it has had, and how many results the run had `at` the last. JSON data, replaced whole."""

    def fit(self, survey: Survey, rows: Ints, flying: Floats, told: int) -> Surfaces:
        """Around the first of the archive's `rows`, when the run has had `told` results."""
        archive, bends, count = self._archive, self._bends, len(survey.span)
        outputs, zeros, groups = self._outputs(survey, rows)
        warps = Warps(outputs, zeros)
        curves, slopes = warps.forward(outputs)
        curves, jacobians = curves - curves[:, :1], slopes.sum(axis=1)
        places = archive.features.of(np.concatenate([archive.unit[rows], flying]))
        bent = bends.of(places) - bends.of(places[0]) if bends.ratios.any() else None

        fresh = {"forms": {}, "leader": PLAIN, "fits": 0, "at": -told}
        kernels = {key: self.kernels.get(key, fresh) for key in groups}
        patience = min(REFIT * told, LONGEST_REFIT)
        lateness = {
            key: (told - kernels[key]["at"]) / patience / (1 if part.start < count else 2)
            for key, part in groups.items()
        }
        latest = sorted(groups, key=lateness.__getitem__)[
            -(MOST_REFITS if is_opening(archive) else 1) :
        ]
        models = []
        for key, part in groups.items():
            data = Data(places - places[0], bent, curves[:, :, part], jacobians[:, part])
            forms, leader, fits = (kernels[key][name] for name in ("forms", "leader", "fits"))
            if key in latest and lateness[key] >= 1 and data.curves.any():
                model, forms = processes.refitted(data, forms, leader, fits)
                kernels[key] = {"forms": forms, "leader": model.form, "fits": fits + 1, "at": told}
            else:
                model = processes.stored(data, forms, leader)
                if key in latest and lateness[key] >= 1:
                    kernels[key] = kernels[key] | {"at": told}
            models.append(model)
        self.kernels = {key: each for key, each in self.kernels.items() if key == SHARED} | kernels
        centre = archive.unit[rows[0]]
        return Surfaces(archive.features, bends, centre, outputs[0], warps, models, count)

    def _outputs(self, survey: Survey, rows: Ints) -> tuple[Floats, Floats, dict[str, slice]]:
        """Free of units; where each one's own zero is; and which share a kernel.

        A limit's excess is a share of the limit, so the output that it limits is zero at -1.
        """
        archive, count = self._archive, len(survey.span)
        constraints = archive.members.constraints[rows]
        apart = is_opening(archive) and constraints.shape[1] <= MOST_APART
        apart = apart and archive.features.size <= MOST_APART_FEATURES
        if not apart:
            constraints = _tight(constraints)
        sizes = np.sort(abs(constraints), axis=0)[len(rows) // 2]
        sizes = np.where(sizes > 0, sizes, abs(constraints).max(axis=0) + ~constraints.any(axis=0))
        scaled = (
            survey.scaled(archive.values[rows]),
            np.clip(constraints / sizes, -FARTHEST, FARTHEST),
        )
        groups = {str(j): slice(j, j + 1) for j in range(count + apart * len(sizes))}
        if len(sizes) and not apart:
            groups[SHARED] = slice(count, None)
        return np.hstack(scaled), np.append(survey.scaled(np.zeros(count)), -1 / sizes), groups


def _tight(constraints: Floats) -> Floats:
    """Those that a step could break: nearer to zero than twice their spread among the data."""
    halves = constraints / 2
    spreads = np.ptp(halves, axis=0)
    columns = np.flatnonzero((-halves.max(axis=0) / 2 < spreads) & (spreads > 0))
    tightest = (halves[0, columns] / spreads[columns]).argsort(kind="stable")[-MOST_CONSTRAINTS:]
    return constraints[:, np.sort(columns[tightest])]

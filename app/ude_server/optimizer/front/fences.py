"""A plane between the results and the failures around a parent, for descents to slide along."""

import numpy as np

from ..models.nearest import nearest
from ..records import Floats
from .archive import Archive

NEIGHBOURS = 40
"""So many of the nearest results and failures place it."""
FREE_OFFSET = 30.0
"""The plane's offset counts this many times less than its slopes."""


def fence(archive: Archive, failed: Floats, parent: int) -> tuple[Floats, Floats]:
    """As `normals @ point <= room`. It has no row unless a plane has two failures to itself.

    It is the plane with the widest margin, so each result or failure beside it halves the doubt.
    """
    centre, ordered = archive.unit[parent], ~archive.space.unordered
    none = np.empty((0, len(centre))), np.empty(0)
    if len(failed) < 2:
        return none
    offsets = np.concatenate([failed, archive.unit]) - centre
    rows = (offsets * offsets).sum(axis=1).argsort(kind="stable")[:NEIGHBOURS]
    signs, offsets = np.where(rows < len(failed), -1.0, 1.0), offsets[rows] * ordered
    if (signs < 0).sum() < 2 or not offsets.any():
        return none
    lever = FREE_OFFSET * abs(offsets).max()
    sides = signs[:, None] * np.column_stack([offsets, np.full(len(rows), -lever)])
    plane = nearest(np.zeros(len(centre) + 1), sides, -np.ones(len(rows)))[0]
    if not (sides @ plane < 0).all():
        return none
    return plane[None, :-1], np.array([plane[:-1] @ centre + lever * plane[-1]])

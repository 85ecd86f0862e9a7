"""Guesses which column holds what a header lacks. A guess is only ever suggested, never used."""

import re
from collections.abc import Callable, Mapping, Sequence
from difflib import SequenceMatcher
from typing import NamedTuple

from ...spelling import fold, trim
from ..options import Target
from ..status.columns import Kind, classify
from .labels import is_bookkeeping

MOST_NAMES, MOST_COLUMNS = 50, 200
"""Only so many are compared with each other."""

_UNIT = re.compile(r"\s*(\(.*\)|\[.*\]|\{.*\}| / \S+| in \S+)\s*$")
_PATH = re.compile(r"^.*[/.:\\](?=\D)|^(params?|user_attrs|values?)_(?=\D)|^P\d+ - ")
_BREAK = re.compile(r"(?<=[a-z])(?=[A-Z])|[\W_]+")
_DESCRIPTION = re.compile(r"(P\d+) - .*")
_NUMBERED_OBJECTIVE = re.compile(r"(values?|objective|obj fn)( \d+)?")


class Guess(NamedTuple):
    columns: dict[Target, str]
    by_order: bool
    """Some were chosen by nothing but their place."""


def core(name: str) -> str:
    """The words of a name without its unit or its path: `x` for `inputs/x (mm)`."""
    bare = _PATH.sub("", _UNIT.sub("", trim(name[:200])))
    return _words(bare)


def descriptions(comments: Sequence[object]) -> dict[str, str]:
    """Ansys Workbench says above the header what P1 stands for."""
    found = (_DESCRIPTION.fullmatch(trim(c[:200])) for c in comments if isinstance(c, str))
    return {each[1]: each[0] for each in found if each}


def guess(
    missing: Sequence[Target],
    objectives: Sequence[str],
    columns: Sequence[str],
    described: Mapping[str, str],
) -> Guess:
    """`columns` are the free ones. `missing` has the parameters first, as tables usually do."""
    cores = {column: core(described.get(column, column)) for column in columns}
    found: dict[Target, str] = {}
    _pair_equal(missing, cores, found)
    for is_like in (_contains, _resembles):
        _pair_alike(missing, cores, found, is_like)
    by_name = len(found)

    aims = [Target("output", name) for name in objectives]
    numbered = [c for c in cores if _NUMBERED_OBJECTIVE.fullmatch(_words(c))]
    if len(numbered) == len(aims) and all(aim in missing and aim not in found for aim in aims):
        found |= zip(aims, numbered, strict=True)
    rest = [each for each in missing if each not in found]
    paired = set(found.values())
    free = [column for column in cores if column not in paired and may_be_data(column)]
    if len(rest) == len(free):
        found |= zip(rest, free, strict=True)
    ordered = {each: found[each] for each in missing if each in found}
    return Guess(ordered, by_order=len(found) > by_name)


def _pair_equal(missing: Sequence[Target], cores: dict[str, str], found: dict[Target, str]) -> None:
    by_core: dict[str, list[str]] = {}
    for column, words in cores.items():
        by_core.setdefault(words, []).append(column)
    for target in missing:
        if len(columns := by_core.get(core(target.name), [])) == 1:
            found[target] = columns.pop()
            del cores[found[target]]


def _pair_alike(
    missing: Sequence[Target],
    cores: dict[str, str],
    found: dict[Target, str],
    is_like: Callable[[str, str], bool],
) -> None:
    """Only where a name and a column are like each other and like nothing else."""
    names = {each: core(each.name) for each in missing if each not in found}
    if len(names) > MOST_NAMES or len(cores) > MOST_COLUMNS:
        return
    data = list(filter(may_be_data, cores))
    pairs = [(t, c) for t, name in names.items() for c in data if is_like(name, cores[c])]
    for target, column in pairs:
        if sum(t == target or c == column for t, c in pairs) == 1:
            found[target] = column
            del cores[column]


def _contains(name: str, column: str) -> bool:
    ours, theirs = set(name.split()), set(column.split())
    return bool(ours and theirs) and (ours <= theirs or theirs <= ours)


def _resembles(name: str, column: str) -> bool:
    """Names that differ in a number, as t1 and t2 do, are different things."""
    if re.findall(r"\d+", name) != re.findall(r"\d+", column):
        return False
    shorter, longer = sorted((name, column), key=len)
    abbreviates = len(shorter) >= 3 and longer.startswith(shorter)
    return abbreviates or SequenceMatcher(None, name[:60], column[:60]).ratio() >= 0.8


def may_be_data(column: str) -> bool:
    status = classify(0, column)
    certain = (Kind.STATE, Kind.SUCCESS, Kind.FAILURE, Kind.EXIT_CODE, Kind.FEASIBLE)
    return not is_bookkeeping(column) and not (status and status.kind in certain)


def _words(name: str) -> str:
    return fold(_BREAK.sub(" ", name))

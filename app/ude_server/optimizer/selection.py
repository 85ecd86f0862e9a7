"""Selection policies: which individuals breed. In Unbounded DE this is all the pressure there is.

A policy returns `picks` distinct members for each offspring, row by row, the parent first.
To add one, write the function and name it in `POLICIES`.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .population import ALL, Population
from .records import Floats, Ints, Members
from .variation import below

RANKED_UNIFORM_LIMIT = 2048
"""Up to this size, uniform selection reads the ranking; beyond it, single candidates by id."""


@dataclass(slots=True)
class Request:
    rng: np.random.Generator
    population: Population
    class_sizes: Ints
    created: int
    """How many candidates the store has."""
    parent_classes: Ints
    t: Floats
    picks: int


Policy = Callable[[Request], Members]


def winning_ranks(rng: np.random.Generator, pool: Ints | int, entrants: Ints) -> Ints:
    """The 0-based rank of the best of `entrants` drawn without replacement from a sorted pool.

    Binomial(N - n, Beta(1, n)) is exactly the paper's C(N - i, n - 1) / C(N, n), so no
    individuals need drawing, and the cost does not depend on N.
    """
    entrants = np.minimum(np.maximum(entrants, 1), pool)
    beta = -np.expm1(-rng.standard_exponential(entrants.shape) / entrants)
    return rng.binomial(pool - entrants, beta)


def distinct(ranks: Ints) -> Ints:
    """Make each row distinct, given that column k was drawn from a pool without the k before."""
    # Putting the picks back, last first, shifts the later ones into the pool that each came from.
    columns = list(ranks.T)
    for taken in range(len(columns) - 2, -1, -1):
        for later in columns[taken + 1 :]:
            later += later >= columns[taken]
    return ranks


def tournament(request: Request) -> Members:
    """The paper's T: the best of round(|P| / T) drawn from the whole population."""
    size = int(request.class_sizes.sum())
    pools = size - np.arange(request.picks)
    return _by_rank(request, winning_ranks(request.rng, pools, _entrants(request, size)))


def dpt(request: Request) -> Members:
    """Diversity-preserving tournament: each pick is a tournament within a class of its own."""
    rng, sizes, picks = request.rng, request.class_sizes, request.picks
    classes = below(rng, len(sizes) - np.arange(picks), (len(request.t), picks))
    classes[:, 0] = request.parent_classes
    classes = distinct(classes).ravel()
    size = int(sizes.sum())
    entrants = _entrants(request, size).repeat(picks)
    pools = sizes[classes]
    if pools.all():
        return request.population.at(classes, winning_ranks(rng, pools, entrants))

    # An empty class falls back on the whole population, less the other picks of its row.
    empty = pools == 0
    ranks = winning_ranks(rng, np.where(empty, size - picks + 1, pools), entrants)
    picked = request.population.at(np.where(empty, ALL, classes), ranks)
    top = request.population.top(ALL, int(ranks[empty].max()) + picks)
    top_ids, ids = top.ids, np.where(empty, -1, picked.ids).reshape(-1, picks)
    for slot in np.flatnonzero(empty):
        row = ids[slot // picks]
        winner = np.flatnonzero((top_ids[:, None] != row).all(axis=1))[ranks[slot]]
        picked.rows[slot], row[slot % picks] = top.rows[winner], top_ids[winner]
    return picked


def uniform(request: Request) -> Members:
    """Any individual, with equal chance."""
    rng, picks = request.rng, request.picks
    size = int(request.class_sizes.sum())
    if size <= RANKED_UNIFORM_LIMIT:
        return _by_rank(request, below(rng, size - np.arange(picks), (len(request.t), picks)))

    chosen: list[int] = []
    wanted = len(request.t) * picks
    store = request.population.store
    while len(chosen) < wanted:
        draws = min((wanted - len(chosen)) * request.created // size + 1, 10_000)
        ids = rng.integers(request.created, size=draws)
        for id_ in ids[store.get(ids).selectable].tolist():
            if id_ not in chosen[len(chosen) - len(chosen) % picks :]:
                chosen.append(id_)
    return store.get(np.array(chosen[:wanted]))


def _entrants(request: Request, size: int) -> Ints:
    return np.rint(size / request.t).astype(np.int64)[:, None]


def _by_rank(request: Request, ranks: Ints) -> Members:
    return request.population.at(np.full(ranks.size, ALL), distinct(ranks).ravel())


POLICIES: dict[str, Policy] = {"dpt": dpt, "tournament": tournament, "uniform": uniform}

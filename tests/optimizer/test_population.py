import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.optimizer.driving import box_run
from ude_server.optimizer.population import ALL

GROUPS = 4
VALUES = [-1.7e308, -1.0, -5e-324, -0.0, 0.0, 5e-324, 2.0, 1.7e308, np.nan]
STEPS = st.sampled_from(["ties", "noise", "progress", "progress", "late", "withdraw", "forget"])


@settings(max_examples=60, derandomize=True, deadline=None, database=None)
@given(st.lists(STEPS, min_size=4, max_size=16), st.booleans(), st.integers(0, 1000))
def test_the_population_ranks_as_a_plain_sort_does(steps, constrained, seed):
    rng = np.random.default_rng(seed)
    run = box_run(dimension=1, constraints=int(constrained), gensize=GROUPS)
    population, members, held = run.optimizer.population, {}, []

    def adopt(count):
        ids = run.optimizer.created + np.arange(count, dtype=float)
        return run.adopt(ids[:, None])

    def tell(batch, values):
        constraints = rng.choice([-1.0, 0.0, 0.5, 2.0], (len(batch), int(constrained)))
        run.tell(batch, values, constraints)
        for id_, value, row in zip(batch.ids.tolist(), values, constraints, strict=True):
            if np.isfinite(value):
                members[id_] = (max([0.0, *row]), value, id_)

    for number, step in enumerate(steps):
        count = int(rng.integers(1, 150))
        if step == "ties":
            held.append(adopt(10))
            tell(adopt(count), rng.choice(VALUES, count))
        elif step in ("noise", "progress"):
            tell(adopt(count), rng.normal(-number if step == "progress" else 0, 1, count))
        elif step == "late" and held:
            tell(held.pop(), rng.choice(VALUES, 10))
        elif step == "withdraw" and members:
            run.withdraw(members.pop(min(members.values())[2])[2])
        elif step == "forget":
            population.clear()

        ranking = [id_ for *_, id_ in sorted(members.values())]
        pools = {g: [i for i in ranking if g in (ALL, i % GROUPS)] for g in range(ALL, GROUPS)}
        group, depth = int(rng.integers(ALL, GROUPS)), int(rng.geometric(0.1))
        assert population.top(group, depth).ids.tolist() == pools[group][:depth]
        asked = [
            (group, min(int(rank) - 1, len(pool) - 1))
            for group, pool in pools.items()
            for rank in rng.geometric(0.1, 3 if pool else 0)
        ]
        found = population.at(*np.array(asked, dtype=np.int64).reshape(-1, 2).T)
        expected = [pools[group][rank] for group, rank in asked]
        assert found.ids.tolist() == found.points[:, 0].tolist() == expected


def test_a_cold_read_takes_only_what_is_wanted_and_deeper_ones_are_few(monkeypatch):
    run, limits = box_run(dimension=1), []
    run.tell(run.adopt(np.arange(2000.0)[:, None]), np.arange(2000.0))
    population, top = run.optimizer.population, run.store.top
    monkeypatch.setattr(run.store, "top", lambda g, limit: limits.append(limit) or top(g, limit))
    population.clear()
    for count in range(300, 1200, 10):
        assert len(population.top(ALL, count)) == count
    assert limits == [300, 600, 1200]


def test_memory_stops_growing_even_when_every_result_is_a_new_best():
    run = box_run(dimension=2, gensize=10, initial_size=10, name="ude")
    held = []
    for _ in range(200):
        batch = run.ask(50)
        run.tell(batch, -batch.ids)
        held.append(run.optimizer.bytes_held())
    assert held[-1] < 1.5 * held[30]

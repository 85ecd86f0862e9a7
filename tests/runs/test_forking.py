"""Forks of random runs, cut short at random, against brute force."""

import os
import random
import uuid

from tests.support.api import results, sphere
from tests.support.inprocess import Service
from tests.support.seeds import mostly, reseeded  # noqa: F401
from ude_server.problem import limits
from ude_server.runs.cache import Cache
from ude_server.runs.results import withdrawal

OLD = [
    {"name": "x", "low": 0, "high": 4},
    {"name": "n", "type": "int", "low": 1, "high": 9, "step": 2},
    {"name": "alloy", "choices": ["a", 1, True]},
    {"name": "load", "low": 3, "high": 3},
]
# The variants of each parameter, with a judge that shares nothing with the server's.
VARIANTS = {
    "x": [
        ({"low": 0, "high": 4}, lambda x: True),
        ({"low": -9, "high": 9}, lambda x: True),
        ({"low": 0.5, "high": 3, "log": True}, lambda x: 0.5 <= x <= 3),
    ],
    "n": [
        ({"type": "int", "low": 0, "high": 20}, lambda n: True),
        ({"low": 1, "high": 8}, lambda n: n < 9),
        ({"type": "int", "low": 1, "high": 13, "step": 4}, lambda n: n in (1, 5, 9)),
        ({"type": "int", "low": 5, "high": 5}, lambda n: n == 5),
        ({"choices": [9, 3, 1]}, lambda n: n in (1, 3, 9)),
    ],
    "alloy": [
        ({"choices": [True, "b", 1, "a"]}, lambda alloy: True),
        ({"choices": ["a", 1]}, lambda alloy: alloy is not True),
    ],
    "load": [({"low": 3, "high": 3}, None), ({"low": 1, "high": 5}, None), (None, None)],
    "extra": [({"low": 0, "high": 1}, None), (None, None)],
}


def random_run(service, rng, name):
    service.new(name, OLD, objectives=[{"name": "p"}], algorithm={"name": "ushade"})
    offers = service.ask(name, 40)
    told = []
    for each in rng.sample(offers, 36):
        outputs = {key: float(rng.randint(-4, 4)) for key in "pqr"}
        outputs |= rng.choice([{}] * 6 + [{"r": None}, {"p": None}])
        told.append({"id": each["id"], "outputs": outputs})
    service.tell(name, told)
    service.do(name, withdrawal.withdraw, told[0]["id"])
    stored = service.candidates(name)
    return [stored[each["id"]] for each in told if stored[each["id"]]["state"] == "done"]


def test_a_forks_results_and_best_are_those_of_brute_force(database_url, monkeypatch):
    monkeypatch.setattr(limits, "piece_size", lambda width: 10)
    rng, old = random.Random(os.environ.get("SEED", "0")), uuid.uuid4().hex
    with Service(database_url) as service:
        done = random_run(service, rng, old)
        before = service.candidates(old)
        for _ in range(8):
            chosen = {name: rng.choice(variants) for name, variants in VARIANTS.items()}
            parameters = [{"name": name, **spec} for name, (spec, _) in chosen.items() if spec]
            rng.shuffle(parameters)
            goal, limited, sign = rng.choice("pqr"), rng.choice("pqr"), rng.choice([1, -1])
            low, rules = rng.randint(-4, 5), rng.choice([[], ["x <= n"]])
            body = {
                "name": uuid.uuid4().hex,
                "parameters": parameters,
                "fill": {"extra": 0.25} if chosen["extra"][0] else {},
                "objectives": [{"name": goal, "direction": ["maximize", "minimize"][sign > 0]}],
                "constraints": [{"name": limited, "min": low}],
                "rules": rules,
            }
            assert service.fork(old, rng.randint(0, 3), **body) is None
            service.cache = Cache()
            assert service.ask(body["name"]) == []
            assert not service.status(body["name"])["forked_from"]["complete"]
            report = service.fork(old, **body)

            fitting = [
                each
                for each in done
                if all(fits(each["params"][n]) for n, (_, fits) in chosen.items() if fits)
                and None not in (each["outputs"][goal], each["outputs"][limited])
                and not (rules and each["params"]["x"] > each["params"]["n"])
            ]
            copies = service.candidates(body["name"])
            assert [c["source_id"] for c in copies] == [each["id"] for each in fitting]
            for copy, each in zip(copies, fitting, strict=True):
                known = each["params"] | body["fill"]
                assert copy["params"] == {p["name"]: known[p["name"]] for p in parameters}
                assert type(copy["params"]["alloy"]) is type(known["alloy"])
                assert copy["outputs"] == each["outputs"]
                assert copy["feasible"] == (each["outputs"][limited] >= low)
            left_out = [each["id"] for each in done if each not in fitting]
            assert [each["id"] for each in report["problems"]] == left_out
            assert report["added"] + report["duplicates"] == len(fitting)
            assert (report["rejected"], report["skipped"]) == (len(left_out), 40 - len(done))

            ranks = [
                (max(low - c["outputs"][limited], 0), sign * c["outputs"][goal], c["id"])
                for c in copies
            ]
            status = service.status(body["name"])
            assert (status["best"] or {}).get("id") == (min(ranks)[2] if ranks else None)
            assert (status["state"], status["evaluations"]) == ("running", 0)
        assert service.candidates(old) == before


def search(service, name, count, function):
    for _ in range(count):
        [offer] = service.ask(name)
        service.tell(name, [{"id": offer["id"], "value": function(**offer["params"])}])
    return service.status(name)["best"]["value"]


def test_the_old_results_teach_the_search(tmp_path):
    def bowl(x, y, z):
        return (x - 1.3) ** 2 + 3 * (y - 0.2) ** 2 + 2 * (z + x - 1) ** 2

    def box(high):
        return [{"name": name, "low": -1, "high": high} for name in "xyz"]

    def beats_a_fresh_run(seed):
        service.new(f"old{seed}", box(1), seed=seed)
        service.new(f"fresh{seed}", box(2), seed=seed)
        old = search(service, f"old{seed}", 20, bowl)
        service.fork(f"old{seed}", name=f"fork{seed}", parameters=box(2))
        forked = search(service, f"fork{seed}", 8, bowl)
        return forked < min(old, search(service, f"fresh{seed}", 8, bowl)) / 10

    with Service(str(tmp_path / "ude.db")) as service:
        assert mostly(beats_a_fresh_run)


def test_a_noisy_fork_keeps_a_third_of_its_own_budget_for_averaging(tmp_path):
    rng = random.Random(1)
    with Service(str(tmp_path / "ude.db")) as service:
        service.new("old", noisy=True, stop={"max_evaluations": 30})
        for name in ("old", "new"):
            if name == "new":
                service.fork("old", name=name)
            while offers := service.ask(name):
                service.tell(name, results(offers, lambda p: sphere(p) + rng.gauss(0, 0.1)))
            assert [each["origin"] for each in service.candidates(name)].count("averaging") >= 5

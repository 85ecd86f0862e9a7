"""Keeps a database of this release, which every later release must open and continue.

python -m tests.compatibility.stored NAME
"""

import json
import lzma
import sys
import tempfile
from pathlib import Path

from tests.support.inprocess import Service
from ude_server.api import access
from ude_server.problem import limits
from ude_server.problem.user_points import read_user_point
from ude_server.runs.results import adding, withdrawal
from ude_server.runs.work import cancelling

FOLDER = Path(__file__).with_name("databases")
SMALL = {"gensize": 10, "initial_size": 20}
START = {"x": -2, "gap": 0.1, "ribs": 7, "skin": 1.5, "alloy": 7075}
RUNS = {
    "auto": {"algorithm": {"name": "auto"}},
    "ushade": {"algorithm": {"name": "ushade", **SMALL}},
    "ude": {
        "algorithm": {"name": "ude", "selection": "tournament", "discard_failed": True, **SMALL}
    },
    "noisy": {"algorithm": {"name": "auto"}, "noisy": True, "start": START},
}
LIMITS = [{"name": "c", "max": 0}, {"name": "width", "min": 0.5, "max": 8}]
NAMED = {
    "named": {
        "objectives": [{"name": "merit", "direction": "maximize"}],
        "constraints": LIMITS,
        "rules": ["skin + gap <= 2.5", "ribs >= 2 * skin"],
        "start": START,
    },
    "front": {
        "objectives": [
            {"name": "merit", "direction": "maximize"},
            {"name": "cost", "direction": "minimize"},
        ],
        "constraints": LIMITS,
    },
}
FORK = {"name": "fork", "constraints": [LIMITS[0], {"name": "cost", "max": 30}]}
PARAMETERS = [
    {"name": "x", "low": -5, "high": 5},
    {"name": "gap", "low": 1e-3, "high": 1, "log": True},
    {"name": "ribs", "type": "int", "low": 1, "high": 9},
    {"name": "skin", "low": 0.8, "high": 2, "step": 0.1},
    {"name": "alloy", "choices": ["2024", 7075]},
    {"name": "g", "low": 9.81, "high": 9.81},
]


def simulate(offer, run=None):
    x, gap, ribs, skin, alloy, _ = offer["params"].values()
    if offer["id"] % 11 == 5:
        return {"id": offer["id"], "error": "no mesh"}
    value = -((x - 1) ** 2 + gap + abs(ribs - 4) + skin + (alloy == 7075))
    if run in (*NAMED, FORK["name"]):
        outputs = {"merit": value, "c": 1 - skin, "width": ribs * skin, "cost": (x + 3) ** 2}
        return {"id": offer["id"], "outputs": outputs | {"spare": gap}}
    return {"id": offer["id"], "value": value, "constraints": {"c": 1 - skin}, "info": '{"é":1}'}


def record(name):
    expected = {}
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "ude.db"
        with Service(str(path)) as service:
            for run, fields in (RUNS | NAMED).items():
                _leave_in_mid_generation(service, run, fields)
            service.do("named", cancelling.cancel, service.ask("named")[0]["id"])
            service.fork("named", **FORK)
            service.tell("fork", [simulate(offer, "fork") for offer in service.ask("fork", 7)])
            for run in (*RUNS, *NAMED, "fork"):
                expected[run] = {
                    "unanswered": [each["id"] for each in service.ask(run, 3, key="unanswered")],
                    "status": service.status(run),
                    "candidates": service.candidates(run),
                }
            access.create_token(service.database, "fixture", access.Role.viewer, "auto")
        stored = path.read_bytes()
        with Service(str(path)) as service:
            for run in expected:
                expected[run]["next"] = [each["params"] for each in service.ask(run, 10)]
    for suffix, data in ((".db.xz", stored), (".json.xz", json.dumps(expected).encode())):
        with (FOLDER / f"{name}{suffix}").open("xb") as file:
            file.write(lzma.compress(data))


def _leave_in_mid_generation(service, name, fields):
    common = {"direction": "maximize", "constraints": ["c"], "stop": {"max_evaluations": 200}}
    service.new(name, PARAMETERS, lease_seconds=limits.LEASE_SECONDS, **(common | fields))
    for _ in range(9):
        service.tell(name, [simulate(offer, name) for offer in service.ask(name, 7)])
    service.do(name, withdrawal.withdraw, service.status(name)["best"]["id"])
    service.ask(name, 3, key="unanswered")
    with service.open(name) as run:
        params = {"x": 0.5, "gap": 0.5, "ribs": 3, "skin": 1.1, "alloy": "2024"}
        known = simulate({"id": 0, "params": params | {"g": 9.81}}, name)
        told = (known.get(key) for key in ("value", "constraints", "info", "outputs"))
        adding.add(run, [read_user_point(run.definition, params, *told)])
        adding.add(run, [read_user_point(run.definition, {**params, "x": 2}, None)])


if __name__ == "__main__":
    record(sys.argv[1])

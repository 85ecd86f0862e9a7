"""Drives runs with nothing but the generated client: python drive.py URL NAME"""

import csv
import importlib
import inspect
import io
import json
import pkgutil
import sys
import zipfile

import ude_client.api
from ude_client import Client
from ude_client import models as m
from ude_client.api.answers import get_front
from ude_client.api.candidates import (
    add_candidates,
    cancel_candidate,
    export_run,
    get_sheet,
    import_results,
    retry_failures,
    withdraw_candidate,
)
from ude_client.api.runs import change_run, create_run, delete_run, fork_run, get_run
from ude_client.api.work import ask, heartbeat, release, tell
from ude_client.types import File

url, name = sys.argv[1:]
client = Client(url, raise_on_unexpected_status=True)


def call(route, *path, expect=(200, 201, 204), **arguments):
    reply = route.sync_detailed(*path, client=client, **arguments)
    assert reply.status_code in expect, reply.content
    return reply.parsed


def simulate(params):
    return {"mass": params["wall"] * params["ribs"], "life": params["wall"] ** 2, "stress": 90.0}


problem = m.NewRun(
    name,
    [
        m.ParameterSpec("wall", low=1, high=5),
        m.ParameterSpec("ribs", type_=m.ParameterSpecTypeType0.INT, low=2, high=9),
        m.ParameterSpec("alloy", choices=["stål", 7075, True]),
    ],
    objectives=[
        m.ObjectiveSpec("mass"),
        m.ObjectiveSpec("life", m.ObjectiveSpecDirection.MAXIMIZE),
    ],
    constraints=[m.LimitSpec("stress", max_=100)],
    start=m.NewRunStartType0.from_dict({"wall": 3, "ribs": 4, "alloy": "stål"}),
    stop=m.Stop(max_evaluations=6, max_consecutive_failures=7),
)
run = call(create_run, body=problem)
assert (run.parameters[1].high, run.parameters[2].choices) == (9, ["stål", 7075, True])
assert (run.algorithm.name, run.limits["stress"].max_) == ("auto", 100)

told = {}
while (asked := call(ask, name)).state != "finished":  # with no body
    (offer,) = asked.candidates
    told[offer.id] = simulate(offer.params)
    outputs = m.OneResultOutputsType0.from_dict(told[offer.id])
    call(tell, name, body=m.OneResult(offer.id, check=offer.check, outputs=outputs))
assert (len(told), told[0]["mass"]) == (6, 12)

# What is left out stays as it was.
stop = call(change_run, name, body=m.RunChange(m.Stop(max_evaluations=20, patience=30))).stop
assert (stop.max_evaluations, stop.max_consecutive_failures) == (20, 7)
stop = call(change_run, name, body=m.RunChange(m.Stop(patience=None))).stop
assert (stop.max_evaluations, stop.patience) == (20, None)
changed = call(change_run, name, body=m.RunChange(state=m.RunChangeStateType0.RUNNING))
assert changed.stop == stop
fork = m.NewFork(f"{name}-2", objectives=[m.ObjectiveSpec("life")], stop=m.Stop(max_evaluations=3))
forked = call(fork_run, name, body=fork).run
assert (forked.direction, forked.stop.max_consecutive_failures) == ("maximize", 7)
assert forked.best.value == max(each["life"] for each in told.values())

undominated = {
    id_
    for id_, a in told.items()
    if not any(b != a and b["mass"] <= a["mass"] and b["life"] >= a["life"] for b in told.values())
}
assert {each.id for each in call(get_front, name).candidates} == undominated

exported = call(export_run, name)
assert {int(r["id"]): float(r["mass"]) for r in csv.DictReader(io.StringIO(exported))} == {
    id_: each["mass"] for id_, each in told.items()
}
lines = call(export_run, name, format_=m.ExportRunFormat.JSONL).splitlines()
assert json.loads(lines[0])["params"]["alloy"] == "stål"
problem.name = f"{name}-3"
call(create_run, body=problem)
assert call(import_results, problem.name, body=File(io.BytesIO(exported.encode()))).added == 6

ids = [each.id for each in call(ask, name, body=m.AskRequest(3), idempotency_key="k").candidates]
workbook = call(get_sheet, name, format_=m.GetSheetFormat.XLSX).payload
assert zipfile.ZipFile(workbook).testzip() is None
call(heartbeat, name, body=m.HeartbeatRequest(ids))
call(release, name, body=m.ReleaseRequest(ids[:1]))
assert call(cancel_candidate, name, ids[1]).id == ids[1]
mixed = m.ManyResults(
    [m.Result(ids[2], error="no mesh"), m.Result(999, value=1)], ask=m.AskRequest()
)
refused = call(tell, name, body=mixed, expect=[409])
assert [each.outcome for each in refused.results] == ["recorded", "unknown"]
assert refused.candidates[0].id == ids[0]
point = m.NewCandidateParams.from_dict({"wall": 2.5, "ribs": 3, "alloy": True})
call(add_candidates, name, body=m.NewCandidates([m.NewCandidate(point)]))
assert call(withdraw_candidate, name, 1).state == "withdrawn"


def undeclared(value):
    """The fields of a reply that its generated classes do not have."""
    if isinstance(value, list):
        return [name for each in value for name in undeclared(each)]
    fields = [each.name for each in getattr(value, "__attrs_attrs__", ())]
    more = getattr(value, "additional_properties", {})
    if fields == ["additional_properties"]:  # a mapping, whose keys are the user's
        return undeclared(list(more.values()))
    return [*more, *undeclared([getattr(value, each) for each in fields])] if fields else []


read = 0
for found in pkgutil.walk_packages(ude_client.api.__path__, "ude_client.api."):
    route = importlib.import_module(found.name)
    if not found.ispkg and '"method": "get"' in inspect.getsource(route):
        taken = inspect.signature(route.sync_detailed).parameters
        parsed = call(route, *(v for k, v in {"run": name, "id": 0}.items() if k in taken))
        assert parsed is not None, found.name
        assert undeclared(parsed) == [], found.name
        read += 1
assert read >= 17

assert call(retry_failures, name).count == 1  # with no body
call(delete_run, name)
assert call(get_run, name, expect=[404]).code == "run_not_found"
print("done")

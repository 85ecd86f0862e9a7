"""Bad input gets a problem document that names the field, and changes nothing."""

import json
import math
import socket

import pytest

from tests.support.api import BOX
from ude_server.problem import limits


def parameter(**fields):
    return {"parameters": [{"name": "x", "low": 0, "high": 1, **fields}]}


def choice(choices, **fields):
    return {"parameters": [{"name": "x", "choices": choices, **fields}]}


def algorithm(**fields):
    return {"algorithm": fields}


def nested(depth):
    return json.loads('{"a":' * depth + "1" + "}" * depth)


BAD_RUNS = [
    (parameter(low=2), "parameters[0]: 'x': low (2) is above high (1)"),
    (parameter(high=math.inf), "parameters[0].high"),
    (parameter(low=math.nan), "parameters[0].low"),
    (parameter(high=10**400), "parameters[0].high"),
    (parameter(low=True), "parameters[0].low"),
    (parameter(low="0"), "parameters[0].low"),
    (parameter(high=None), "high is missing"),
    (parameter(hihg=1), "parameters[0].hihg: is not a known field"),
    (parameter(name=""), "parameters[0].name"),
    (parameter(name="a\0b"), "parameters[0].name: must not contain NUL"),
    (parameter(name="\ud800"), "parameters[0].name"),
    (parameter(type="complex"), "parameters[0].type"),
    (parameter(log=True), "log needs low above 0"),
    (parameter(low=1, high=3, log=True, step=0.5), "log and step"),
    (parameter(step=0), "parameters[0].step"),
    (parameter(step=0.3), "Use 0.9 or 1.2"),
    (parameter(step=1e9), "whole steps"),
    (parameter(step=1e-300), "too fine"),
    (parameter(type="int", high=1.5), "high must be a whole number"),
    (parameter(type="int", high=1e18), "high must be a whole number"),
    (parameter(type="choice"), "needs choices"),
    (choice([]), "parameters[0].choices"),
    (choice([1, 1.0]), "more than once"),
    (choice([[1]]), "parameters[0].choices[0]"),
    (choice([math.nan]), "parameters[0].choices[0]"),
    (choice([2**64]), "parameters[0].choices[0]"),
    (choice(["a\0"]), "parameters[0].choices[0]"),
    (choice(["a"], low=0), "takes no low"),
    ({"parameters": []}, "parameters"),
    ({"parameters": BOX * 2}, "parameters, 'x' appears more than once"),
    ({"parameters": [BOX[0]] * 2001}, "at most 2000"),
    ({"parameters": {"x": [0, 1]}}, "parameters: must be a valid list"),
    ({"name": "a/b"}, "name: must not contain '/'"),
    ({"name": "a\nb"}, "name"),
    ({"name": "n" * 201}, "name"),
    ({"name": "0f8fad5b-d9cb-469f-a165-70867728950e"}, "name"),
    ({"name": 5}, "name"),
    ({"budget": 5}, "budget: is not a known field"),
    ({"\ud800\0": 5}, "surrogate"),
    ({"direction": "up"}, "direction"),
    ({"constraints": ["g", "g"]}, "constraints, 'g'"),
    ({"seed": -1}, "seed"),
    ({"seed": 2**64}, "seed"),
    ({"lease_seconds": 0}, "lease_seconds"),
    ({"stop": {"max_evaluations": 0}}, "stop.max_evaluations"),
    ({"stop": {"max_evaluations": 2**63}}, "stop.max_evaluations"),
    ({"stop": {"target": math.nan}}, "stop.target"),
    (algorithm(name="cma"), "algorithm.name"),
    (algorithm(name="auto", gensize=10), "'auto' takes no settings"),
    (algorithm(selection="roulette"), "algorithm.selection: must be one of 'dpt'"),
    (algorithm(name="ushade", F=0.5), "F is for 'ude'"),
    (algorithm(name="ude", H=6), "H is for 'ushade'"),
    (algorithm(name="ude", CR=1.5), "algorithm.CR"),
    (algorithm(name="ude", T=0), "algorithm.T"),
    (algorithm(name="ude", selection="uniform", T=50), "T sizes tournaments"),
    (algorithm(mutation="rand/1", p=0.2), "p sizes the pbest pool"),
    (algorithm(mutation="rand/1", gensize=3), "gensize must be at least 4"),
    (algorithm(initial_size=2), "initial_size must be at least 3"),
    (algorithm(gensize=10**9), "algorithm.gensize"),
    (algorithm(p=0), "algorithm.p"),
]

BAD_WORK = [
    ("/ask", {"count": 0}, 422, "count"),
    ("/ask", {"count": 10_001}, 422, "count"),
    ("/ask", {"count": True}, 422, "count"),
    ("/ask", {"count": 1.5}, 422, "count"),
    ("/ask", {"wait": math.nan}, 422, "wait"),
    ("/ask", {"wait": 61}, 422, "wait"),
    ("/ask", {"worker": "a\0"}, 422, "worker"),
    ("/ask", {"cuont": 1}, 422, "cuont"),
    ("/ask?count=2", None, 422, "count: is not a known field"),
    ("/ask", [1], 422, "must be a JSON object"),
    ("/ask", b"{count: 1}", 400, "line 1 column 2"),
    ("/ask", b'{"worker": "\xff"}', 400, "not valid JSON"),
    ("/ask", b'{"count": 1, "count": 2}', 400, "'count' appears more than once"),
    ("/ask", b'{"count": ' + b"9" * 5000 + b"}", 400, "not valid JSON"),
    ("/ask", b"[" * 100_000, 400, "nested too deeply"),
    ("/ask", b"[" + b"[]," * 1_000_000 + b"1]", 413, "values"),
    ("/tell", None, 422, "body"),
    ("/tell", {"value": 1}, 422, "id: is missing"),
    ("/tell", {"id": 0}, 422, "value"),
    ("/tell", {"id": 2**70, "value": 1}, 422, "id"),
    ("/tell", {"id": 0, "value": True}, 422, "value"),
    ("/tell", {"id": 0, "value": "1.5"}, 422, "value"),
    ("/tell", {"id": 0, "value": 1, "constraints": [1]}, 422, "constraints"),
    ("/tell", {"id": 0, "value": 1, "constraints": {"\ud800": 1}}, 409, "constraints"),
    ("/tell", {"id": 0, "error": "a\0"}, 422, "error"),
    ("/tell", {"id": 0, "value": 1, "info": nested(300)}, 422, "info: is nested"),
    ("/tell", {"id": 0, "value": 1, "info": {"a": "x" * 70_000}}, 422, "info: is larger"),
    ("/tell", {"id": 0, "value": 1, "info": {"a": ["\ud800"]}}, 422, "info"),
    ("/tell", {"id": 0, "value": 1, "ask": {"count": 0}}, 422, "ask.count"),
    ("/tell", {"results": [{"id": 2**70, "value": 1}]}, 409, "id"),
    ("/tell", {"results": [{"id": 0, "value": 1, "\ud800": 1}]}, 409, "surrogate"),
    ("/tell", {"results": [{"id": 0, "value": 1}] * 10_001}, 422, "results"),
    ("/tell", {"results": [], "id": 0}, 422, "id"),
    ("/heartbeat", {"ids": [math.nan]}, 422, "ids[0]"),
    ("/release", {}, 422, "ids: is missing"),
    (f"/candidates/{2**70}/withdraw", None, 422, "id"),
]


def refusal(response, status):
    assert response.status_code == status, response.text[:500]
    assert response.headers["content-type"] == "application/problem+json"
    document = response.json()
    assert document["status"] == status
    assert document.keys() >= {"type", "title", "code", "detail"}
    assert len(document["detail"]) < 1000
    return document["detail"]


def test_a_bad_run_is_refused(api, name):
    for fields, named in BAD_RUNS:
        body = json.dumps({"name": name, "parameters": BOX, **fields})
        assert named in refusal(api.post("/v1/runs", content=body), 422), body[:200]
    refusal(api.get(f"/v1/runs/{name}"), 404)


def test_a_bad_request_of_a_worker_is_refused(api, name):
    run = api.create(name)
    run.ask()
    before = run.candidates()
    for path, body, status, named in BAD_WORK:
        content = body if body is None or isinstance(body, bytes) else json.dumps(body)
        assert named in refusal(api.post(run.path + path, content=content), status), path
    assert run.candidates() == before


def test_a_bad_path_or_query_is_refused(api, name):
    run = api.create(name)
    for path, status, named in [
        ("/v1/runs/a%00b", 404, "no run"),
        ("/v1/runs/%ff%ed%a0%80", 404, "no run"),
        ("/v1/runs?search=%00", 422, "search"),
        ("/v1/runs?after=%00", 422, "after"),
        ("/v1/nothing", 404, "/docs"),
        (f"{run.path}/ask", 405, "Method Not Allowed"),
        (f"{run.path}/candidates?limit=0", 422, "limit"),
        (f"{run.path}/candidates?after={2**70}", 422, "after"),
        (f"{run.path}/candidates?state=nice", 422, "state"),
        (f"{run.path}/candidates?state=failed&order=value", 422, "order"),
        (f"{run.path}/candidates?lmit=5", 422, "lmit"),
    ]:
        assert named in refusal(api.get(path), status), path


def test_a_huge_body_is_refused_before_it_is_sent(server):
    with socket.create_connection(("127.0.0.1", server.port), timeout=30) as connection:
        head = f"POST /v1/runs HTTP/1.1\r\nHost: localhost\r\nContent-Length: {10**12}\r\n\r\n"
        connection.sendall(head.encode())
        assert connection.recv(100).startswith(b"HTTP/1.1 413")


def test_a_huge_body_of_unstated_length_is_refused(api):
    chunks = (b" " * 2**20 for _ in range(limits.BODY_BYTES // 2**20 + 1))
    assert "16 MiB" in refusal(api.post("/v1/runs", content=chunks), 413)


@pytest.mark.parametrize(
    ("header", "value"),
    [("Origin", "https://evil.example"), ("Origin", "null"), ("Host", "evil.example:8000")],
)
def test_a_page_of_another_site_is_refused(api, name, header, value):
    body = {"name": name, "parameters": BOX}
    assert header in refusal(api.post("/v1/runs", json=body, headers={header: value}), 403)
    own = {"Origin": str(api.base_url).rstrip("/")}
    assert api.post("/v1/runs", json=body, headers=own).status_code == 201

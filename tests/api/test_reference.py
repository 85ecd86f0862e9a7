"""The OpenAPI document is true, and no request made from it gets a 500."""

import re

import schemathesis
from hypothesis import Phase, given, settings
from schemathesis import GenerationMode
from schemathesis.specs.openapi import checks

CHECKS = [
    schemathesis.checks.not_a_server_error,
    checks.status_code_conformance,
    checks.content_type_conformance,
    checks.response_schema_conformance,
]


def test_the_reference_works_offline(api):
    page = api.get("/docs").text
    assets = re.findall(r'(?:src|href)="([^"]+)"', page)
    assert len(assets) == 3
    assert all(path.startswith("/") and api.get(path).is_success for path in assets)
    assert '"validatorUrl": null' in page


def test_the_examples_of_the_reference_work(api, name):
    schemas = api.get("/openapi.json").json()["components"]["schemas"]
    api.call("POST", "/v1/runs", {**schemas["NewRun"]["examples"][0], "name": name}, expect=201)

    def send(method, path, schema, **changes):
        for example in schemas[schema]["examples"]:
            api.call(method, f"/v1/runs/{name}{path}", example | changes)

    send("POST", "/ask", "AskRequest")
    send("POST", "/heartbeat", "HeartbeatRequest")
    send("POST", "/release", "ReleaseRequest")
    send("POST", "/tell", "OneResult")
    send("POST", "/tell", "ManyResults")
    send("POST", "/candidates", "NewCandidates")
    send("PATCH", "", "RunChange")
    status = api.call("GET", f"/v1/runs/{name}")
    assert status["counts"] == {"pending": 2, "done": 2, "failed": 1, "withdrawn": 0}


def test_generated_requests_get_documented_replies_and_never_a_500(server, api, name):
    run = api.create(name)
    run.step(110)
    run.ask(5)
    schema = schemathesis.openapi.from_dict(api.get("/openapi.json").json())
    operations = [each.ok() for each in schema.get_all_operations()]
    assert len(operations) >= 20

    def fuzz(operation, mode):
        # Valid requests go to a real run; a deletion would leave the others nothing to work on.
        real = "{run}" in operation.path and operation.method != "delete"

        @settings(max_examples=8, phases=[Phase.generate])
        @given(case=operation.as_strategy(generation_mode=mode))
        def check(case):
            if real:
                case.path_parameters = {**case.path_parameters, "run": run.id}
            if operation.path.endswith("import") and not isinstance(case.body, bytes | str):
                case.body = b"x,y,value\n1,2,3\n"
            for ask in (case.body, case.body.get("ask")) if isinstance(case.body, dict) else ():
                if isinstance(ask, dict) and isinstance(ask.get("wait"), int | float):
                    ask["wait"] = min(ask["wait"], 0.01)  # the run may have been paused
            case.call_and_validate(base_url=server.url, checks=CHECKS, timeout=120)

        check()

    for operation in operations:
        fuzz(operation, GenerationMode.POSITIVE)
        if operation.method != "get" and operation.body and not operation.path.endswith("import"):
            fuzz(operation, GenerationMode.NEGATIVE)

import json
import re

import pytest
from typer import Typer
from typer.testing import CliRunner

from tests.support.api import BOX, Api
from tests.support.databases import KINDS
from tests.support.servers import Server
from ude.cli import server as commands
from ude_server.api import access
from ude_server.api.access import Role
from ude_server.storage.connecting.database import Database

MASTER = "master-secret"
RUN = "/v1/runs/{run}"
LEAST_ROLE = {
    ("GET", "/healthz"): None,
    ("GET", "/readyz"): None,
    ("GET", "/metrics"): Role.viewer,
    ("GET", "/v1/runs"): Role.viewer,
    ("GET", RUN): Role.viewer,
    **{
        ("GET", f"{RUN}/{path}"): Role.viewer
        for path in [
            "candidates",
            "candidates/{id}",
            "candidates/{id}/ancestry",
            "progress",
            "workers",
            "failures",
            "sample",
            "bounds",
            "front",
            "best",
            "export",
            "sheet",
        ]
    },
    ("POST", "/v1/runs"): Role.worker,
    **{
        ("POST", f"{RUN}/{p}"): Role.worker
        for p in ["ask", "tell", "heartbeat", "release", "candidates"]
    },
    ("POST", f"{RUN}/import"): Role.admin,
    ("POST", f"{RUN}/candidates/{{id}}/withdraw"): Role.admin,
    ("POST", f"{RUN}/retry"): Role.admin,
    ("POST", f"{RUN}/candidates/{{id}}/cancel"): Role.admin,
    ("POST", f"{RUN}/fork"): Role.admin,
    ("PATCH", RUN): Role.admin,
    ("DELETE", RUN): Role.admin,
}
BODIES = {
    "tell": {"id": 0, "value": 1},
    "heartbeat": {"ids": [0]},
    "release": {"ids": [0]},
    "candidates": {"candidates": []},
}


@pytest.fixture(scope="module", params=KINDS)
def guarded(request, new_database):
    server = Server(new_database(request.param), {"UDE_TOKEN": MASTER}, ["--log-level", "debug"])
    yield server.start()
    server.close()


def token_command(server, *arguments):
    app = Typer()
    commands.register(app)
    result = CliRunner().invoke(app, ["token", *arguments, "--database", server.database])
    assert result.exit_code == 0, result.exception
    return result.stdout.strip()


def send(api, method, route, name):
    path = route.format(run=name, id=int(route.endswith("cancel")))
    if route.endswith("fork"):
        return api.post(path, json={"name": f"fork-{name}"})
    if route.endswith("import"):
        return api.post(path, content="x,y,value\n1,1,2\n")
    body = (
        {"name": name, "parameters": BOX}
        if route == "/v1/runs"
        else BODIES.get(route.split("/")[-1], {})
    )
    return api.request(method, path, json=body if method in ("POST", "PATCH") else None)


def test_every_route_admits_just_the_roles_that_it_should(guarded):
    with Api(guarded.url, MASTER) as admin, Database(guarded.database) as database:
        paths = admin.get("/openapi.json").json()["paths"]
        assert {(m.upper(), path) for path in paths for m in paths[path]} == set(LEAST_ROLE)

        callers = []
        for role in (None, *Role):
            for scope in ("any", "own", "other") if role else ("any",):
                name = f"{role and role.name}-{scope}"
                made = admin.create(name)
                made.tell([{"id": made.ask(3)[2]["id"], "value": 1}])
                run = {"any": None, "own": name, "other": "None-any"}[scope]
                secret = role and access.create_token(database, name, role, run)[1]
                callers.append((name, role, scope, secret))
    token_command(guarded, "create")  # returns once the server knows them all

    for name, role, scope, secret in callers:
        with Api(guarded.url, secret) as api:
            for (method, route), least in LEAST_ROLE.items():
                about_one_run = "{run}" in route or method == "POST"
                if least is None:
                    expected = 200
                elif role is None:
                    expected = 401
                elif role < least or (scope == "other" and about_one_run):
                    expected = 403
                else:
                    expected = (
                        403 if route in ("/metrics", f"{RUN}/fork") and scope != "any" else 200
                    )
                status = send(api, method, route, name).status_code
                assert (200 if status in (201, 204) else status) == expected, (name, method, route)

            if role and scope == "other":
                assert [run["name"] for run in api.call("GET", "/v1/runs")["runs"]] == ["None-any"]
            creating = send(api, "POST", "/v1/runs", f"new-{name}").status_code
            assert (creating == 201) == (role == Role.admin and scope == "any")
    assert "Run 'admin-any' created" in guarded.log
    assert "DELETE /v1/runs/viewer-any 403" in guarded.log
    assert not any(secret in guarded.log for *_, secret in [*callers[1:], [MASTER]])


@pytest.mark.parametrize(
    "header", ["Bearer wrong", f"Basic {MASTER}", MASTER, "Bearer", b"Bearer \xff"]
)
def test_a_wrong_token_is_refused_before_the_body_is_read(guarded, header):
    with Api(guarded.url) as api:
        response = api.post("/v1/runs", content="{broken", headers={"Authorization": header})
    assert (response.status_code, response.headers["www-authenticate"]) == (401, "Bearer")


def test_with_a_token_any_host_name_is_answered(guarded):
    with Api(guarded.url, MASTER) as api:
        assert api.get("/v1/runs", headers={"Host": "ude.example"}).status_code == 200


def test_the_first_token_locks_a_live_server_and_revoking_it_does_not_unlock(start_server):
    server = start_server()

    def status(token):
        with Api(server.url, token) as api:
            return api.get("/v1/runs").status_code

    assert status(None) == 200
    secret = token_command(server, "create", "cluster", "--role", "viewer")
    assert re.fullmatch(r"ude_[\w-]{43}", secret)
    assert (status(None), status(secret)) == (401, 200)

    token_command(server, "revoke", "cluster")
    assert (status(None), status(secret)) == (401, 401)
    (listed,) = json.loads(token_command(server, "list", "--json"))
    assert (listed["name"], listed["role"], bool(listed["revoked_at"])) == (
        "cluster",
        "viewer",
        True,
    )
    server.stop()
    with Database(server.database) as database:
        assert secret.encode() not in database.path.read_bytes()

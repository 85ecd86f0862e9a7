"""The SDK and the commands of each release, as they were released, against today's server."""

import csv
import io
import json
import subprocess
import sys
from pathlib import Path

import pytest

import ude
from tests.support.api import Api
from tests.support.releases import COMMITS, unpack
from tests.support.servers import clean_environment, wait_until
from ude._protocol import Link

PROGRAM = """
import json, sys
import ude

with ude.Client() as client:
    run = client.create_run(sys.argv[1], {"x": (-5, 5), "n": ude.Int(1, 9)}, max_evaluations=6)
    first, second = run.ask(2)
    run.tell(first, -100.0, info={"mass": 41})
    [third] = run.tell_many([(second, ude.Result(error="no mesh"))], ask=1)
    run.release([third])
    try:
        run.tell(first, 1.0)
    except ude.ResultsRefused as error:
        refusal = error.batch.receipts[0].outcome
    run.optimize(lambda params: params["x"], jobs=2)
    run.export("all.jsonl")
    status, stored = run.status(), run.candidates()
print(json.dumps({
    "file": ude.__file__,
    "refusal": refusal,
    "status": [status.state, status.best.value, status.best.params == first.params],
    "values": [each.value for each in stored],
}))
"""


@pytest.fixture(scope="module", params=COMMITS)
def release(request, tmp_path_factory):
    """The folder that holds the release's package."""
    folder = tmp_path_factory.mktemp("release")
    unpack(request.param, folder, ["client"])
    return folder / "client"


@pytest.fixture
def older_server(tmp_path, start_server, monkeypatch):
    monkeypatch.setenv("UDE_SPOOL", str(tmp_path / "spool"))
    return start_server(env={"PYTHONPATH": unpack("0.2.0", tmp_path)})


@pytest.fixture
def python(release, url, tmp_path):
    """Runs Python with the release in place of today's package, and gives what it prints."""
    spool = str(tmp_path / "spool")
    environment = clean_environment(PYTHONPATH=str(release), UDE_URL=url, UDE_SPOOL=spool)

    def run(*arguments):
        command = [sys.executable, *arguments]
        done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True)
        assert done.returncode == 0, done.stderr.decode()
        return done.stdout.decode()

    return run


def stored(url, name):
    with Api(url) as api:
        return api.call("GET", f"/v1/runs/{name}/candidates")["candidates"]


def test_a_released_sdk_does_a_whole_run(python, release, url, name, tmp_path):
    report = json.loads(python("-c", PROGRAM, name))
    assert Path(report["file"]).is_relative_to(release)
    assert (report["refusal"], report["status"]) == ("conflict", ["finished", -100, True])
    candidates = stored(url, name)
    assert report["values"] == [-100, None, *(each["params"]["x"] for each in candidates[2:])]
    assert list(map(json.loads, (tmp_path / "all.jsonl").read_text().splitlines())) == candidates


def test_todays_worker_sends_a_released_server_only_what_it_takes(older_server, name, monkeypatch):
    statuses, interpret = [], Link.interpret

    def noting(self, request, status, *rest):
        statuses.append((request.path.rpartition("/")[2], status))
        return interpret(self, request, status, *rest)

    monkeypatch.setattr(Link, "interpret", noting)

    def simulate(_):
        wait_until(lambda: "heartbeat" in dict(statuses))
        return ude.Result(error="no licence", retry=True)

    with ude.Client(older_server.url) as client:
        run = client.create_run(name, {"x": (0, 1)}, max_evaluations=50, algorithm="ushade")
        with pytest.raises(ude.TooManyFailures):  # this server would let it spend the budget
            run.optimize(simulate, lease_seconds=1)
    assert {status for _, status in statuses} <= {200, 201}


def test_a_released_server_keeps_named_outputs_and_is_named_as_too_old_for_the_rest(
    older_server, name, tmp_path
):
    box = {"x": (0, 1)}
    with ude.Client(older_server.url) as client:
        run = client.create_run(name, box, constraints=["gap"], algorithm="ushade")
        run.optimize(lambda _: {"value": 1.5, "gap": -1.0, "cost": 7.0}, max_evaluations=1)
        for use in (
            lambda: client.create_run("new", box, objectives="mass"),
            lambda: client.create_run("new", box, constraints={"stress": {"max": 3}}),
            lambda: client.create_run("new", box, rules="x <= 0.5"),
            lambda: run.ask_sheet(tmp_path / "sheet.csv", 3),
            lambda: run.import_file(io.BytesIO(b"x\n0.5\n"), plan=True),
            lambda: run.fork("new"),
            lambda: run.cancel(0),
            *(run.front, run.pick, run.retry),
        ):
            with pytest.raises(ude.InvalidRequest, match=r"has to be ude 0\.3\.0 or later"):
                use()
        [told] = run.candidates()
    assert (told.value, told.constraints, told.info) == (1.5, {"gap": -1}, {"cost": 7})


def test_a_constraint_may_still_have_the_name_of_a_field_of_a_result(url, name):
    result = {"value": 1.0, "constraints": {"info": -1, "error": -2}, "info": {"mesh": 3}}
    with ude.Client(url) as client:
        run = client.create_run(name, {"x": (0, 1)}, constraints=["info", "error"])
        run.tell(run.ask()[0], result | {"error": None})
        told = run.candidate(0)
    assert {key: getattr(told, key) for key in result} == result


def test_the_released_commands_do_a_whole_run(python, url, name, tmp_path):
    def ude(*arguments):
        return python("-m", "ude", *arguments)

    (tmp_path / f"{name}.toml").write_text("parameters.x = [1, 2]\nstop.max_evaluations = 4")
    ude("create", f"{name}.toml")
    id_, x = ude("ask", name).split()
    assert "recorded" in ude("tell", name, id_, "-1")
    ude("work", name, "--jobs", "2", "--", "echo", "{x}")
    assert "finished" in ude("status", name)
    assert x in ude("best", name)
    exported = csv.DictReader(ude("export", name).splitlines())
    first, *rest = (each["params"]["x"] for each in stored(url, name))
    assert (first, len(rest)) == (float(x), 3)
    assert [float(row["value"]) for row in exported] == [-1, *rest]

"""ude works when installed as a user installs it, away from the checkout."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import yaml
from uv import find_uv_bin

from tests.support.api import Api
from tests.support.servers import clean_environment
from tests.support.tools import find_program

ROOT = Path(__file__).parents[2]
SOURCES = ("app", "client", "migrations", "pyproject.toml", "README.md", ".gitignore")


def run(*command, cwd, check=True, **env):
    options = {"capture_output": True, "text": True, "timeout": 280}
    env = clean_environment(**env)
    env.pop("PYTHONPATH", None)
    done = subprocess.run(list(map(str, command)), cwd=cwd, env=env, check=False, **options)
    assert done.returncode == 0 or not check, done.stderr
    return done


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    """A copy of the package's files, uncommitted changes included."""
    folder = tmp_path_factory.mktemp("source")
    for name in SOURCES:
        copy = shutil.copytree if (ROOT / name).is_dir() else shutil.copy
        copy(ROOT / name, folder / name)
    return folder


def install(folder, requirement):
    uv = find_uv_bin()
    run(uv, "venv", "--python", sys.executable, "venv", cwd=folder)
    run(uv, "pip", "install", "-p", "venv", "-c", ROOT / "constraints.txt", requirement, cwd=folder)
    return folder / "venv/bin/ude"


def assert_that_the_demo_runs(ude, folder):
    report = json.loads(run(ude, "demo", "--max-evaluations", 200, "--json", cwd=folder).stdout)
    assert report["run"]["counts"]["done"] == 200
    assert report["known_minimum"] <= report["run"]["best"]["value"] < 0


def test_from_a_wheel_the_client_stands_alone_and_the_server_extra_runs_the_demo(
    source, tmp_path, url, name
):
    run(find_uv_bin(), "build", "--wheel", "--out-dir", tmp_path, cwd=source)
    (wheel,) = tmp_path.glob("*.whl")
    ude = install(tmp_path, wheel)
    installed = {path.name for path in tmp_path.glob("venv/lib/*/site-packages/*")}
    assert not installed & {"numpy", "fastapi", "uvicorn", "sqlalchemy", "psycopg"}
    assert list(tmp_path.glob("venv/lib/*/site-packages/ude_server/dashboard/index.html"))

    with Api(url) as api:
        api.create(name)
    assert name in run(ude, "status", name, cwd=tmp_path, UDE_URL=url).stdout
    for command in ("serve", "migrate", "demo"):
        refused = run(ude, command, cwd=tmp_path, check=False)
        assert (refused.returncode, "Traceback" in refused.stderr) == (1, False)
        assert "`server` extra" in refused.stderr.splitlines()[-1]

    shutil.rmtree(tmp_path / "venv")
    assert_that_the_demo_runs(install(tmp_path, f"{wheel}[server]"), tmp_path)


def test_from_a_git_url_the_demo_runs(source, tmp_path):
    git = find_program("git")
    identity = (
        "-c",
        "user.name=ude",
        "-c",
        "user.email=ude@localhost",
        "-c",
        "commit.gpgsign=false",
    )
    for step in (("init",), ("add", "."), (*identity, "commit", "-m", "Copy")):
        run(git, *step, cwd=source, GIT_CONFIG_GLOBAL=os.devnull)
    assert_that_the_demo_runs(install(tmp_path, f"ude[server] @ git+file://{source}"), tmp_path)


def test_the_containers_have_no_default_secret_and_do_not_run_as_root():
    services = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]
    secrets = [
        value
        for service in services.values()
        for key, value in service["environment"].items()
        if re.search("PASSWORD|TOKEN", key)
    ]
    assert len(secrets) == 4
    assert all(re.fullmatch(r"\$\{\w+:\?.*\}", value) for value in secrets)
    assert re.findall(r"^USER (.*)", (ROOT / "Dockerfile").read_text(), re.MULTILINE) == ["10001"]

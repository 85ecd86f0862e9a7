"""Clients that two generators make, at their default settings, from a real server's document."""

import os
import subprocess
from pathlib import Path

import pytest

from tests.support.servers import clean_environment

ROOT = Path(__file__).parents[2]


@pytest.fixture
def run_in(tmp_path):
    """Runs a command in the test's folder, with the generators on its path. It must not warn."""
    folders = [ROOT / ".venv/generators/bin", ROOT / "node_modules/.bin"]
    if not all(
        (folder / name).exists()
        for folder, name in zip(folders, ("openapi-python-client", "tsc"), strict=True)
    ):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("run `make generators` first")
    path = os.pathsep.join([*map(str, folders), os.environ["PATH"]])
    environment = clean_environment(PATH=path, PYTHONPATH="ude-client", no_proxy="*")

    def run(*command):
        done = subprocess.run(
            command, env=environment, cwd=tmp_path, capture_output=True, text=True, check=False
        )
        assert (done.returncode, done.stderr) == (0, ""), done.stdout + done.stderr
        return done.stdout

    return run

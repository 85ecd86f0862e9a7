import os
import subprocess
import sys
from pathlib import Path

import pytest


@pytest.fixture
def execute(url, tmp_path):
    """Runs a command in the test's directory, with `ude` on its path. Gives what it prints."""
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    environment = {**os.environ, "PATH": path, "UDE_URL": url, "UDE_SPOOL": str(tmp_path / "spool")}

    def run(*command):
        done = subprocess.run(
            command, env=environment, cwd=tmp_path, capture_output=True, text=True, check=False
        )
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    return run

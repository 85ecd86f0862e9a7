"""The code of earlier releases, from git."""

import os
import subprocess
from pathlib import Path

from .tools import find_program

ROOT = Path(__file__).parents[2]
COMMITS = {"0.1.0": "b837fe7", "0.2.0": "de9d4dd"}


def unpack(release, folder, packages=("app", "client", "migrations")):
    """Gives the PYTHONPATH under which those packages take the place of today's."""
    command = [find_program("git"), "archive", COMMITS[release], *packages]
    archive = subprocess.run(command, cwd=ROOT, capture_output=True, check=False)
    assert archive.returncode == 0, f"This needs a clone with the whole history: {archive.stderr}"
    subprocess.run([find_program("tar"), "-x"], input=archive.stdout, cwd=folder, check=True)
    return os.pathsep.join(str(Path(folder, each)) for each in packages)

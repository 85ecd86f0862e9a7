import asyncio
import subprocess
import sys

import pytest

from tests.files.reading import LINE
from ude_server.api.schemas.runs import NewRun
from ude_server.files.importing import staging_process
from ude_server.files.importing.staging import Job
from ude_server.files.tables.options import Options
from ude_server.problem.errors import TooLargeError

WITH_LITTLE_MEMORY = """
import pathlib, sys, psutil
from ude_server.files import limits
from ude_server.files.importing import staging_process
from ude_server.api.schemas import fields
limits.MEMORY_BYTES = psutil.Process().memory_info().vms + 50 * 2**20
staging_process._main(pathlib.Path(sys.argv[1]))
"""


@pytest.fixture
def job(tmp_path):
    return Job(tmp_path, NewRun(name="run", **LINE).fields(), Options())


@pytest.fixture
def launch(monkeypatch):
    """Runs a script in place of the child's own, and gives the processes that were started."""
    popen, started = subprocess.Popen, []

    def use(script):
        def start(command, **options):
            started.append(popen([sys.executable, "-c", script, command[-1]], **options))
            return started[-1]

        monkeypatch.setattr(subprocess, "Popen", start)
        return started

    return use


def test_a_file_that_takes_too_much_memory_is_refused(job, launch):
    launch(WITH_LITTLE_MEMORY)
    job.upload.write_text('{"x": [' + "[]," * 2_000_000 + "1]}")
    with pytest.raises(TooLargeError, match="MiB to read"):
        asyncio.run(staging_process.stage(job, lambda: None))


def test_the_child_ends_when_the_import_is_given_up(job, launch):
    started = launch("import time; time.sleep(600)")

    def stopping():
        raise InterruptedError

    with pytest.raises(InterruptedError):
        asyncio.run(staging_process.stage(job, stopping))
    assert started[0].returncode

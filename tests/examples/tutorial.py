"""Follows docs/tutorial.md as a reader would, with its server on a free port of loopback."""

import os
import re
import shutil
import subprocess
import sys
from contextlib import ExitStack, contextmanager
from pathlib import Path
from types import SimpleNamespace

from tests.support.docs import ROOT, blocks
from tests.support.servers import START_SECONDS, clean_environment, wait_until

WORKERS = ("node1", "node2")


@contextmanager
def followed(folder, programs=Path(sys.executable).parent):
    """Gives what each step printed, and the `url` and `token` of the server, which still runs."""
    page = blocks("docs/tutorial.md")
    (by_hand,) = [text for language, text in page if language == "python"]
    _, optimize, serve, invite, work, *rest = [text for language, text in page if language == "sh"]
    home = shutil.copytree(ROOT / "examples/arm", folder / "arm")
    environment = clean_environment(
        PATH=f"{programs}{os.pathsep}{os.environ['PATH']}", UDE_SPOOL=str(folder / "spool")
    )

    def start(code, cwd=home, program=("bash", "-e"), **more):
        return subprocess.Popen(
            [*program, "-c", code],
            cwd=cwd,
            env=environment | more,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
        )

    def finish(process):
        printed, _ = process.communicate()
        assert process.returncode == 0, printed
        return printed

    printed = [finish(start(by_hand, program=["python"])), finish(start(optimize))]
    with ExitStack() as stack:
        setting, serving = serve.splitlines()
        serving = serving.replace("0.0.0.0 &", "127.0.0.1 --port 0 &> log")
        server = start(f"{setting}\necho $UDE_TOKEN\nexec {serving}")
        stack.callback(server.communicate)
        stack.callback(server.terminate)
        token, log = server.stdout.readline().strip(), home / "log"

        def announced():
            assert server.poll() is None, log.read_text()
            return log.exists() and re.search(r"serving at (\S+:\d+)", log.read_text())

        url = wait_until(announced, START_SECONDS)[1]
        environment |= {"UDE_URL": url, "UDE_TOKEN": token}
        printed.append(finish(start(invite)))
        for name in WORKERS:
            (folder / name).mkdir()
            for file in ("arm.inp", "worker-token"):
                shutil.copy(home / file, folder / name)
        work = work.replace("http://SERVER:8000", url)
        workers = [start(work, folder / name, UDE_WORKER=name) for name in WORKERS]
        printed += [finish(each) for each in workers]
        printed += [finish(start(code)) for code in rest]
        yield SimpleNamespace(printed=printed, url=url, token=token, home=home)

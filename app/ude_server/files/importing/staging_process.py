"""Stages a file in a process of its own, which has its own GIL and a cap on memory and time."""

import asyncio
import os
import pickle
import signal
import subprocess
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from ...problem.errors import RefusedError, TooLargeError
from .. import limits
from .report import ImportReport
from .staging import Job

POLL_SECONDS = 0.02


async def stage(job: Job, checkpoint: Callable[[], None]) -> ImportReport:
    """As `job.stage`. `checkpoint` is called now and then, and may raise to end the work."""
    (job.folder / "job").write_bytes(pickle.dumps(job))
    # -P keeps the working directory off the module path.
    command = [sys.executable, "-P", "-m", __name__, str(job.folder)]
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    with subprocess.Popen(command, stdin=subprocess.DEVNULL, env=environment) as process:
        try:
            while process.poll() is None:
                checkpoint()
                await asyncio.sleep(POLL_SECONDS)
        finally:
            process.kill()
    checkpoint()  # Ctrl-C in the server's terminal ends the child too
    if sys.platform != "win32" and process.returncode == -signal.SIGXCPU:
        raise TooLargeError(
            f"The file takes over {limits.CPU_SECONDS // 60} minutes to read. Import it in parts."
        )
    if process.returncode:
        raise RuntimeError(f"The process that read a file ended with {process.returncode}")
    answer: ImportReport | Exception = pickle.loads((job.folder / "answer").read_bytes())
    if isinstance(answer, Exception):
        raise answer
    return answer


def _confine() -> None:
    if sys.platform == "win32":
        return
    import resource

    caps = {
        resource.RLIMIT_AS: limits.MEMORY_BYTES,
        resource.RLIMIT_CPU: limits.CPU_SECONDS,
        resource.RLIMIT_CORE: 0,
    }
    for kind, cap in caps.items():
        with suppress(ValueError, OSError):  # a lower cap is in force, or the system has none
            resource.setrlimit(kind, (cap, resource.getrlimit(kind)[1]))


def _main(folder: Path) -> None:
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    job: Job = pickle.loads((folder / "job").read_bytes())
    _confine()
    answer: ImportReport | Exception
    try:
        answer = job.stage()
    except (RefusedError, OSError) as error:
        answer = error
    except MemoryError:
        answer = TooLargeError(
            f"The file takes over {limits.MEMORY_BYTES >> 20} MiB to read. Save it as plain CSV."
        )
    job.upload.unlink()  # which also leaves room for the answer on a full disk
    (folder / "answer").write_bytes(pickle.dumps(answer))


if __name__ == "__main__":
    _main(Path(sys.argv[1]))

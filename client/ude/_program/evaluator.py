"""One evaluation: make a directory, run the command, read its result, tidy up."""

import errno
import itertools
import math
import re
import shutil
import tempfile
import threading
from collections.abc import Mapping
from concurrent.futures import CancelledError, Future, wait
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from .._models import Candidate, Status
from .._protocol import log
from .._results import Declared, Result, ResultLike, describe_result, is_failure
from .._text import printable, shorten
from .._worker.evaluator import CannotEvaluate, Evaluator, Exposure, in_thread
from .invocation import Invocation, Options
from .outputs.crashes import check_no_crash
from .outputs.files import PARAMS_FILE, STDERR, STDOUT
from .outputs.numbers import Unreadable
from .outputs.sources import LINE_BYTES
from .process import GRACE_SECONDS, Launcher, Process, describe_exit, read_end

TAIL_BYTES = 2000
RETRY_PAUSES = (1, 4, 15, 60, 300)
"""In seconds, before each retry. The last is repeated."""

_NOT_STARTED = (126, 127)
"""What shells and the dynamic loader exit with when they cannot run a program."""


class Program(Evaluator):
    killable = True

    def __init__(self, options: Options, status: Status) -> None:
        self._invocation = Invocation(options, status)
        self._options = options
        self._declared = Declared.of(status)
        self._keep = options.keep or ("failed" if self._invocation.isolated else "none")
        self.root: Path | None = None
        """Where the candidates' directories are, unless they are temporary."""
        if self._invocation.isolated or self._keep != "none":
            folder = re.sub(r"[^\w.-]|^[.-]", "_", status.name)[:60]
            self.root = (options.workdir or Path("ude-work")).absolute() / folder
        self._launcher = Launcher()
        self._processes: set[Process] = set()
        self._signalled: set[int] = set()
        self._slots: set[int] = set()
        self._lock = threading.Lock()
        self._aborted = threading.Event()
        self._has_worked = False

    def prepare(self, count: int) -> None:
        self._launcher.prepare(count)

    def start(self, candidate: Candidate) -> Future[ResultLike]:
        return in_thread(lambda: self._evaluate(candidate))

    def exposure(self, candidate: Candidate, seconds: float) -> Exposure:
        signalled = candidate.id in self._signalled
        self._signalled.discard(candidate.id)
        return Exposure.LIKELY if signalled else Exposure.POSSIBLE

    def abort(self, futures: list[Future[ResultLike]]) -> None:
        with self._lock:
            self._aborted.set()
            processes = list(self._processes)
        try:
            for process in processes:
                process.end()
            wait(futures, GRACE_SECONDS + 2)
        finally:
            for process in processes:
                process.kill()
            self._launcher.close()
        if self.root:
            with suppress(OSError):  # they stay if anything is in them
                self.root.rmdir()
                if not self._options.workdir:
                    self.root.parent.rmdir()

    def _evaluate(self, candidate: Candidate) -> Result:
        with self._lock:
            slot = next(each for each in itertools.count() if each not in self._slots)
            self._slots.add(slot)
        try:
            return self._with_retries(candidate, slot)
        finally:
            with self._lock:
                self._slots.discard(slot)

    def _with_retries(self, candidate: Candidate, slot: int) -> Result:
        causes: list[str] = []
        while True:
            result, may_pass = self._attempt(candidate, slot)
            if not may_pass or len(causes) >= self._options.retries:
                break
            pause = RETRY_PAUSES[min(len(causes), len(RETRY_PAUSES) - 1)]
            first, *rest = str(result.error).split("\n")
            causes.append(shorten(" | ".join([first, *rest[-1:]]), 300))
            cause = printable(causes[-1])
            log.info("candidate %d failed, and runs again in %g s: %s", candidate.id, pause, cause)
            if self._aborted.wait(pause):
                raise CancelledError
        if not causes:
            return result
        return replace(result, info={**(result.info or {}), "earlier_failures": causes[-20:]})

    def _attempt(self, candidate: Candidate, slot: int) -> tuple[Result, bool]:
        """The result, and whether it is a failure that may pass: no verdict of the solver's."""
        directory, kept = None, False
        try:
            directory = self._make_directory(candidate.id)
            try:
                result = self._run(candidate, directory, slot)
                may_pass = result.retry and result.error is not None
            except Unreadable as error:
                result, may_pass = _failure(str(error), directory, error.info), True
            failed = is_failure(describe_result(result, self._declared))
            self._has_worked = self._has_worked or not failed
            kept = self._keep == "all" or (failed and self._keep == "failed")
        except OSError as error:
            where = f" {error.filename}" if error.filename else ""
            cause = error.strerror or error
            raise CannotEvaluate(printable(f"cannot use the files{where}: {cause}")) from None
        finally:
            if directory and not kept:
                shutil.rmtree(directory, ignore_errors=True)
        if kept:
            result = replace(result, info={"directory": str(directory), **(result.info or {})})
        return result, may_pass

    def _make_directory(self, candidate_id: int) -> Path:
        """Always a new one, so that no attempt reads what another left behind."""
        if self.root is None:
            return Path(tempfile.mkdtemp(prefix="ude-"))
        for attempt in itertools.count(1):
            directory = self.root / f"{candidate_id}{f'-{attempt}' if attempt > 1 else ''}"
            try:
                directory.mkdir(parents=True)
                break
            except (FileExistsError, FileNotFoundError):  # another worker may be tidying up
                if attempt > 100:
                    raise
        return directory

    def _run(self, candidate: Candidate, directory: Path, slot: int) -> Result:
        """Raises Unreadable."""
        arguments, environment = self._invocation.prepare(candidate, directory, slot)
        began = (directory / PARAMS_FILE).stat().st_mtime
        process = self._spawn(arguments, environment, directory)
        status = process.wait(self._options.timeout)
        with self._lock:
            self._processes.discard(process)
        if self._aborted.is_set() and (process.ended_by_us or status):
            raise CancelledError
        if process.signalled:
            self._signalled.add(candidate.id)
        if status in _NOT_STARTED and not self._has_worked:
            last = _tail(directory).rpartition("\n")[2]
            raise CannotEvaluate(
                printable(f"the command cannot start (exit status {status}): {last}")
            )
        try:
            if process.ended_by_us:
                raise Unreadable(f"timed out after {self._options.timeout:g} s")
            if status < 0 or (
                status and not (self._options.ignore_exit_status or self._invocation.dakota)
            ):
                raise Unreadable(describe_exit(status))
            return self._read(directory, began)
        except Unreadable as error:
            if status and not process.ended_by_us and str(error) != describe_exit(status):
                error.args = (f"{error} ({describe_exit(status)})",)
            raise

    def _spawn(self, arguments: list[str], environment: dict[str, str], directory: Path) -> Process:
        cwd = directory if self._invocation.isolated else self._invocation.start
        if self._aborted.is_set():
            raise CancelledError
        stdin = self._invocation.stdin and directory / self._invocation.stdin
        if stdin and not stdin.is_file():
            raise CannotEvaluate(f"--stdin {self._options.stdin}: there is no such file")
        try:
            process = self._launcher.start(
                arguments, cwd, environment, directory / STDOUT, directory / STDERR, stdin
            )
        except OSError as error:
            cause = error.strerror
            if error.errno == errno.ENOENT and (cwd / arguments[0]).is_file():
                cause = "its #! line names no program, or ends in a Windows line break"
            raise CannotEvaluate(f"cannot start {arguments[0]!r}: {cause}") from None
        with self._lock:
            self._processes.add(process)
            if self._aborted.is_set():
                process.kill()
        return process

    def _read(self, directory: Path, began: float) -> Result:
        invocation = self._invocation
        files = {directory / invocation.results, *invocation.sources.paths(directory)}
        invocation.texts.check([directory / STDOUT, directory / STDERR, *sorted(files)])
        if invocation.dakota:
            result = invocation.dakota.read(directory)
        else:
            result = invocation.sources.read(directory, began)
        if result.error is None and (result.value is None or not math.isfinite(result.value)):
            name = "the value" if (first := self._declared.objectives[0]) == "value" else first
            cause = f"{name} is {'null' if result.value is None else result.value}"
            return _failure(cause, directory, result.info)
        if result.error is None and not self._options.ignore_exit_status:
            with suppress(FileNotFoundError):  # the command may have tidied it away
                check_no_crash(read_end(directory / STDERR, LINE_BYTES))
        return result


def _failure(cause: str, directory: Path, info: Mapping[str, Any] | None) -> Result:
    return Result(info=info, error=f"{cause}\n{_tail(directory)}".strip())


def _tail(directory: Path) -> str:
    """The end of stderr; or of stdout, where many solvers complain."""
    for name in (STDERR, STDOUT):
        with suppress(OSError):
            if text := read_end(directory / name, TAIL_BYTES).strip():
                return text
    return ""

"""One evaluation: make a directory, run the command, read its result, tidy up."""

import errno
import itertools
import math
import re
import shutil
import tempfile
import threading
from concurrent.futures import CancelledError, Future, wait
from contextlib import suppress
from pathlib import Path

from .._models import Candidate, Status
from .._results import Declared, Result, ResultLike, describe_result, is_failure
from .._text import printable
from .._worker.evaluator import CannotEvaluate, Evaluator, Exposure, in_thread
from .invocation import Invocation, Options
from .outputs.crashes import check_no_crash
from .outputs.endings import Endings
from .outputs.numbers import Unreadable
from .process import GRACE_SECONDS, Launcher, Process, describe_exit, read_end

STDOUT, STDERR = "ude-stdout.txt", "ude-stderr.txt"
TAIL_BYTES = 2000
LINE_BYTES = 1 << 20
SEARCHED_BYTES = 64 << 20
"""Patterns see this much of the end of the output."""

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
        self._endings = Endings()
        self._launcher = Launcher()
        self._processes: set[Process] = set()
        self._signalled: set[int] = set()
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
        directory, kept = None, False
        try:
            directory = self._make_directory(candidate.id)
            result = self._run(candidate, directory)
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
        if not kept:
            return result
        info = {"directory": str(directory), **(result.info or {})}
        return Result(
            result.value, result.constraints, info, error=result.error, retry=result.retry
        )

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

    def _run(self, candidate: Candidate, directory: Path) -> Result:
        process = self._spawn(candidate, directory)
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
            return self._read(directory)
        except Unreadable as error:
            cause = str(error)
            if status and not process.ended_by_us and cause != describe_exit(status):
                cause += f" ({describe_exit(status)})"
            return Result(error=f"{cause}\n{_tail(directory)}".strip())

    def _spawn(self, candidate: Candidate, directory: Path) -> Process:
        arguments, environment = self._invocation.prepare(candidate, directory)
        cwd = directory if self._invocation.isolated else self._invocation.start
        if self._aborted.is_set():
            raise CancelledError
        try:
            process = self._launcher.start(
                arguments, cwd, environment, directory / STDOUT, directory / STDERR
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

    def _read(self, directory: Path) -> Result:
        invocation, path = self._invocation, directory / self._invocation.results
        invocation.texts.check([directory / STDOUT, directory / STDERR, path])
        in_file = bool(invocation.dakota or self._options.results) or path.exists()
        source = path if in_file else directory / STDOUT
        searched = bool(invocation.reader.patterns)
        try:
            size = source.stat().st_size
            if in_file and not searched and size > LINE_BYTES:
                raise Unreadable(f"{invocation.results} is over 1 MiB; pick from it with --pattern")
            text = read_end(source, SEARCHED_BYTES if searched else LINE_BYTES)
        except (FileNotFoundError, IsADirectoryError, NotADirectoryError):
            raise Unreadable(f"the command left no {source.name}") from None
        if invocation.dakota:
            result = invocation.dakota.result(text)
        elif searched:
            result = invocation.reader.search(text)
        else:
            result = invocation.reader.whole(text) if in_file else invocation.reader.last_line(text)
        if result.error is None and (result.value is None or not math.isfinite(result.value)):
            raise Unreadable(f"the value is {'null' if result.value is None else result.value}")
        if result.error is None:
            if not self._options.ignore_exit_status:
                with suppress(FileNotFoundError):  # the command may have tidied it away
                    check_no_crash(read_end(directory / STDERR, LINE_BYTES))
            self._endings.check(text, size)
        return result


def _tail(directory: Path) -> str:
    """The end of stderr; or of stdout, where many solvers complain."""
    for name in (STDERR, STDOUT):
        with suppress(OSError):
            if text := read_end(directory / name, TAIL_BYTES).strip():
                return text
    return ""

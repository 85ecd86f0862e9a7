"""The files that one evaluation's result is read from, each in its own way."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from ..._errors import InvalidRequest
from ..._models import Status
from ..._results import Declared, Result, describe_result, is_failure
from ..process import read_end
from . import forms, history
from .endings import Endings
from .files import STANDARD_OUTPUT, STDOUT, ResultsFile, check_fresh
from .names import Found, Names, fold
from .numbers import Unreadable
from .patterns import Patterns
from .reader import Reader

RESULTS_FILE = "ude-results.txt"
LINE_BYTES = 1 << 20
SEARCHED_BYTES = 64 << 20
"""Patterns see this much of the end of the output."""


@dataclass(frozen=True)
class Request:
    """A `--results` with its patterns, or a `--history`. No file means wherever the result is."""

    file: str | None = None
    patterns: Sequence[str] = ()
    is_history: bool = False


class _Source:
    def __init__(self, request: Request, names: Names, comma: bool) -> None:
        self.request = request
        self.name = request.file or STANDARD_OUTPUT
        option = "--history" if request.is_history else "--results"
        if request.file is not None and not request.file.strip():
            raise InvalidRequest(f"{option} needs a file's name, and was given an empty one")
        self.file = None if self.name == STANDARD_OUTPUT else ResultsFile(self.name, option)
        self.patterns = Patterns(request.patterns, names, comma) if request.patterns else None
        self.endings = Endings()
        self._names = names
        self._comma = comma

    def path(self, directory: Path) -> Path:
        if self.file:
            return self.file.find(directory)
        if self.request.file is None and (directory / RESULTS_FILE).exists():
            return directory / RESULTS_FILE
        return directory / STDOUT

    def read(self, path: Path) -> Found:
        names, comma = self._names, self._comma
        if self.request.is_history:
            return history.last_row(path, names, comma)
        if self.patterns:
            return self.patterns.search(read_end(path, SEARCHED_BYTES))
        if path.name != STDOUT and path.stat().st_size > LINE_BYTES:
            raise Unreadable("it is over 1 MiB")
        text = read_end(path, LINE_BYTES)
        is_last_line = path.name == STDOUT and (not self.request.file or text.rstrip()[-1:] == "}")
        return (forms.last_line if is_last_line else forms.whole)(text, names, comma)

    def explain(self, path: Path, error: Unreadable) -> Unreadable:
        """The error, with the place that was read, and the way to read another."""
        where = self.name if self.file else "the output" if path.name == STDOUT else path.name
        hint = ""
        if not (self.patterns or self.request.is_history):
            hint = "; --pattern can pick from it"
            if not self.request.file and path.name == STDOUT:
                where = "the last line of output"
                hint = "; for other lines or a file, use --results -, --results FILE or --pattern"
        elif self.patterns and not self.file:
            return error
        explained = Unreadable(f"{where}: {error}{hint}")
        explained.info = error.info
        return explained


class Sources:
    def __init__(
        self, requests: Sequence[Request], renamed: Mapping[str, str], status: Status, comma: bool
    ) -> None:
        requests = requests or [Request()]
        files = [each.file or STANDARD_OUTPUT for each in requests]
        self._names = Names(Declared.of(status), renamed, files, status.outputs)
        self._sources = [_Source(each, self._names, comma) for each in requests]
        self._own_file = _Source(Request(RESULTS_FILE), self._names, comma)
        self._reader = Reader(self._names, comma)
        self.files = [each.file for each in self._sources if each.file]
        plain = (each for each in self.files if each.option == "--results")
        self.results = next((x.path for x in plain if "*" not in x.given), Path(RESULTS_FILE))
        """What UDE_RESULTS_FILE names."""
        # In release 0.2.0, the one results file of such a run could be a copy from a cache.
        is_released_use = len(requests) == 1 and not requests[0].is_history
        self._checks_age = not (self._names.is_unnamed and is_released_use)
        self._check_patterns()

    def read(self, directory: Path, began: float) -> Result:
        """`began` is by the clock of the directory's file system. Raises Unreadable."""
        found, paths, faults = [], [], []
        for source in self._in_use(directory):
            try:
                paths.append((source, path := source.path(directory)))
                found.append(self._read(source, path, began))
            except Unreadable as error:
                faults.append(error)
        if faults:
            # A wrapper that reports its failure in one file need not write the others.
            if failed := self._reader.failure(found):
                return failed
            faults[0].info = self._reader.as_info(found)
            raise faults[0]
        try:
            result = self._reader.result(found)
        except Unreadable as error:
            raise (paths[0][0].explain(paths[0][1], error) if len(paths) == 1 else error) from None
        if not is_failure(describe_result(result, self._names.declared)):
            for source, path in paths:
                self._check_ending(source, path)
        return result

    def paths(self, directory: Path) -> list[Path]:
        """Those that exist."""
        files = [*self.files, ResultsFile(RESULTS_FILE)]
        return [path for each in files for path in each.matches(directory)]

    def _in_use(self, directory: Path) -> list[_Source]:
        """What the command writes to UDE_RESULTS_FILE is always read."""
        is_covered = any(each.request.file in (None, RESULTS_FILE) for each in self._sources)
        if is_covered or not (directory / RESULTS_FILE).is_file():
            return self._sources
        return [*self._sources, self._own_file]

    def _read(self, source: _Source, path: Path, began: float) -> Found:
        try:
            if self._checks_age:
                check_fresh(path, began)
            found = source.read(path)
        except (FileNotFoundError, IsADirectoryError, NotADirectoryError):
            raise Unreadable(f"the command left no {path.name}") from None
        except Unreadable as error:
            raise source.explain(path, error) from None
        found.file = source.name
        return found

    def _check_ending(self, source: _Source, path: Path) -> None:
        try:
            source.endings.check(read_end(path, 2000), path.stat().st_size)
        except Unreadable as error:
            raise Unreadable(f"{source.name}: {error}" if source.file else str(error)) from None

    def _check_patterns(self) -> None:
        names = self._names
        searching = [each.patterns for each in self._sources if each.patterns]
        named = {fold(label) for each in searching for label in each.labels}
        if names.takes_value and searching:
            for each in searching if fold(names.objective) not in named else ():
                each.unnamed = names.objective
            names.takes_value = fold(names.objective) not in named
            named = {fold(label) for each in searching for label in each.labels}
        if len(searching) < len(self._sources):
            return
        for name in names.declared.names:
            label = names.addresses[name].label
            is_value = name == names.objective and names.takes_value and "value" in named
            if fold(label) not in named and not is_value:
                group = fold(label) if fold(label).isidentifier() else "NAME"
                more = f", and --output '{name}=NAME'" if group == "NAME" else ""
                raise InvalidRequest(
                    f"no --pattern finds {name!r}; add one like '{label} = (?P<{group}>\\S+)'{more}"
                )

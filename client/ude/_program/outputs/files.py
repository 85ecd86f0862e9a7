"""Where a file of results is, and whether this evaluation wrote it."""

import glob
import re
from dataclasses import dataclass
from pathlib import Path

from ..._errors import InvalidRequest
from ..._text import shorten
from ..inputs.templates import Inputs
from .numbers import Unreadable, read_number

STDOUT, STDERR, PARAMS_FILE = "ude-stdout.txt", "ude-stderr.txt", "ude-params.json"
STANDARD_OUTPUT = "-"
_CLOCK_SECONDS = 2.0
"""Some file systems keep times no finer than this."""


@dataclass(frozen=True)
class ResultsFile:
    """A path inside the candidate's directory, in which `*` stands for any part of one name."""

    given: str
    option: str = "--results"

    @property
    def path(self) -> Path:
        return Path(self.given)

    def check(self, inputs: Inputs) -> None:
        path = self.path
        shared = path.is_absolute() or ".." in path.parts or not path.parts
        if shared or any(_fits(link.parts[0], path.parts[0]) for link in inputs.links):
            raise InvalidRequest(
                f"{self.option} {path} would be shared by all candidates; "
                "give a path inside the candidate's own directory"
            )
        for name in [*inputs.templates, *inputs.copies] if "*" in self.given else ():
            if len(name.parts) == len(path.parts) and all(map(_fits, name.parts, path.parts)):
                raise InvalidRequest(f"{self.option} {path} also matches the input {name}")

    def clear(self, directory: Path) -> None:
        """An old one may have come in with a copied case."""
        for path in self.matches(directory):
            path.unlink()

    def matches(self, directory: Path) -> list[Path]:
        if "*" not in self.given:
            return [path for path in [directory / self.path] if path.is_file()]
        pattern = "*".join(map(glob.escape, re.split(r"\*+", str(self.path))))
        found = sorted(filter(Path.is_file, directory.glob(pattern)))
        return [path for path in found if path.name not in (STDOUT, STDERR, PARAMS_FILE)]

    def find(self, directory: Path) -> Path:
        """Of a restarted solver's numbered directories, the last. Raises Unreadable."""
        found = self.matches(directory)
        if not found:
            raise Unreadable(f"the command left no {self.given}")
        if len(found) == 1:
            return found[0]
        differing = [
            each for each in zip(*(p.parts for p in found), strict=True) if len(set(each)) > 1
        ]
        times = [read_number(name) for name in differing[0]]
        if len(differing) > 1 or None in times or len({path.name for path in found}) > 1:
            listed = ", ".join(str(path.relative_to(directory)) for path in found)
            raise Unreadable(f"{self.given} matches several files: {shorten(listed, 200)}")
        return found[times.index(max(each or 0.0 for each in times))]


def check_fresh(path: Path, began: float) -> None:
    """`began` is by the file system's own clock. Raises Unreadable."""
    written = path.stat().st_mtime
    if written < began - _CLOCK_SECONDS:
        raise Unreadable(
            f"it was last written {began - written:,.0f} s before this evaluation began"
        )
    # OpenFOAM does not overwrite its tables. Run again, it writes `force_0.dat` by `force.dat`.
    if "postProcessing" in path.parts:
        for other in path.parent.glob(f"{glob.escape(path.stem)}_*{path.suffix}"):
            is_rerun = read_number(other.stem[len(path.stem) + 1 :]) is not None
            if is_rerun and other.stat().st_mtime >= max(written, began):
                raise Unreadable(f"the solver ran again, and wrote {other.name} beside it")


def _fits(name: str, pattern: str) -> bool:
    return bool(re.fullmatch(".*".join(map(re.escape, re.split(r"\*+", pattern))), name))

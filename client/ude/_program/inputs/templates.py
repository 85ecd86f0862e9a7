"""The files of a candidate's directory: templates, copies and links."""

import os
import shutil
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from ..._errors import InvalidRequest
from ..._text import marked_encoding, printable
from .placeholders import NearMiss, Placeholders

TEMPLATE_SUFFIXES = (".template", ".tmpl", ".tpl")
LARGEST_TEMPLATE = 256 << 20
_GLANCED_FILES, _GLANCED_BYTES = 200, 1 << 18
"""How much of each copy is searched for placeholders that were meant to be filled."""


@dataclass(frozen=True)
class Template:
    """Written back in its own encoding, so that only the placeholders' bytes change."""

    text: str
    encoding: str
    mode: int

    @classmethod
    def load(cls, path: Path, *, is_text: bool) -> "Template | None":
        """None if the file is too large or, unless we know that it `is_text`, looks binary."""
        about = path.stat()
        if about.st_size > LARGEST_TEMPLATE:
            return None
        data = path.read_bytes()
        encoding = marked_encoding(data) or "utf-8"
        try:
            text = data.decode(encoding, "surrogateescape")
        except UnicodeDecodeError:
            return None
        return cls(text, encoding, about.st_mode & 0o777) if is_text or "\0" not in text else None

    def write(self, path: Path, text: str) -> None:
        path.unlink(missing_ok=True)  # it may be a read-only copy of the template, or a link to it
        path.write_bytes(text.encode(self.encoding, "surrogateescape"))
        path.chmod(self.mode | 0o200)


class Inputs:
    """What goes into each candidate's directory. Templates are read once, at the start."""

    def __init__(
        self,
        placeholders: Placeholders,
        templates: Sequence[Path],
        copies: Sequence[Path],
        links: Sequence[Path],
    ) -> None:
        self._placeholders = placeholders
        self.templates: dict[Path, Template] = {}
        """By their places in the candidate's directory. One template can have several."""
        self.sources: dict[Path, Template] = {}
        """Every text file that was given as a template, with placeholders or without."""
        self.copies: dict[Path, Path] = {}
        self.links: dict[Path, Path] = {}
        self.used: set[tuple[str, str]] = set()
        try:
            for source in copies:
                self.copies[self._claim(source, source.resolve().name)] = source.resolve()
            for source in links:
                self.links[self._claim(source, source.resolve().name)] = source.resolve()
            for source in filter(Path.is_dir, templates):
                self.copies[self._claim(source, source.resolve().name)] = source.resolve()
            names = Counter(_without_suffix(Path(source.name)) for source in templates)
            for source in templates:
                self._add_template(source, names)
        except OSError as error:
            raise InvalidRequest(f"cannot read {error.filename}: {error.strerror}") from None

    def __contains__(self, name: Path) -> bool:
        return name in self.templates or any(map(name.is_relative_to, [*self.copies, *self.links]))

    def add_stdin(self, source: Path) -> Path:
        """Gives its place. Unless another option has brought it in, it is a template or a copy."""
        try:
            for name in (_without_suffix(source), _without_suffix(Path(source.name))):
                if name in self.templates and (source in self.sources or not source.exists()):
                    return name
            if source in self and not source.exists():
                return source
            template = Template.load(source, is_text=False)
            if not (template and self._placeholders.find(template.text)):
                if source in self:
                    return source
                self.sources |= {source: template} if template else {}
                self.copies[name := self._claim(source, "")] = source.resolve()
                return name
            name = _without_suffix(Path(source.name))
            self._add_template(source, Counter([name]))
        except OSError as error:
            raise InvalidRequest(f"cannot read {error.filename}: {error.strerror}") from None
        return next(place for place, each in self.templates.items() if each is self.sources[source])

    def place(self, directory: Path, values: Mapping[str, object]) -> None:
        for name, source in self.copies.items():
            if source.is_dir():
                shutil.copytree(source, directory / name, ignore_dangling_symlinks=True)
            else:
                shutil.copy2(source, directory / name)
        for name, source in self.links.items():
            (directory / name).symlink_to(source)
        for name, template in self.templates.items():
            _make_parents(directory, name)
            template.write(directory / name, self._placeholders.fill(template.text, values))

    def overlooked(self, unused: Collection[str], scripts: Sequence[str]) -> list[str]:
        """Copied files with placeholders: named like templates, or of `unused` parameters."""
        found = []
        given = {source.resolve() for source in self.sources}
        for root in self.copies.values():
            for path in islice(root.rglob("*"), _GLANCED_FILES) if root.is_dir() else [root]:
                suffix = path.suffix.lower()
                with suppress(OSError):
                    is_small = path.is_file() and path.stat().st_size <= _GLANCED_BYTES
                    if not is_small or suffix in scripts or path.resolve() in given:
                        continue
                    template = Template.load(path, is_text=False)
                    used = self._placeholders.find(template.text) if template else ()
                    if any(suffix in TEMPLATE_SUFFIXES or name in unused for name, _ in used):
                        found.append(os.path.relpath(path))
        return sorted(found)

    def _claim(self, source: Path, fallback: str) -> Path:
        source.stat()
        return self._free(Path(source.name if source.name not in ("", "..") else fallback))

    def _free(self, name: Path) -> Path:
        if name in self:
            raise InvalidRequest(f"two inputs would both be called {name}")
        return name

    def _add_template(self, source: Path, names: Counter[Path]) -> None:
        files = sorted(filter(Path.is_file, source.rglob("*"))) if source.is_dir() else [source]
        is_filled = False
        for path in files:
            if not (template := Template.load(path, is_text=path == source)):
                continue
            self.sources[path] = template
            if used := self._placeholders.find(template.text):
                places = self._places_inside(source, path)
                if path == source:
                    places += self._own_places(path, names, is_inside=bool(places))
                self.templates |= dict.fromkeys(places, template)
                self.used |= used
                is_filled = True
        if not is_filled:
            left, right = self._placeholders.left, self._placeholders.right
            misses = (
                describe_miss(path, miss)
                for path in files
                if path in self.sources
                for miss in self._placeholders.near_misses(self.sources[path].text, ())
            )
            advice = "; ".join(islice(misses, 10))
            raise InvalidRequest(
                f"the template {source} has no {left}NAME{right} of any parameter of this run; "
                + (printable(advice) or "check the spelling and letter case, or use --copy")
            )

    def _places_inside(self, source: Path, path: Path) -> list[Path]:
        """Where a file of `source` stands in the directories that are copied or linked."""
        whole = source.resolve() if source.is_dir() else source.parent.resolve() / source.name
        ways = (whole / path.relative_to(source), Path(os.path.abspath(path)))  # noqa: PTH100
        return [
            _without_suffix(name / way.relative_to(root))
            for name, root in (self.copies | self.links).items()
            for way in ways
            if root in way.parents
        ]

    def _own_places(self, path: Path, names: Counter[Path], *, is_inside: bool) -> list[Path]:
        """Its path from the current directory, and its bare name unless another has that too."""
        name = _without_suffix(Path(path.name))
        relative = _without_suffix(Path(os.path.relpath(path)))
        if is_inside:
            return [name] if names[name] == 1 and name not in self else []
        # The first part of its path may be the name of another input, from somewhere else.
        if ".." in relative.parts or relative == name or Path(relative.parts[0]) in self:
            return [self._free(name)]
        return [self._free(relative), *([self._free(name)] if names[name] == 1 else [])]


def describe_miss(source: Path, miss: NearMiss) -> str:
    return f"{source}, line {miss.line}: {miss.text} is not filled in: {miss.advice}"


def _make_parents(directory: Path, name: Path) -> None:
    """A linked directory becomes a directory of links, so that the original is never written to."""
    for parent in reversed(name.parents[:-1]):
        if (path := directory / parent).is_symlink():
            original = path.resolve()
            path.unlink()
            path.mkdir()
            for entry in original.iterdir():
                (path / entry.name).symlink_to(entry)
        path.mkdir(exist_ok=True)


def _without_suffix(path: Path) -> Path:
    return path.with_suffix("") if path.suffix.lower() in TEMPLATE_SUFFIXES else path

"""Results on disk, until the server has them."""

import json
import os
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from .._models import Json
from .._protocol import encode, log, new_key
from .._text import printable


@dataclass(slots=True)
class PendingResult:
    """A result in the API's form, the `check` and `params` of its point, and its copy on disk."""

    item: Json
    point: Json = field(default_factory=dict)
    path: Path | None = None

    @property
    def key(self) -> tuple[int, str | None]:
        """After a restore, one id can stand for two points."""
        return self.item["id"], self.point.get("check")

    def told(self) -> Json:
        check = self.point.get("check")
        return {**self.item, "check": check} if check else dict(self.item)


class Spool:
    """The results of one run. Workers may share it: telling twice does no harm.

    Each is a `.json` file, with its point in a `.point` file of the same name. Release 0.1.0 wrote
    no points, and would send a result without its check. So its folder is read, but not written.
    """

    def __init__(self, run_id: str) -> None:
        state = os.environ.get("XDG_STATE_HOME") or os.path.expanduser("~/.local/state")  # noqa: PTH111
        root = os.environ.get("UDE_SPOOL") or Path(state, "ude", "spool")
        self.folder = Path(root, f"{run_id}.v2").absolute()
        self.aside = self.folder / "set-aside"
        """For results that made their requests fail."""
        self._older = Path(root, run_id).absolute()

    def keep(self, result: PendingResult, *, aside: bool = False) -> Path | None:
        """Write a result durably, after its point. Gives None if the disk will not have it."""
        folder = self.aside if aside else self.folder
        path = folder / f"{result.item['id']}-{new_key()[:12]}.json"
        partial = path.with_suffix(".partial")
        try:
            folder.mkdir(parents=True, exist_ok=True)
            _write(path.with_suffix(".point"), result.point)
            _write(partial, result.item)
            return partial.replace(path)
        except OSError:
            self.forget(partial)
            return None

    def forget(self, path: Path | None) -> None:
        if path is not None:
            with suppress(OSError):
                path.unlink(missing_ok=True)
                path.with_suffix(".point").unlink()

    def load(self, *, aside: bool = False) -> list[PendingResult]:
        folders = [self.aside] if aside else [self._older, self.folder]
        folders = [each for each in folders if os.access(each, os.R_OK)]
        found = []
        for path in [path for folder in folders for path in sorted(folder.glob("*.json"))]:
            try:
                item = _read(path)
                if not isinstance(item.get("id"), int):
                    raise ValueError("it holds no result")
                point = _read(path.with_suffix(".point")) if path.parent != self._older else {}
                found.append(PendingResult(item, point, path))
            except (OSError, ValueError, RecursionError) as error:
                if os.path.lexists(path):  # or else another worker has just delivered it
                    log.warning("left %s alone: %s", printable(path), printable(error))
        return found


def _write(path: Path, content: Json) -> None:
    with path.open("wb") as file:
        file.write(encode(content))
        file.flush()
        os.fsync(file.fileno())


def _read(path: Path) -> Json:
    content = json.loads(path.read_bytes())
    if not isinstance(content, dict):
        raise ValueError("it holds no result")
    return content

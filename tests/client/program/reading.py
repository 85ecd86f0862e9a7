"""Reading what a solver left in the current directory, as `ude work` does."""

from pathlib import Path
from types import SimpleNamespace

from ude._program.outputs.files import STDOUT
from ude._program.outputs.sources import RESULTS_FILE, Request, Sources


class Reading:
    """Of the results of a run with these constraints and objectives."""

    def __init__(self, constraints, patterns=(), comma=False, *, objectives=("value",), **more):
        self._status = SimpleNamespace(
            objectives=[{"name": name} for name in objectives],
            constraints=constraints,
            outputs=more.get("known", []),
            raw={"objectives": objectives},
        )
        self._renamed, self._comma = more.get("renamed", {}), comma
        self._sources = self.sources(Request(None, patterns))

    def sources(self, *requests):
        return Sources(requests, self._renamed, self._status, self._comma)

    def files(self, *requests, began=0):
        return self.sources(*requests).read(Path.cwd(), began)

    def last_line(self, text):
        return self._read(STDOUT, text)

    search = last_line

    def whole(self, text):
        return self._read(RESULTS_FILE, text)

    def history(self, text):
        Path("table").write_bytes(text if isinstance(text, bytes) else text.encode())
        return self.files(Request("table", is_history=True))

    def _read(self, name, text):
        Path(RESULTS_FILE).unlink(missing_ok=True)
        Path(name).write_bytes(text.encode())
        for source in self._sources._sources:  # each text is the first of its worker
            source.endings = type(source.endings)()
        return self._sources.read(Path.cwd(), 0)


def numbers(result, first="value"):
    """Every output of a result that did not fail."""
    assert result.error is None
    return {first: result.value, **result.constraints, **(result.outputs or {})}

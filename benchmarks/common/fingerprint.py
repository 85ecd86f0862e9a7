"""Tells whether stored results came from today's code."""

import ast
import hashlib
from collections.abc import Iterable, Iterator
from functools import cache
from pathlib import Path

from ude_server import optimizer

FOLDER = Path(optimizer.__file__).parent
PARTS = "auto/**/*.py", "models/*.py", "recommending.py"


@cache
def fingerprint(*more: str) -> str:
    """A hash of the statements of `auto` and `more` files. Comments and layout do not count."""
    return _digest(path for part in PARTS + more for path in FOLDER.glob(part))


@cache
def front_fingerprint(folder: Path = FOLDER) -> str:
    """The same for the search with several objectives, and every module that it imports."""
    found, waiting = set(), set(folder.glob("front/**/*.py"))
    while waiting:
        found |= waiting
        waiting = {module for path in waiting for module in _imports(path)} - found
    return _digest(found)


def _imports(path: Path) -> Iterator[Path]:
    """The optimizer's modules name each other by relative imports."""
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom) and node.level:
            source = path.parents[node.level - 1].joinpath(*(node.module or "").split("."))
            for stem in source, *(source / alias.name for alias in node.names):
                yield from filter(Path.is_file, [stem.with_suffix(".py"), stem / "__init__.py"])


def _digest(paths: Iterable[Path]) -> str:
    digest = hashlib.sha256()
    for path in sorted(paths):
        tree = ast.parse(path.read_text(encoding="utf-8"))
        for node in ast.walk(tree):
            if isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant):
                node.value = ast.Constant(None)
        digest.update(ast.unparse(tree).encode())
    return digest.hexdigest()[:8]

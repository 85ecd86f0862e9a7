"""Tells whether stored results came from today's code."""

import ast
import hashlib
from functools import cache
from pathlib import Path

from ude_server import optimizer

PARTS = "auto/**/*.py", "models/*.py", "recommending.py"


@cache
def fingerprint() -> str:
    """A hash of `auto`'s statements. Comments, docstrings and layout do not count."""
    digest = hashlib.sha256()
    folder = Path(optimizer.__file__).parent
    for path in sorted(path for part in PARTS for path in folder.glob(part)):
        tree = ast.parse(path.read_text(encoding="utf-8"))
        for node in ast.walk(tree):
            if isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant):
                node.value = ast.Constant(None)
        digest.update(ast.unparse(tree).encode())
    return digest.hexdigest()[:8]

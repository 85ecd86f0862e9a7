"""A progress bar in a notebook's cell. It is plain HTML, so it needs no widgets, and is saved."""

import sys
import threading
from html import escape
from typing import Any

from .._text import shorten

NO_MATHS = "tex2jax_ignore mathjax_ignore"
"""Classes that keep a notebook from typesetting what stands between two dollar signs."""


def in_notebook() -> bool:
    """Whether this is a Jupyter kernel, as in JupyterLab, VS Code or Colab."""
    ipython = sys.modules.get("IPython")
    return hasattr(ipython and ipython.get_ipython(), "kernel")


def link(address: str) -> str:
    return f'<a href="{escape(address)}" target="_blank" rel="noopener noreferrer">dashboard</a>'


def assignment(name: str, value: object) -> str:
    spelt = f"{value:.7g}" if type(value) is float else shorten(str(value), 40)
    return f"{shorten(name, 40)} = {spelt}"


class CellBar:
    """The first `show` must come from the cell's own thread, which gives the bar its place."""

    def __init__(self, name: str, dashboard: str | None) -> None:
        self._name, self._dashboard = name, dashboard
        self._handle: Any = None
        self._shown: tuple[int, int | None, str] | None = None
        self._lock = threading.Lock()

    def show(self, done: int, total: int | None, summary: str) -> None:
        with self._lock:
            if (done, total, summary) != self._shown:
                self._shown = done, total, summary
                self._draw(done, total, summary)

    def stop(self) -> None:
        """The link goes, since its server may, and a bar with no end stops moving."""
        with self._lock:
            self._dashboard = None
            if self._shown:
                done, total, summary = self._shown
                self._draw(done, total or max(done, 1), summary)

    def _draw(self, done: int, total: int | None, summary: str) -> None:
        extent = f' value="{done}" max="{total}"' if total else ""
        parts = [f"<b>{escape(self._name)}</b>", f"<progress{extent}></progress>"]
        parts += map(escape, summary.split("  "))
        parts += [link(self._dashboard)] if self._dashboard else []
        content = {
            "text/html": f'<div class="{NO_MATHS}">{"&emsp;".join(parts)}</div>',
            "text/plain": f"{self._name}  {summary}",
        }
        if self._handle:
            self._handle.update(content, raw=True)
        else:
            display = sys.modules["IPython"].display.display
            self._handle = display(content, raw=True, display_id=True)

"""A run as a small HTML table."""

from collections.abc import Mapping
from contextlib import closing
from html import escape
from itertools import islice

from .._errors import UdeError
from .._http import Connection
from .._models import Status, read_status
from .._protocol import Link, Request
from .._remedies import state
from .._text import counted, printable, with_error
from .cell import NO_MATHS, assignment, link

MOST_NAMES = 12


def dashboard_page(url: str, run_id: str) -> str:
    return f"{url}/#/runs/{run_id}"


def run_table(server: Link, run_id: str, dashboard: str | None = None) -> str | None:
    """None if the server does not answer at the first try: showing a value must not hang."""
    try:
        with closing(Connection(server)) as connection:
            status = read_status(connection.send_once(Request("GET", f"/v1/runs/{run_id}")).data)
    except UdeError:
        return None
    cell = 'style="text-align: left; vertical-align: top"'
    page = link(dashboard or dashboard_page(server.url, run_id))
    rows = [("run", f"<b>{_text(status.name)}</b>&emsp;{page}")]
    rows += [(label, _text(text)) for label, text in _rows(status)]
    body = "".join(
        f"<tr><th {cell}>{label}</th><td {cell}>{text}</td></tr>" for label, text in rows
    )
    return f'<table class="{NO_MATHS}">{body}</table>'


def _text(text: str) -> str:
    return escape(printable(text))


def _rows(status: Status) -> list[tuple[str, str]]:
    budget, failed = status.stop.get("max_evaluations"), status.counts.failed
    spent = f"{status.evaluations:,}" + (f" of {budget:,}" if budget else "")
    return [
        ("goal", ", ".join(f"{each['direction']} {each['name']}" for each in status.objectives)),
        ("state", state(status)),
        ("evaluations", spent + (f", of which {failed:,} failed" if failed else "")),
        *_answer(status),
    ]


def _answer(status: Status) -> list[tuple[str, str]]:
    best = status.best
    if best is None:
        return [("best", "none yet")]
    if point := status.recommended:
        doubt = "" if point.feasible else ", not expected to be feasible"
        return [
            ("recommended", with_error(point.estimate, point.standard_error) + doubt),
            ("params", _listed(point.params)),
            ("best", f"{best.value:.7g}, which is partly luck"),
        ]
    if len(status.objectives) > 1 and best.feasible:
        size = counted(status.front_size or 0, "trade-off")
        return [("front", f"{size}; see run.front() and run.plot()")]
    label = "best" if best.feasible else "none feasible; nearest"
    rows = [(label, f"{best.value:.7g} (candidate {best.id})"), ("params", _listed(best.params))]
    return rows + ([("outputs", _listed(best.outputs))] if len(best.outputs) > 1 else [])


def _listed(values: Mapping[str, object]) -> str:
    shown = [assignment(*each) for each in islice(values.items(), MOST_NAMES)]
    more = len(values) - len(shown)
    return ", ".join(shown) + (f" and {more:,} more" if more else "")

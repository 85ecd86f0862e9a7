"""The figures of `run.plot()`. The only module that knows plotly."""

import math
from collections.abc import Iterable, Sequence
from html import escape
from itertools import combinations, count, islice
from typing import Any

from plotly.graph_objects import Figure  # type: ignore[import-untyped]
from plotly.subplots import make_subplots  # type: ignore[import-untyped]

from .._models import Candidate, Json, Status
from .._text import printable, shorten
from .cell import assignment

LEAD = "#d9480f"
MARKERS: dict[str, Json] = {
    "result": {"color": "#4c78a8", "size": 6, "opacity": 0.6},
    "infeasible": {
        "color": "#9aa0a6",
        "size": 6,
        "symbol": "x-thin",
        "line": {"width": 1.2, "color": "#9aa0a6"},
    },
    "best": {"color": LEAD, "size": 13, "symbol": "star"},
    "front": {"color": LEAD, "size": 8},
}
COLUMNS = 3
WIDE_RANGE = 1000
"""Positive values whose largest is more than this times their least get a logarithmic axis."""

Point = tuple[Any, Any, str]
"""x, y and the text to show on hovering."""


def convergence(status: Status, progress: Json, results: Sequence[Candidate]) -> Figure:
    figure = _figure(status, 1, 1, 420)
    places = _places(progress, results)
    done = [each for each in results if each.state == "done"]
    for name, is_feasible in (("result", True), ("infeasible", False)):
        chosen = [each for each in done if each.feasible == is_feasible]
        _add(figure, name, [(places[each.id], each.value, _about(each)) for each in chosen])
    steps = [(each["result"], each["value"]) for each in progress["best"] if each["feasible"]]
    _add_steps(figure, "best so far", steps, progress["results"])
    if not (steps or results):
        nearest = [(each["result"], each["value"], "") for each in progress["best"]]
        _add(figure, "infeasible", nearest)
    scale = _scale(value for trace in figure.data for value in trace.y)
    figure.update_yaxes(title_text=_label(status.objectives[0]["name"]), type=scale)
    return figure


def hypervolume(status: Status, progress: Json) -> Figure:
    figure = _figure(status, 1, 1, 420)
    steps = [(each["result"], each["value"]) for each in progress["hypervolume"]]
    _add_steps(figure, "front so far", steps, progress["results"])
    return figure.update_yaxes(title_text="hypervolume (more is better)", rangemode="tozero")


def parameters(status: Status, sample: Json) -> Figure:
    shown = sample["parameters"]
    columns = max(1, min(COLUMNS, len(shown)))
    rows = max(1, math.ceil(len(shown) / columns))
    figure = _figure(status, rows, columns, max(420, 120 + 230 * rows), shared_yaxes="all")
    declared = {each["name"]: each for each in status.parameters}
    kinds = ["result" if each else "infeasible" for each in sample["feasible"]]
    if kinds[:1] == ["result"] and len(status.objectives) == 1:
        kinds[0] = "best"
    for at, parameter in enumerate(shown):
        where = {"row": at // columns + 1, "col": at % columns + 1}
        about = [f"candidate {id_}" for id_ in sample["ids"]]
        points = list(zip(parameter["values"], sample["values"], about, strict=True))
        for name in ("infeasible", "result", "best"):
            chosen = [point for point, kind in zip(points, kinds, strict=True) if kind == name]
            _add(figure, name, chosen, **where)
        title = _label(parameter["name"])
        if parameter["importance"] is not None:
            title += f" (explains {parameter['importance']:.0%})"
        figure.update_xaxes(title_text=title, **_axis(declared[parameter["name"]]), **where)
    figure.update_yaxes(type=_scale(sample["values"]))
    figure.update_yaxes(title_text=_label(status.objectives[0]["name"]), col=1)
    return figure


def front(status: Status, members: Sequence[Candidate], results: Sequence[Candidate]) -> Figure:
    pairs = list(combinations(status.objectives, 2))
    columns = min(COLUMNS, len(pairs))
    rows = math.ceil(len(pairs) / columns)
    figure = _figure(status, rows, columns, max(420, 120 + 260 * rows), horizontal_spacing=0.1)
    ids = {each.id for each in members}
    others = [each for each in results if each.state == "done" and each.id not in ids]
    groups = {
        "infeasible": [each for each in others if not each.feasible],
        "result": [each for each in others if each.feasible],
        "front": members,
    }
    for at, goals in enumerate(pairs):
        where = {"row": at // columns + 1, "col": at % columns + 1}
        x, y = (goal["name"] for goal in goals)
        for name, group in groups.items():
            points = [(c.outputs[x], c.outputs[y], _about(c)) for c in group if c.outputs]
            _add(figure, name, points, **where)
        for update, goal in zip((figure.update_xaxes, figure.update_yaxes), goals, strict=True):
            on, off = ([(c.outputs or {})[goal["name"]] for c in g] for g in (members, others))
            title = f"{_label(goal['name'])} ({goal['direction']})"
            update(title_text=title, **_around(on, off), **where)
    return figure


def _figure(status: Status, rows: int, columns: int, height: int, **options: Any) -> Figure:
    figure = make_subplots(rows, columns, vertical_spacing=80 / height, **options)
    empty = "" if status.counts.done else ": no result yet"
    figure.update_layout(
        title_text=_label(status.name) + empty,
        template="plotly_white",
        height=height,
        margin={"t": 60, "r": 20, "b": 60},
        showlegend=True,
    )
    return figure.update_xaxes(exponentformat="e").update_yaxes(exponentformat="e")


def _add(figure: Figure, name: str, points: Sequence[Point], **where: int) -> None:
    if points:
        x, y, about = zip(*points, strict=True)
        figure.add_scatter(
            x=x,
            y=y,
            hovertext=about,
            hoverinfo="x+y+text",
            name=name,
            legendgroup=name,
            showlegend=all(trace.name != name for trace in figure.data),
            mode="markers",
            marker=MARKERS[name],
            **where,
        )


def _add_steps(figure: Figure, name: str, steps: Sequence[tuple[int, float]], end: int) -> None:
    if steps:
        x, y = zip(*steps, (end, steps[-1][1]), strict=True)
        figure.add_scatter(x=x, y=y, name=name, mode="lines", line={"color": LEAD, "shape": "hv"})
    figure.update_xaxes(title_text="results, in order of arrival", rangemode="tozero")


def _places(progress: Json, results: Sequence[Candidate]) -> dict[int, int]:
    """By id, the place in the order of arrival. It is exact for improvements.

    Results that were told together have one time, so the others take the free places in turn.
    """
    places = {each["id"]: each["result"] for each in progress["best"]}
    taken = set(places.values())
    free = (place for place in count(1) if place not in taken)
    others = sorted((c for c in results if c.id not in places), key=lambda c: (c.settled_at, c.id))
    return places | {each.id: next(free) for each in others}


def _axis(parameter: Json) -> Json:
    if parameter["type"] != "choice":
        return {"type": "log" if parameter.get("log") else "linear"}
    labels = [_label(each) for each in parameter["choices"]]
    return {"tickvals": list(range(len(labels))), "ticktext": labels}


def _around(members: Sequence[Any], others: Sequence[Any]) -> Json:
    """An axis on which far worse results cannot squash the front. Autoscale brings them in."""
    if len(set(members)) < 2 or _scale(members) == "log":
        return {"type": _scale([*members, *others])}
    width = max(members) - min(members)
    near = [each for each in others if min(members) - width <= each <= max(members) + width]
    low, high = min(*members, *near), max(*members, *near)
    return {"range": [low - width / 20, high + width / 20]}


def _scale(values: Iterable[Any]) -> str:
    given = list(values) or [0]
    return "log" if 0 < min(given) < max(given) / WIDE_RANGE else "linear"


def _about(candidate: Candidate) -> str:
    lines = [_label(assignment(*each), 90) for each in islice(candidate.params.items(), 12)]
    return "<br>".join([f"candidate {candidate.id}", *lines])


def _label(text: object, length: int = 40) -> str:
    """plotly reads tags in its texts, and TeX between dollar signs."""
    return escape(printable(shorten(str(text), length)), quote=False).replace("$", "&#36;")

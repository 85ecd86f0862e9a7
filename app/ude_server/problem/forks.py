"""What a fork takes over from the run that it comes from: its fields, and its results."""

from collections.abc import Mapping
from difflib import get_close_matches
from typing import Any, NamedTuple

from . import limits
from .definition import Definition, Json
from .errors import RefusedError
from .outputs import Outputs
from .replies import Params
from .results import Invalid, Numbers
from .user_points import UserPoint, read_user_point

NAMES_SHOWN = 8


class Source(NamedTuple):
    """The old run."""

    id: str
    name: str
    definition: Definition
    stop: Json
    lease_seconds: float
    outputs: list[str] | None
    """The names that its results have. None if it has no result."""


def inherit(source: Source, changes: Mapping[str, Any]) -> tuple[Json, list[str]]:
    """The request that would create the fork, less the old start, and notes on what it drops."""
    old, notes = source.definition, []
    request = {
        "parameters": old.fields["parameters"],
        "constraints": _constraints(old),
        "rules": old.rule_set.texts,
        "noisy": old.fields["noisy"],
        "algorithm": old.fields["algorithm"],
        "lease_seconds": source.lease_seconds,
        "seed": _next_seed(old.fields["seed"]),
        **changes,
    }
    constraints = [e if isinstance(e, str) else e["name"] for e in request["constraints"]]
    request |= _objectives(old.outputs, changes, constraints)
    goals = request.get("objectives") or [
        {**old.outputs.objectives[0], "direction": request["direction"]}
    ]
    if dropped := [name for name in old.constraints if name not in constraints]:
        notes.append(f"There is no longer a limit on {_listed(dropped)}.")
    if dropped := [text for text in old.rule_set.texts if not _has_rule(request["rules"], text)]:
        notes.append(f"These rules no longer hold: {_listed(dropped)}.")
    if len(goals) > 1 and "algorithm" not in changes and request["algorithm"]["name"] != "auto":
        request["algorithm"] = {"name": "auto"}
        notes.append("The algorithm is now 'auto', which alone takes several objectives.")
    stop = dict(source.stop)
    if goals != old.outputs.objectives and stop["target"] is not None:
        stop["target"] = None
        if "target" not in changes.get("stop", {}):
            notes.append("The target was for the old objective, so the fork has none.")
    if goals[0]["name"] != old.outputs.objective_names[0]:
        notes.append(
            f"A result's `value` now means {goals[0]['name']!r}. "
            "Have the workers report their outputs by name."
        )
    return request | {"stop": stop | changes.get("stop", {})}, notes


def lineage(source: Source, new: Definition, fill: Mapping[str, Any]) -> Json:
    """The fork's `forked_from`. Its workers may have been written for any run before it.

    `order` is what their unlabelled numbers stand for, and `moved` has the outputs that would get
    another's number by it. `limited` has what they may still report as constraints.
    """
    old, names = source.definition, new.outputs.names
    earlier = old.forked_from or {}
    order = earlier.get("order", old.outputs.names)
    places = (
        *zip(order, names, strict=False),
        *zip(old.constraints, new.constraints, strict=False),
    )
    moved = {*earlier.get("moved", ()), *(now for before, now in places if now != before)}
    return {
        "id": source.id,
        "name": source.name,
        "fill": fill,
        "order": names + order[len(names) :],
        "moved": [name for name in names if name in moved],
        "limited": sorted({*earlier.get("limited", ()), *old.constraints}),
    }


def _constraints(old: Definition) -> list[str | Json]:
    given = old.fields.get("limits") or {}
    return [{"name": name, **given[name]} if name in given else name for name in old.constraints]


def _objectives(old: Outputs, changes: Mapping[str, Any], constraints: list[str]) -> Json:
    """The fields `objectives` and `direction`. An old objective keeps its direction."""
    directions = {each["name"]: each["direction"] for each in old.objectives}
    if "objectives" not in changes and not old.named:
        fields = {"constraints": constraints, "direction": old.objectives[0]["direction"]}
        # The name that it gets by default depends on the constraints, and must stay its own.
        if Outputs(fields).objective_names == old.objective_names:
            return {"direction": changes.get("direction", fields["direction"])}
    goals = changes.get("objectives", [{"name": name} for name in directions])
    if "direction" in changes and len(goals) == 1:
        directions = {goals[0]["name"]: changes["direction"]}
    elif "direction" in changes:
        raise RefusedError("direction: with several objectives, give each its own instead.")
    return {
        "objectives": [
            {"direction": directions.get(each["name"], "minimize"), **each} for each in goals
        ]
    }


def _has_rule(rules: list[str], text: str) -> bool:
    return "".join(text.split()) in ("".join(each.split()) for each in rules)


def _next_seed(seed: int) -> int:
    """With the old seed, the fork would draw the very points that have been simulated."""
    return (seed + 0x9E37_79B9_7F4B) % 2**48


def check_parameters(source: Source, new: Definition, fill: Mapping[str, Any]) -> None:
    """Refuses a fork in which an old result's point would be unknown or ambiguous."""
    old = source.definition.space
    parameters = {each.name: each for each in new.space.parameters}
    if missing := [each.name for each in old.free if each.name not in parameters]:
        raise RefusedError(
            f"parameters: the list lacks {_listed(missing)}, on which the old results depend. "
            "List every parameter. To stop varying one, fix it at a value."
        )
    had = set(old.names)
    for name, value in fill.items():
        if name in had:
            raise RefusedError(f"fill: the old results have their own values of {name!r}.")
        if name not in parameters:
            raise RefusedError(f"fill: {name!r:.100} is not a parameter of the fork.")
        try:
            parameters[name].position(value)
        except ValueError as error:
            raise RefusedError(f"fill: {name}: {error}, so no old result would fit.") from None
    unknown = [name for name in parameters if name not in had and name not in fill]
    if unknown and source.outputs is not None:
        raise RefusedError(
            f"fill: {source.name!r} has no parameter {unknown[0]!r}{_hint(unknown[0], old.names)}. "
            "If it is new, give the value that it had in the old results as its fill."
        )


def check_outputs(source: Source, new: Definition) -> None:
    """Refuses a fork that needs an output which no old result has."""
    stored = source.outputs
    if stored is None or len(stored) >= limits.OUTPUTS:  # then the list may be incomplete
        return
    for name in new.outputs.names:
        if name not in stored:
            field = "objectives" if name in new.outputs.objective_names else "constraints"
            raise RefusedError(
                f"{field}: no result of {source.name!r} has the output {name!r}"
                f"{_hint(name, stored)}, so none would fit. They have {_listed(stored)}."
            )


def carried_params(new: Definition, params: Params, fill: Params) -> Params:
    """An old point's params in the fork, which may have dropped a fixed parameter."""
    known = params | fill
    return {name: known[name] for name in new.space.names if name in known}


def carried_result(
    new: Definition, params: Params, outputs: Numbers, info: str | None
) -> UserPoint | Invalid:
    for name in new.outputs.names:
        if outputs.get(name) is None:
            return Invalid(None, f"it has no number for the output {name!r}")
    item = read_user_point(new, params, None, None, info, outputs)
    if isinstance(item, Invalid):
        return Invalid(None, item.detail.removeprefix("params: "))
    return item


def _hint(name: str, known: list[str]) -> str:
    folded = {each.casefold(): each for each in known}
    close = get_close_matches(name.casefold(), folded, 1)
    return f" (did you mean {folded[close[0]]!r}?)" if close else ""


def _listed(names: list[str]) -> str:
    more = f" and {len(names) - NAMES_SHOWN:,} more" * (len(names) > NAMES_SHOWN)
    return ", ".join(map(repr, names[:NAMES_SHOWN])) + more

"""A run, in words. Every command describes states and best results the same way."""

from collections.abc import Mapping
from datetime import UTC, datetime
from itertools import islice

from .._models import Best, Recommendation, Status
from .._remedies import state as state
from .._text import counted, spell, with_error
from ._output import duration, quoted, say, say_table


def evaluations(status: Status) -> str:
    budget = status.stop.get("max_evaluations")
    return f"{status.evaluations:,}" + (f" of {budget:,}" if budget else "")


def best_value(best: Best | None) -> str:
    if best is None:
        return "none yet"
    if best.feasible:
        return f"{best.value!r} (candidate {best.id})"
    return f"nothing feasible yet; candidate {best.id} violates least, with value {best.value!r}"


def best_of(status: Status, best: Best | None) -> str:
    if best is None or len(status.objectives) == 1:
        return best_value(best)
    spelt = ", ".join(f"{e['name']} {best.outputs[e['name']]:.7g}" for e in status.objectives)
    if best.feasible:
        return f"{spelt} (candidate {best.id})"
    return f"nothing feasible yet; candidate {best.id} violates least, with {spelt}"


def recommendation(point: Recommendation | None) -> str:
    if point is None:
        return "none yet; it takes more results"
    value = with_error(point.estimate, point.standard_error)
    if point.feasible:
        return f"{value} (candidate {point.id}; estimate and standard error)"
    return f"nothing is expected to be feasible yet; candidate {point.id} comes closest, at {value}"


def observed(best: Best) -> str:
    """The best result of a noisy run."""
    return best_value(best) + (", which is partly luck" if best.feasible else "")


def answers(status: Status) -> list[tuple[str, str]]:
    """What the run has found, as labels and texts. The one to rely on comes first."""
    if status.noisy and status.best:
        return [
            ("recommended", recommendation(status.recommended)),
            ("best", observed(status.best)),
        ]
    if status.front_size:
        return [
            ("front", counted(status.front_size, "trade-off")),
            ("balanced", best_of(status, status.best)),
        ]
    return [("best", best_of(status, status.best))]


def how_to_reopen(status: Status) -> str:
    """A sentence's end, for a finished run; empty if nothing can reopen it."""
    command = f"ude resume {quoted(status.name)}"
    if status.stop_reason == "exhausted":
        return ""
    if status.stop_reason == "max_evaluations":
        command += f" --max-evaluations {2 * status.evaluations}"
    elif status.stop_reason in ("target", "max_seconds", "patience"):
        command += f" --{status.stop_reason.replace('_', '-')} none"
    return f"; to go on: {command}"


def say_params(params: Mapping[str, object]) -> None:
    say_table([(name, spell(value)) for name, value in params.items()], "  ")


def say_best(status: Status, best: Best) -> None:
    say_params(best.params)
    goals = {each["name"]: each["direction"] for each in status.objectives}
    if list(best.outputs) == ["value"] and not status.limits:
        return
    rows = []
    for name, value in best.outputs.items():
        role = [goals[name]] if name in goals else []
        verdict = ""
        if name in status.limits:
            role.append(limit(status.limits[name]))
            room = best.margins[name]
            verdict = f"met, by {room:.4g}" if room >= 0 else f"VIOLATED, by {-room:.4g}"
        rows.append((name, "none" if value is None else value, ", ".join(role), verdict))
    say("outputs")
    say_table(rows, "  ")


def limit(sides: Mapping[str, float | None]) -> str:
    low, high = (None if sides[key] is None else f"{sides[key]:.12g}" for key in ("min", "max"))
    return f"{low} to {high}" if low and high else f"at least {low}" if low else f"at most {high}"


def goal(status: Status) -> str:
    """Such as `minimize mass and maximize range`."""
    if [each["name"] for each in status.objectives] == ["value"]:
        return status.direction
    return " and ".join(f"{each['direction']} {each['name']}" for each in status.objectives)


def say_status(status: Status) -> None:
    counts = [f"{count:,} {kind}" for kind, count in vars(status.counts).items() if count]
    counts += [f"{status.cancelled:,} cancelled"] if status.cancelled else []
    rules = [f"{rule} {value}" for rule, value in status.stop.items() if value is not None]
    problem = f"{goal(status)} over {counted(len(status.parameters), 'parameter')}"
    if status.constraints:
        problem += f" with {counted(len(status.constraints), 'constraint')}"
    if status.noisy:
        problem += ", noisy"
    rows = [
        ("run", f"{status.name} ({status.id})"),
        *_forked_from(status),
        ("state", state(status)),
        ("problem", f"{problem}, by {status.algorithm['name']}, seed {status.seed}"),
        *_limits(status),
        *_rules(status),
        ("stop rules", ", ".join(rules) or "none"),
        ("evaluations", evaluations(status)),
        ("candidates", ", ".join(counts) or "none yet"),
    ]
    if status.imported:
        rows.append(("imported", counted(status.imported, "known result")))
    if status.last_result_at:
        ago = max(0, (datetime.now(UTC) - status.last_result_at).total_seconds())
        rows.append(("last result", f"{duration(ago)} ago"))
    if status.state != "finished":
        rate = f", {_rate(status.rate)}" if status.rate else ""
        rows.append(("workers", f"{status.active_workers} active{rate}"))
        if status.raw.get("retrying_until"):
            rows.append(("waiting", "failed candidates asked for a retry, and come again soon"))
    rows += answers(status)
    if status.best and status.evaluations:
        since = counted(status.evaluations_since_improvement, "evaluation")
        rows.append(("improved", f"{since} ago"))
    say_table(rows)


def _forked_from(status: Status) -> list[tuple[str, str]]:
    if not (old := status.forked_from):
        return []
    copied = counted(old["results"], "result")
    more = "" if old["complete"] else " so far; if the fork broke off, repeat it"
    return [("forked from", f"{old['name']} ({old['id']}), with {copied}{more}")]


def _limits(status: Status) -> list[tuple[str, str]]:
    spelt = [f"{name} {limit(sides)}" for name, sides in islice(status.limits.items(), 8)]
    more = len(status.limits) - len(spelt)
    return [("limits", ", ".join(spelt) + (f" and {more:,} more" if more else ""))] if spelt else []


def _rules(status: Status) -> list[tuple[str, str]]:
    """One on each line."""
    spelt = [" ".join(rule.split()) for rule in status.rules[:8]]
    if more := len(status.rules) - len(spelt):
        spelt.append(f"and {more} more")
    return [("" if line else "rules", text) for line, text in enumerate(spelt)]


def _rate(per_second: float) -> str:
    if per_second >= 1:
        return f"{per_second:,.1f} results a second"
    if per_second * 60 >= 1:
        return f"{per_second * 60:.1f} results a minute"
    return f"{per_second * 3600:.1f} results an hour"

"""The stored form of the schedule, and how the forms of earlier releases become the present one."""

from ..records import State
from .averaging import Averaging
from .drift import Drift
from .evolution import Evolution
from .opening import Opening
from .phase import Context
from .sampling import Sampling
from .schedule import AnyPhase, Schedule
from .sweep import Sweep

FORMAT = 2
PHASES: dict[str, type[AnyPhase]] = {
    phase.name: phase for phase in (Opening, Sampling, Evolution, Drift, Sweep, Averaging)
}


def write(schedule: Schedule) -> State:
    return {
        "format": FORMAT,
        "epoch": dict(vars(schedule.context.epoch)),
        "control": schedule.context.control.state(),
        "phases": [[each.name, each.state()] for each in (schedule.phase, schedule.paused) if each],
    }


def read(state: State, context: Context) -> Schedule:
    """`state` is in the present format, and `context` has its epoch."""
    context.control.restore(state["control"])
    phases = (PHASES[name].restored(context, memory) for name, memory in state["phases"])
    return Schedule(context, *phases)


def upgraded(state: State) -> State:
    if state["format"] not in (1, FORMAT):
        raise ValueError(f"this release cannot read format {state['format']} of auto's state")
    return _from_format_1(state) if state["format"] == 1 else state


def _from_format_1(state: State) -> State:
    """Release 0.1.0 kept evolution's memory in the epoch, and had a field for each other phase."""
    optional = {"large": 0, "swept": None, "moved_at": 0, "blur": 0.05}
    old, fitting = optional | state["epoch"], state["fitting"]
    progress = {key: old[key] for key in ("mark", "marked_at")}
    kept = "recent", "failures", "rotated", "local_success", "offspring_success", "steps"
    evolution = {key: old[key] for key in kept} | {
        "probe": old["probe"],
        "probed_at": old["probed_at"],
        "begun_at": old["moved_at"],
        "noise": old["blur"],
        "fitted": fitting["fitted"],
        "fitted_failures": fitting["failed"],
        "fitted_at": fitting["made_at"],
    }
    phases = [["sampling", {}]]
    if state.get("drift"):
        phases = [["drift", state["drift"] | progress]]
    elif fitting["fitted"] or old["moved_at"]:
        phases = [["evolution", evolution | progress]]
    if state.get("sweep"):
        phases.insert(0, ["sweep", state["sweep"]])
    same = "number", "start", "growth", "largest_growth", "quick_spent", "large", "swept", "told"
    epoch = {key: old[key] for key in same} | {"moved": old["moved_at"] > 0}
    return state | {"format": FORMAT, "epoch": epoch, "phases": phases}

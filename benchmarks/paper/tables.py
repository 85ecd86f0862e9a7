"""The report's tables, in Markdown. Each is empty if the runs it needs were not made."""

from collections.abc import Sequence

import numpy as np

from benchmarks.pages import markdown

from . import published
from .claims import CLAIMS, Tally, near_the_paper
from .outcomes import Outcomes
from .plans import ALGORITHMS, CEC2014, CEC2022, SCHEDULES
from .trial import USHADE

SUITES = {"cec2014": CEC2014, "cec2022": CEC2022}
WINNERS_OF_2022 = ("EA4eig", "NL-SHADE-LBC", "NL-SHADE-RSP-MID", "S-LSHADE-DP")


def errors(outcomes: Outcomes, algorithms: Sequence[str], share: float = 1) -> str:
    """Mean errors with the paper's in brackets, each marked against the last algorithm."""
    *rivals, reference = algorithms
    rivals = [name for name in rivals if outcomes.functions(name, reference)]
    if not rivals:
        return ""
    names = [*rivals, reference]
    functions = outcomes.functions(*names)
    marks = {name: outcomes.marks(name, reference, share) for name in rivals}

    def cell(name: str, function: int) -> str:
        mark = f" {marks[name][function]}" if name in marks else ""
        theirs = published.error(outcomes.setting, name, function, share)
        beside = "" if theirs is None else f" ({_number(theirs)})"
        return _number(outcomes.errors(name, function, share).mean()) + mark + beside

    rows = [[f"F{f}", *(cell(name, f) for name in names)] for f in functions]
    totals = (
        " / ".join(str([marks[name][f] for f in functions].count(mark)) for mark in "+=-")
        for name in rivals
    )
    rows.append(["+ / = / -", *totals, ""])
    rows.append(["Seeds", *(outcomes.seeds(name) for name in names)])
    return markdown(["", *names], rows)


def cec2022(outcomes: Outcomes) -> str:
    if outcomes.setting.suite != "cec2022":
        return ""
    names = USHADE, *WINNERS_OF_2022
    rows = (
        [
            f"F{function}",
            _number(outcomes.errors(USHADE, function).mean()),
            *(_number(published.error(outcomes.setting, name, function)) for name in names),
        ]
        for function in outcomes.functions(USHADE)
    )
    header = ["", f"Ours ({outcomes.seeds(USHADE)} seeds)", *names]
    return markdown(header, rows)


def runs(settings: Sequence[Outcomes]) -> str:
    rows = []
    for outcomes in settings:
        alike: dict[tuple[str, str], list[str]] = {}
        for name, functions in outcomes.runs.items():
            whole = len(functions) == len(SUITES[outcomes.setting.suite])
            listed = "All" if whole else ", ".join(f"F{function}" for function in functions)
            alike.setdefault((listed, outcomes.seeds(name)), []).append(name)
        budget = f"{outcomes.setting.budget:,}"
        rows += ([outcomes.setting, budget, "; ".join(v), *key] for key, v in alike.items())
    return markdown(["Suite", "Evaluations", "Algorithms", "Functions", "Seeds"], rows)


def agreement(settings: Sequence[Outcomes]) -> str:
    rows = []
    for outcomes in settings:
        for name in reversed(ALGORITHMS):
            if near := near_the_paper(outcomes, name):
                misses = ", ".join(f"F{function}" for function in near if not near[function])
                count = f"{sum(near.values())} of {len(near)}"
                rows.append([outcomes.setting, name, outcomes.seeds(name), count, misses])
    return markdown(["Suite", "Algorithm", "Seeds", "Near the paper", "Misses"], rows)


def claims(settings: Sequence[Outcomes]) -> str:
    rows = []
    for outcomes in settings:
        for claim in CLAIMS:
            if marks := outcomes.marks(claim.rival, claim.algorithm, claim.share):
                tally = Tally.against(marks.values())
                theirs = published.marks(outcomes.setting, claim.rival, claim.share)
                paper = Tally.against(theirs[f - 1] for f in marks) if theirs else ""
                pair = claim.algorithm, claim.rival
                seeds = " and ".join(map(outcomes.seeds, pair))
                verdict = tally.verdict(min(outcomes.seed_counts(*pair)))
                rows.append([claim.text, outcomes.setting.dimension, seeds, tally, paper, verdict])
    return markdown(["Claim", "D", "Seeds", "Wins / ties / losses", "The paper's", "Here"], rows)


def schedules(outcomes: Outcomes) -> str:
    """USHADE(DPT) against each of L-SHADE's schedules, at mid-budget and at the end."""
    if not (functions := outcomes.functions(*SCHEDULES, USHADE)):
        return ""
    reached = outcomes.ecdf([*SCHEDULES, USHADE])
    rows = []
    for name, shares in reached.items():
        marks = (outcomes.marks(name, USHADE, share) for share in (0.5, 1))
        tallies = ["" if name == USHADE else Tally.against(map(m.get, functions)) for m in marks]
        middle = shares[len(shares) // 2 - 1]
        rows.append([name, outcomes.seeds(name), f"{middle:.0%}", f"{shares[-1]:.0%}", *tallies])
    header = ["", "Seeds", "Targets at mid-budget", "at the end"]
    return markdown([*header, f"{USHADE}'s wins / ties / losses at mid-budget", "at the end"], rows)


def unsuccessful_parents(outcomes: Outcomes) -> dict[int, float]:
    """By function, the share of USHADE(DPT)'s new best points whose parent was unsuccessful."""
    counts = {
        function: np.sum([record["new_bests"] for record in runs.values()], axis=0)
        for function, runs in outcomes.runs.get(USHADE, {}).items()
    }
    return {function: part / whole for function, (whole, part) in counts.items() if whole}


def lineage(settings: Sequence[Outcomes]) -> str:
    rows = (
        [outcomes.setting, len(shares), *map("{:.0%}".format, np.quantile(shares, [0, 0.5, 1]))]
        for outcomes in settings
        if (shares := list(unsuccessful_parents(outcomes).values()))
    )
    return markdown(["Suite", "Functions", "Lowest", "Median", "Highest"], rows)


def _number(value: float | None) -> str:
    if value is None:
        return ""
    return f"{value:.0f}" if 1000 <= value < 100_000 else f"{value:.3g}"

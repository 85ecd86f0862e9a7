import os
import sys
from copy import deepcopy

import pytest

from benchmarks.faults.audit import Entry, front_violations, violations
from benchmarks.faults.harness import SHARES, run_faults
from benchmarks.faults.worker import evaluate


@pytest.mark.skipif(sys.platform != "linux", reason="it uses Linux's prlimit and tmpfs")
@pytest.mark.parametrize(("kind", "objectives"), [("sqlite", 2), ("postgresql", 1)])
def test_no_fault_loses_an_acknowledged_result(kind, objectives):
    # Waiting out a frozen server takes 15 seconds. `tests/storage/test_frozen.py` shortens them.
    plan = [name for name in SHARES[kind] if (kind, name) != ("postgresql", "server frozen")]
    report = run_faults(kind, plan, seed=1, algorithm="auto", objectives=objectives)
    assert report.violations == []
    assert report.acknowledged > report.budget / 3
    assert report.front_checks == objectives - 1
    if report.no_small_disk and not os.environ.get("CI"):
        pytest.skip(f"all passed, but no disk could be filled: {report.no_small_disk}")
    assert sorted(report.faults) == sorted(plan)


def entry(id_, x, outcome, at):
    params = {"x0": x, "x1": x}
    return Entry(id_, params, evaluate(params, x / 100), outcome, at, at)


def row(told, front=True):
    fields = {"id": told.id, "params": told.params, "outputs": told.outputs, "front": front}
    return fields | {"state": "done", "value": told.outputs["near"]}


UNDONE = [(10, 20)]
LEDGER = [entry(0, 0, "recorded", 5), entry(1, 1, "duplicate", 25)]
STORED = [row(each) for each in LEDGER]
LEDGER += [entry(1, 3, "recorded", 15), entry(2, 4, "unknown", 15)]
STATUS = {
    "objectives": ["near"],
    "stop": {"max_evaluations": 2},
    "stop_reason": "max_evaluations",
    "counts": {"done": 2, "pending": 0},
    "best": {"value": 0},
}


@pytest.mark.parametrize(
    ("damage", "named"),
    [
        (lambda ledger, stored: stored[1].update(row(ledger[2])), "is not stored"),
        (lambda ledger, stored: stored[1].update(outputs=ledger[2].outputs), "another point"),
        (lambda ledger, stored: stored[1].update(state="pending"), "stuck"),
        (lambda ledger, stored: stored.append({**stored[1], "id": 2}), "result is stored twice"),
        (lambda ledger, stored: stored.pop(), "for a budget of 2"),
        (lambda ledger, stored: ledger.append(ledger[0]), "2 results of candidate 0"),
        (lambda ledger, stored: ledger.append(entry(1, 1, "mismatch", 25)), "then mismatch"),
    ],
)
def test_the_audit_notices_damage(damage, named):
    ledger, stored = deepcopy((LEDGER, STORED))
    assert list(violations(ledger, UNDONE, STATUS, stored)) == []
    damage(ledger, stored)
    assert named in "; ".join(violations(ledger, UNDONE, STATUS, stored))


def test_the_audit_notices_a_wrong_front():
    dominated, infeasible = entry(2, -1, "recorded", 0), entry(3, 2, "recorded", 0)
    stored = [*STORED, row(dominated, False), row(infeasible, False)]
    assert list(front_violations(stored, page={0, 1})) == []
    assert "[1]" in next(front_violations(stored, page={0}))
    assert "[2, 3]" in next(front_violations([*STORED, row(dominated), row(infeasible)]))

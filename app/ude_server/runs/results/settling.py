"""Settles candidates: stores their results, and updates the run's counts, best and optimizer."""

import re
from collections.abc import Sequence
from statistics import fmean

import orjson

from ...problem.results import Result
from ...storage import activity, candidates, history
from ...storage.activity import Failure
from ...storage.candidates import Candidate
from ...storage.history import Snapshot
from ...storage.runs import RunState
from .. import stopping, told_outputs
from ..fingerprints import digest
from ..front.keeping import Arrivals
from ..run import LockedRun
from ..sql_store import as_batch

RATE_SECONDS, RATE_RESULTS = 30, 10
"""The rate is taken over a stretch at least this long in both ways, and at most twice that."""


def settle(
    run: LockedRun, settled: Sequence[tuple[Candidate, Result]], *, stored: bool = True
) -> None:
    """Each candidate is pending, failed or cancelled, and stands once.

    Those that are not `stored` yet are known results, which have no parent and were never leased.
    """
    if not settled:
        return
    optimizer, definition, state = run.optimizer(), run.definition, run.state
    rows, told = zip(*settled, strict=True)
    declared = definition.outputs
    outputs = declared.rows([None if each.error else each.outputs for each in told])
    batch = as_batch(rows, definition.space.dimension)
    values = declared.scores(outputs) if declared.several else outputs[:, 0] * definition.sign
    results = optimizer.judge(batch, values, run.excesses(outputs))
    told_outputs.learn_names(state, told)

    done = [each.error is None for each in told]
    scores, violations = (
        [figure if ok else None for figure, ok in zip(column.tolist(), done, strict=True)]
        for column in (results.values + 0.0, results.violations + 0.0)
    )
    successes = [
        None if row.parent is None else success
        for row, success in zip(rows, results.successes.tolist(), strict=True)
    ]
    first_seq, improved, snapshots_due = state.seq + 1, [], []
    arrivals = Arrivals(run, values + 0.0) if declared.several else None
    for at, (row, score, violation, success) in enumerate(
        zip(rows, scores, violations, successes, strict=True)
    ):
        _count(state, row, score is not None, success)
        if arrivals is None:
            improved.append(_consider_as_best(run, row.id, violation, score))
        else:
            improved.append(violation == 0 and arrivals.consider(row, at))
            if not arrivals.front.size:  # until something is feasible, the best violates least
                _consider_as_best(run, row.id, violation, score)
        if state.seq >= state.next_snapshot:
            snapshots_due.append((state.seq, state.offspring, state.successes))
            state.next_snapshot = state.seq + max(10, state.seq // 200)
    columns = {
        "id": batch.ids.tolist(),
        "state": ["done" if ok else "failed" for ok in done],
        "worker": [row.worker for row in rows],
        "seq": list(range(first_seq, state.seq + 1)),
        "outputs": [each.outputs for each in told],
        "score": scores,
        "violation": violations,
        "selectable": results.selectable.tolist(),
        "success": successes,
        "improved": improved,
        "error": [each.error for each in told],
        "info": [each.info for each in told],
        "other_outputs": [each.others and orjson.dumps(each.others).decode() for each in told],
    }
    if stored:
        candidates.settle(run.tx, run.key, run.now.wall, columns)
    else:
        candidates.add_settled(run.tx, run.key, run.now.wall, rows, columns)
    if arrivals is not None:
        arrivals.store()
    optimizer.tell(results)
    state.recommendation = optimizer.recommend()

    state.last_result_at = run.now.wall
    _move_rate_window(state, stopping.elapsed(state, run.now.service))
    count_failures(run, [(row.id, each.error) for row, each in settled if each.error])
    if snapshots_due:
        histories = optimizer.histories()
        f, cr, t = (fmean(histories[k]) if histories.get(k) else None for k in ("F", "CR", "T"))
        snapshots = [Snapshot(seq, run.now.wall, f, cr, t, *tally) for seq, *tally in snapshots_due]
        history.add_snapshots(run.tx, run.key, snapshots)
    run.apply_stop_rules()


def count_failures(run: LockedRun, errors: Sequence[tuple[int, str]]) -> None:
    kinds: dict[int, Failure] = {}
    for id_, error in errors:
        kind = failure_kind(error)
        occurrences = 1 + (kinds[kind].occurrences if kind in kinds else 0)
        kinds[kind] = Failure(kind, error, occurrences, id_, run.now.wall)
    activity.add_to_failures(run.tx, run.key, list(kinds.values()))


def failure_kind(error: str) -> int:
    """Messages are of one kind if their first and last lines differ in numbers alone."""
    lines = error.strip().splitlines() or [""]
    return digest(_NUMBER.sub("#", f"{lines[0]}\n{lines[-1]}").encode())


_NUMBER = re.compile(r"[-+]?\d+(\.\d*)?([eEdD][-+]?\d+)?")


def _count(state: RunState, row: Candidate, done: bool, success: bool | None) -> None:
    state.seq += 1
    if row.state == "pending":
        state.pending -= 1
    elif row.state == "cancelled":
        state.cancelled -= 1
    else:
        state.failed -= 1
    state.done += done
    state.failed += not done
    # The place of a cancelled candidate in the budget may have gone to another.
    if row.origin == "imported" or row.state == "cancelled":
        state.imported += 1
    else:
        state.failure_streak = 0 if done else state.failure_streak + 1
    if success is not None:
        state.offspring += row.state != "failed"
        state.successes += success


def _consider_as_best(
    run: LockedRun, id_: int, violation: float | None, score: float | None
) -> bool:
    """True if it is an improvement. A tie is not one, though the lower id becomes the best."""
    state = run.state
    if score is None:
        return False
    best = state.best_violation, state.best_score
    improved = state.best_id is None or (violation, score) < best
    if improved or ((violation, score) == best and id_ < (state.best_id or 0)):
        state.best_violation, state.best_score, state.best_id = violation, score, id_
    if improved:
        state.last_improved_at, state.stalled_since = run.now.wall, state.evaluations
    return improved


def _move_rate_window(state: RunState, elapsed: float) -> None:
    if (
        elapsed - state.next_rate_since >= RATE_SECONDS
        and state.evaluations - state.next_rate_base >= RATE_RESULTS
    ):
        state.rate_since, state.rate_base = state.next_rate_since, state.next_rate_base
        state.next_rate_since, state.next_rate_base = elapsed, state.evaluations

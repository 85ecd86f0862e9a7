"""A call that does nothing, or that uses another optimizer's words, says what to do instead."""

import pytest

import ude


def test_a_higher_budget_that_is_not_applied_is_said_so_twice(new_run, caplog):
    new_run(max_evaluations=2).optimize(lambda params: params["x"])
    new_run(max_evaluations=2)
    assert not caplog.messages
    run = new_run(max_evaluations=5)
    assert run.optimize(lambda params: params["x"]).evaluations == 2
    kept, idle = caplog.messages
    assert kept.endswith("keeps its own stop rules. To take these: run.resume(max_evaluations=5)")
    assert idle.endswith("the budget is spent. To go on: run.resume(max_evaluations=4)")


def test_other_optimizers_keywords_name_ours(new_run):
    with pytest.raises(ude.InvalidRequest, match="`n_trials`; ours is `max_evaluations`"):
        new_run(n_trials=5)
    with pytest.raises(TypeError, match="`n_jobs`; ours is `jobs`"):
        new_run().optimize(print, n_jobs=2)


def test_a_program_may_still_keep_its_own_best_on_a_run(new_run):
    run = new_run()
    assert run.best is None
    run.best = 5
    assert run.best == 5

def test_failures_are_counted_and_run_again(new_run, cli, name):
    run = new_run(max_evaluations=3)
    for each, error in zip(run.ask(3), ["no licence", "no licence", "mesh"], strict=True):
        run.tell(each, error=error)
    assert "choose the failures" in cli("retry", name).error
    assert cli("retry", name, "--dry-run").out == "3 failed candidates would run again.\n"
    missed = cli("retry", name, "--message", "license")
    assert missed.out == "No failed candidate matches.\n"
    assert ": no licence" in missed.err
    assert cli("retry", name, "--message", "Licence").out == "Queued 2 failed candidates again.\n"
    run.stop()
    assert f"to go on: ude resume {name}" in cli("retry", name, 2).err
    run.resume()
    status = run.optimize(lambda params: params["x"])
    assert (status.counts.done, status.evaluations, run.retry()) == (3, 3, 0)


def test_pending_candidates_are_cancelled(new_run, cli, name):
    run = new_run(start={"x": 0, "y": 0})
    assert cli("cancel", name, 0).out == "Cancelled candidate 0.\n"
    first, second = run.ask(2)
    assert "still gives a result, it is kept" in cli("cancel", name, first.id).out
    assert run.cancel(second).state == "cancelled"
    assert "3 cancelled" in cli("status", name).out
    run.tell(second, 1.5)
    assert run.status().best.id == second.id
    assert "only a pending one" in cli("cancel", name, second.id).error

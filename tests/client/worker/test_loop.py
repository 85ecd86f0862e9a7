import itertools
import signal
import sys
import threading
import time
from pathlib import Path

import pytest

import ude
from tests.support.servers import wait_until
from ude._worker import loop


@pytest.fixture(autouse=True)
def no_solver(monkeypatch):
    """The test server is a child of this process, but no solver, however slow the machine is."""
    monkeypatch.setattr("ude._worker.children.LINGERING_SECONDS", float("inf"))


def bowl(params):
    return params["x"] ** 2 + params["y"] ** 2


def first_attempts(run, count):
    """The ids that the next worker gets, provided that handing them back cost no attempt."""
    return [each.id for each in run.ask(count) if each.attempts == 1]


@pytest.mark.parametrize("jobs", [1, 4])
def test_optimize_evaluates_each_candidate_of_the_budget_once(new_run, jobs, spooled):
    run, calls = new_run(max_evaluations=30), []
    status = run.optimize(lambda params: calls.append(params) or bowl(params), jobs=jobs)
    assert (status.stop_reason, status.counts.done, len(calls)) == ("max_evaluations", 30, 30)
    assert all(each.value == bowl(each.params) for each in run.candidates())
    assert spooled() == []


def test_one_job_runs_in_the_calling_thread(new_run):
    threads = set()
    new_run(max_evaluations=2).optimize(lambda _: threads.add(threading.current_thread()) or 1)
    assert threads == {threading.current_thread()}


def test_a_slow_evaluation_holds_up_no_other(new_run):
    run, calls = new_run(max_evaluations=12), itertools.count()

    def simulate(params):
        if next(calls) == 0:
            wait_until(lambda: run.status().counts.done == 11)
        return 1.0

    assert run.optimize(simulate, jobs=2).counts.done == 12


def test_whatever_goes_wrong_in_the_function_is_a_failed_result(new_run):
    def crash():
        raise ZeroDivisionError("mesh\0 collapsed")

    good = ude.Result(1, [-1])
    steps = iter([lambda: good, crash, lambda: sys.exit(2), lambda: "1", lambda: 5, lambda: None])
    run = new_run(max_evaluations=6, constraints=["g"])
    run.optimize(lambda params: next(steps)())
    assert [each.error for each in run.candidates(limit=5)] == [
        None,
        "ZeroDivisionError: mesh\\x00 collapsed",
        "SystemExit: 2",
        "the value must be a number, not '1'",
        "the value 5.0 came with the constraints {}, but the run has ['g']",
    ]
    assert run.status().counts.failed == 5


@pytest.mark.parametrize("size", [100_000, 17_000_000])
def test_info_that_is_too_big_costs_only_the_info(new_run, size, caplog):
    status = new_run(max_evaluations=1).optimize(lambda _: ude.Result(2, info={"log": "x" * size}))
    assert status.best.value == 2
    assert "goes without its info" in caplog.text


def test_heartbeats_keep_a_candidate_past_its_lease(new_run):
    run = new_run(max_evaluations=1, lease_seconds=1)

    def simulate(params):
        first = run.candidate(0).lease_expires_at
        wait_until(lambda: (run.candidate(0).lease_expires_at - first).total_seconds() > 1)
        return run.candidate(0).attempts

    assert run.optimize(simulate).best.value == 1


def test_the_lease_shrinks_once_evaluations_prove_short(new_run):
    run = new_run(max_evaluations=2)

    def lease_left(params):
        return run.candidates("pending")[0].lease_expires_at.timestamp() - time.time()

    run.optimize(lease_left)
    first, second = (each.value for each in run.candidates())
    assert second <= 60 < 3000 < first


def test_a_worker_waits_out_a_pause_and_a_dead_workers_lease(new_run):
    run = new_run(max_evaluations=3)
    run.ask(lease_seconds=0.3)
    run.pause()
    resume = threading.Timer(0.2, run.resume)
    resume.start()
    assert run.optimize(bowl).counts.done == 3
    resume.join()


def test_limits_end_the_call_and_not_the_run(new_run):
    run = new_run()
    status = run.optimize(bowl, jobs=3, max_evaluations=7)
    assert (status.state, status.counts.done, status.counts.pending) == ("running", 7, 0)
    status = run.optimize(bowl, jobs=2, max_seconds=0.2)
    assert (status.state, status.counts.failed) == ("running", 0)


def test_a_function_that_always_fails_stops_its_worker_and_spares_the_budget(new_run):
    run = new_run(max_evaluations=1000)
    with pytest.raises(ude.TooManyFailures, match="KeyError: 'z'") as raised:
        run.optimize(lambda params: params["z"], jobs=64)
    assert isinstance(raised.value.__cause__, KeyError)
    status = run.status()
    assert (status.state, status.counts.failed) == ("running", 10)
    assert len(first_attempts(run, 54)) == 54


def test_quick_failures_do_not_stop_a_worker_whose_slow_evaluation_succeeds(new_run):
    run, calls = new_run(max_evaluations=8), itertools.count()

    def simulate(params):
        if (call := next(calls)) == 0:
            wait_until(lambda: run.status().counts.failed >= 2)
        return None if call in (1, 2, 3) else 1.0

    counts = run.optimize(simulate, jobs=4, max_failures=2).counts
    assert (counts.done, counts.failed) == (5, 3)


def test_ctrl_c_reaches_the_function_and_hands_its_candidate_back(new_run):
    run, calls = new_run(), itertools.count()

    def simulate(params):
        if next(calls) == 2:
            raise KeyboardInterrupt
        return 1.0

    with pytest.raises(KeyboardInterrupt):
        run.optimize(simulate)
    assert (run.status().counts.done, first_attempts(run, 1)) == (2, [2])


@pytest.mark.parametrize(
    ("number", "jobs", "status"), [(signal.SIGINT, 3, -signal.SIGINT), (signal.SIGTERM, 1, 143)]
)
def test_a_signal_hands_back_what_is_running(new_run, spawn, number, jobs, status):
    run = new_run()
    worker = spawn(
        "-c",
        "import time, ude\n"
        "def slow(params): print(end='.', flush=True); time.sleep(600)\n"
        f"ude.Client().get_run({run.id!r}).optimize(slow, jobs={jobs})",
    )
    worker.stdout.read(jobs)
    worker.send_signal(number)
    assert worker.wait(60) == status
    assert first_attempts(run, jobs) == list(range(jobs))


def test_a_result_that_comes_after_the_interruption_is_kept(new_run, spooled):
    run, calls, go = new_run(), itertools.count(), threading.Event()

    def simulate(params):
        if next(calls):
            raise KeyboardInterrupt
        go.wait(60)
        return 7.0

    with pytest.raises(KeyboardInterrupt):
        run.optimize(simulate, jobs=2)
    go.set()
    wait_until(spooled)
    assert run.optimize(bowl, max_evaluations=0).best.value == 7


def test_results_survive_an_outage_that_outlasts_the_worker(relay, new_run, spooled):
    def simulate(params):
        relay.down = True
        return 0.1 + 0.2

    with ude.Client(relay.url, retry_seconds=0.1) as client, pytest.raises(ude.Unavailable):
        new_run(on=client, max_evaluations=3).optimize(simulate, jobs=3)
    assert len(spooled()) == 3
    run = new_run()
    assert run.optimize(lambda params: pytest.fail("evaluated again")).counts.done == 3
    assert ({each.value for each in run.candidates()}, spooled()) == ({0.1 + 0.2}, [])


def test_a_result_that_no_disk_takes_is_logged(relay, new_run, caplog):
    Path("spool").write_text("a file, where a directory is needed")
    with ude.Client(relay.url, retry_seconds=0) as client, pytest.raises(ude.Unavailable):
        new_run(on=client).optimize(lambda params: setattr(relay, "down", True) or 4.25)
    assert '{"id":0,"value":4.25}' in caplog.text


def test_a_slow_result_is_on_disk_before_it_is_sent(new_run, spooled, monkeypatch):
    monkeypatch.setattr(loop, "PRECIOUS_SECONDS", 0)
    run, on_disk = new_run(max_evaluations=1), []
    send = run._connection.send_once

    def spy(request):
        on_disk.extend(spooled() if request.path.endswith("/tell") else ())
        return send(request)

    monkeypatch.setattr(run._connection, "send_once", spy)
    run.optimize(lambda params: 1.5)
    assert (on_disk, spooled()) == ([{"id": 0, "value": 1.5}], [])


def test_lost_replies_strand_no_candidate(relay, new_run):
    def simulate(params):
        relay.replies_to_lose = 1 if params["x"] > 0 else 0
        return 1.0

    with ude.Client(relay.url) as client:
        run = new_run(on=client, max_evaluations=8)
        assert run.optimize(simulate).counts.done == 8
        assert {each.attempts for each in run.candidates()} == {1}


def test_deleting_the_run_stops_its_worker(new_run):
    run = new_run()
    with pytest.raises(ude.NotFound):
        run.optimize(lambda params: run.delete() or 1.0)


def test_the_progress_bar_shows_the_name_as_text(client, name, capsys, monkeypatch):
    monkeypatch.setattr("ude._worker.progress.on_terminal", lambda: True)
    run = client.create_run(f"[red]{name}", {"x": (0, 1)}, max_evaluations=3)
    run.optimize(lambda params: 2.5)
    shown = capsys.readouterr().err
    assert f"[red]{name}" in shown
    assert "3/3  best 2.5" in shown

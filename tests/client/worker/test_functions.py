import importlib
import multiprocessing
import os
import signal
import sys
import threading
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path

import pytest

import ude
from tests.support.servers import wait_until

MODEL = """
import os, pathlib, time

def simulate(params):
    # Each process waits for the other, so this ends only if the executor is kept full.
    pathlib.Path(f"{{folder}}/pid-{{os.getpid()}}").touch()
    while len(list(pathlib.Path(folder).glob("pid-*"))) < 2:
        time.sleep(0.01)
    if params["x"] > 2:
        raise ValueError("diverged")
    return {{"value": params["x"], "info": {{"pid": os.getpid()}}}}

def crash(params):
    os._exit(1)

def sleep(params):
    pathlib.Path(f"pid-{{os.getpid()}}").touch()
    time.sleep(600)

folder = {folder!r}
"""


@pytest.fixture
def model(scratch, monkeypatch):
    """A module that other processes can import."""
    Path("model.py").write_text(MODEL.format(folder=str(scratch)))
    monkeypatch.syspath_prepend(scratch)
    yield importlib.import_module("model")
    del sys.modules["model"]


@pytest.fixture
def pool():
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        yield pool


def check_both_processes_worked(run):
    done, failed = run.candidates("done"), run.candidates("failed")
    assert len(done) + len(failed) == 30
    assert all(each.value == each.params["x"] for each in done)
    assert {each.error for each in failed} == {"ValueError: diverged"}
    assert os.getpid() not in {each.info["pid"] for each in done}


def test_a_process_pool_is_kept_full(new_run, model, pool):
    run = new_run(max_evaluations=30)
    run.optimize(model.simulate, executor=pool, max_failures=0)
    check_both_processes_worked(run)


def test_a_dask_cluster_is_kept_full(new_run, model, spawn):
    run = new_run(max_evaluations=30)
    # In a process of its own, because Dask leaves threads and changed settings behind.
    script = f"""
import distributed, model, ude
from ude._worker import functions
options = dict(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None)
options["scheduler_kwargs"] = dict(dashboard=False, dashboard_address="127.0.0.1:0")
with distributed.LocalCluster(**options, local_directory="dask") as cluster:
    with distributed.Client(cluster) as dask, ude.Client() as client:
        run = client.get_run({run.id!r})
        assert functions.choose(model.simulate, None, dask)[1] == 2
        run.optimize(model.simulate, executor=dask.get_executor(), max_evaluations=15)
        run.optimize(model.simulate, executor=dask, max_failures=0)
"""
    process = spawn("-c", script)
    _, errors = process.communicate(timeout=240)
    assert process.returncode == 0, errors
    check_both_processes_worked(run)


def test_jobs_default_to_the_size_of_the_executor(new_run):
    together = threading.Barrier(5, timeout=60)
    with ThreadPoolExecutor(5) as threads:
        status = new_run(max_evaluations=10).optimize(lambda _: together.wait(), executor=threads)
    assert status.counts.done == 10


def test_a_pool_that_breaks_costs_no_budget(new_run, model, pool):
    run = new_run()
    with pytest.raises(ude.UdeError, match=r"executor broke|BrokenProcessPool"):
        run.optimize(model.crash, executor=pool)
    assert run.status().evaluations == 0
    waiting = [(each.id, each.lease_expires_at) for each in run.candidates("pending")]
    assert waiting == [(0, None), (1, None)]


def test_ctrl_c_at_a_terminal_fails_no_candidate_of_a_pool(new_run, model, spawn, scratch):
    run = new_run()
    script = f"""
import concurrent.futures, model, ude
with concurrent.futures.ProcessPoolExecutor(2) as pool:
    ude.Client().get_run({run.id!r}).optimize(model.sleep, executor=pool)
"""
    process = spawn("-c", script)
    wait_until(lambda: len(list(scratch.glob("pid-*"))) == 2)
    os.killpg(process.pid, signal.SIGINT)
    assert process.wait(60) == -signal.SIGINT
    assert [(each.id, each.attempts) for each in run.ask(2)] == [(0, 1), (1, 1)]


def test_what_could_only_fail_is_refused_before_any_ask(new_run, pool):
    async def asynchronous(params):
        return 1

    run = new_run()
    for function, options, cause in [
        (lambda params: 1, {"executor": pool}, "top of a module"),
        (asynchronous, {}, "AsyncClient"),
        (1.5, {}, "needs a function"),
        (len, {"jobs": 0}, "jobs must be at least 1"),
    ]:
        with pytest.raises(ude.InvalidRequest, match=cause):
            run.optimize(function, **options)
    assert run.candidates() == []

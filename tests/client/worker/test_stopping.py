import os
import signal
from pathlib import Path

import psutil
import pytest

from tests.support.servers import wait_until

# The first candidate converges. Later ones wait, and then report an unconverged value.
WRAPPER = """
[ -e first ] || { touch first; exec echo 100; }
sh -c 'echo $$ >> pids; exec sleep 600'
echo 1
"""
FUNCTION = """
import subprocess, sys, ude
run = ude.Client().get_run(sys.argv[1])
run.optimize(lambda params: float(subprocess.check_output(["sh", "wrapper"])))
"""
ESCAPES = """
for way in 'timeout 700' setsid nohup 'env -i setsid'; do
    ($way sh -c 'echo $$ >> pids; exec sleep 600' &)
done
until [ "$(wc -l < pids)" = 4 ]; do sleep 0.05; done
"""


def started(count):
    wait_until(lambda: len(Path("pids").read_text().split()) >= count)
    return [int(pid) for pid in Path("pids").read_text().split()]


@pytest.mark.parametrize(
    ("kind", "number"),
    [("command", signal.SIGUSR1), ("command", signal.SIGKILL), ("function", signal.SIGTERM)],
)
def test_a_result_cut_short_is_not_stored(new_run, name, spawn, spooled, kind, number):
    run = new_run()
    Path("pids").touch()
    Path("wrapper").write_text(WRAPPER)
    command = ["-m", "ude", "work", name, "--", "sh", "wrapper"]
    worker = spawn(*command if kind == "command" else ["-c", FUNCTION, name])
    [solver] = started(1)
    wait_until(lambda: run.status().evaluations == 1)
    os.kill(solver, signal.SIGTERM)
    wait_until(lambda: not psutil.pid_exists(solver))
    worker.send_signal(number)
    worker.wait(60)
    assert [each.value for each in run.candidates("done")] == [100]
    assert [each for each in spooled() if each["value"] != 100] == []
    if number != signal.SIGKILL:
        assert [(each.id, each.attempts) for each in run.ask()] == [(1, 1)]


@pytest.mark.parametrize("ending", ["exit", signal.SIGTERM, signal.SIGKILL])
def test_every_descendant_ends_and_no_other_process(new_run, name, spawn, ending):
    new_run(max_evaluations=1)
    Path("pids").touch()
    stranger = spawn("-c", "import time; time.sleep(600)")
    script = ESCAPES + ("echo 1" if ending == "exit" else "sleep 600")
    worker = spawn("-m", "ude", "work", name, "--", "sh", "-c", script)
    pids = started(4)
    if ending != "exit":
        worker.send_signal(ending)
    worker.communicate(timeout=60)
    assert not any(map(psutil.pid_exists, pids))
    assert stranger.poll() is None


@pytest.mark.parametrize(("function", "count"), [(len, 1), (lambda params: params["x"], 0)])
def test_equal_first_results_are_pointed_out_once(new_run, caplog, function, count):
    new_run(max_evaluations=12).optimize(function)
    assert caplog.text.count("the first 5 results are all 2") == count


def test_a_timeout_ends_a_solver_in_another_group(new_run, name, cli):
    run = new_run(max_evaluations=1)
    Path("pids").touch()
    cli("work", name, "--timeout", 2, "--", "sh", "-c", ESCAPES + "sleep 600")
    assert run.candidate(0).error.startswith("timed out")
    assert not any(map(psutil.pid_exists, started(1)))

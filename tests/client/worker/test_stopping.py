import os
import signal
from contextlib import suppress
from pathlib import Path

import psutil
import pytest

from tests.support.servers import wait_until
from ude._program.process import Process

# When its solver is ended, it reports an unconverged value.
WRAPPER = """
sh -c 'echo $$ >> pids; exec sleep 600' > log 2>&1
echo 1
"""
# However late the test's second signal comes, it is within the time that results are held.
PATIENT = "import subprocess, sys, ude.cli, ude._worker.hold as hold; hold.HOLD_SECONDS = 600\n"
FUNCTION = """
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
    if kind == "command":
        worker = spawn("-c", PATIENT + "ude.cli.main()", "work", name, "--", "sh", "wrapper")
    else:
        worker = spawn("-c", PATIENT + FUNCTION, name)
    os.kill(started(1)[0], signal.SIGTERM)
    next_solver = psutil.Process(started(2)[1])  # the job does not wait for the hold
    worker.send_signal(number)
    worker.wait(60)
    with suppress(psutil.NoSuchProcess):  # nothing ends what a function has started
        next_solver.kill()
    assert (run.status().evaluations, spooled()) == (0, [])
    if number != signal.SIGKILL:
        assert [(each.id, each.attempts) for each in run.ask(2)] == [(0, 1), (1, 1)]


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


def test_a_timeout_ends_a_solver_in_another_group(new_run, name, cli, monkeypatch):
    run, wait = new_run(max_evaluations=1), Process.wait
    Path("pids").touch()
    # The clock starts once the solvers have, however slowly they did.
    monkeypatch.setattr(Process, "wait", lambda *arguments: started(4) and wait(*arguments))
    cli("work", name, "--timeout", 0.1, "--", "sh", "-c", ESCAPES + "sleep 600")
    assert run.candidate(0).error.startswith("timed out")
    assert not any(map(psutil.pid_exists, started(4)))

import os
import signal
from pathlib import Path

import psutil
import pytest

import ude
from tests.support.servers import wait_until
from ude._program.evaluator import Program
from ude._program.process import Process


def script(name, text, first_line="#!/bin/sh"):
    Path(name).write_text(f"{first_line}\n{text}\n")
    Path(name).chmod(0o755)
    return f"./{name}"


def is_gone(pid):
    try:
        return psutil.Process(int(pid)).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def recorded_pids(count):
    """Those that the commands append to the file `pids`."""
    pids = Path("pids").read_text().split() if Path("pids").exists() else []
    return pids if len(pids) >= count else None


@pytest.mark.parametrize(
    "command",
    [
        ["echo", "{x}"],
        ["sh", "-c", "echo solving; echo $UDE_PARAM_x"],
        ["sh", "-c", 'sed "s/\\"x\\"/\\"value\\"/" "$UDE_PARAMS_FILE"'],
        ["sed", 's/"x"/"value"/', "{ude.params}"],
        ["sh", "-c", 'echo {x} > "$UDE_RESULTS_FILE"; echo 99'],
    ],
)
def test_parameters_reach_the_command_exactly(cli, new_run, name, command, scratch):
    run = new_run({"x": (-5, -1)}, max_evaluations=4)  # these fit in 20 characters
    done = cli("work", name, "--jobs", 2, "--json", "--", *command)
    assert (done.status, done.json["done"], done.json["run"]["state"]) == (0, 4, "finished")
    assert all(each.value == each.params["x"] for each in run.candidates())
    assert list(scratch.iterdir()) == []


def test_a_parameter_is_one_argument_and_never_meets_a_shell(cli, new_run, name):
    text = "a b; touch hacked $(touch hacked) *"
    run = new_run({"x": (0, 1), "the-text": text}, max_evaluations=1)
    solver = script("solver", 'printf "%s|%s" "$2" "$UDE_PARAM_the_text" > seen; echo $#')
    cli("work", name, "--", solver, "{x}", "{the-text}")
    assert (run.status().best.value, Path("seen").read_text()) == (2, f"{text}|{text}")
    assert not Path("hacked").exists()


def test_each_candidate_has_a_directory_with_its_inputs(cli, new_run, name):
    run = new_run({"x": (1, 5), "y": (-5, -1)}, max_evaluations=6, constraints=["g"])
    Path("deck.in.tmpl").write_text("value = {x}\ng = {y}\n")
    Path("notes").write_text("id = {x}\n")
    Path("mesh").write_text("cells = 12\n")
    Path("solve.sh").write_text("cat deck.in notes mesh > out/result.txt")
    inputs = ["--template", "deck.in.tmpl", "--copy", "notes", "--link", "mesh"]
    done = cli(
        "work", name, "-j", 3, *inputs, "--results", "out/result.txt", "--", "sh", "solve.sh"
    )
    assert done.status == 0
    for each in run.candidates():
        assert (each.value, each.constraints["g"]) == (each.params["x"], each.params["y"])
        assert each.info == {"id": "{x}", "cells": 12}
    assert not Path("ude-work").exists()


def test_the_directory_of_a_failure_stays_and_a_stale_result_is_not_read(cli, new_run, name):
    run = new_run(max_evaluations=2)
    Path("out").write_text("-999")
    solver = script("solver", '[ "$UDE_CANDIDATE_ID" = 1 ] || echo 1 > out')
    cli("work", name, "--copy", "out", "--results", "out", "--", solver)
    [failed] = run.candidates("failed")
    assert failed.error == "the command left no out"
    assert list(Path.cwd().glob("ude-work/*/*")) == [Path(failed.info["directory"])]


def test_a_pattern_finds_a_fortran_number_in_a_flood_of_output(cli, new_run, name):
    run = new_run(max_evaluations=1)
    solver = script(
        "solver", r"printf '\377 DRAG = 1.5D+03\r\n'; seq 300000; seq 99999 >&2; exit 1"
    )
    cli("work", name, "--pattern", r"DRAG = (\S+)", "--ignore-exit-status", "--", solver)
    assert run.status().best.value == 1500


@pytest.mark.parametrize(
    ("text", "start", "end"),
    [
        ("echo 1; seq 9999 >&2; echo 'bad mesh' >&2; exit 3", "exit status 3", "9999\nbad mesh"),
        ("echo 1; kill -SEGV $$", "killed by SIGSEGV", "1"),
        (r"echo Done; printf 'a\0\33[2J' >&2", "the last line of output", "a\\x00\x1b[2J"),
        ("echo NaN", "the value is nan", "NaN"),
    ],
)
def test_a_crash_or_unreadable_output_is_a_failure_with_the_end_of_stderr(
    cli, new_run, name, text, start, end
):
    run = new_run(max_evaluations=1)
    done = cli("work", name, "--", script("solver", f"ulimit -c 0; {text}"))
    error = run.candidate(0).error
    assert (error[: len(start)], error[-len(end) :]) == (start, end)
    assert (done.status, "\x1b" in done.err) == (1, False)


def test_a_timeout_kills_the_whole_group_even_if_it_resists(cli, new_run, name, monkeypatch):
    monkeypatch.setattr("ude._program.process.GRACE_SECONDS", 0.2)
    run = new_run(max_evaluations=1)
    solver = script("solver", "trap '' TERM; sleep 600 & trap - TERM; echo $! $$ >> pids; wait")
    wait = Process.wait

    def wait_once_ready(*arguments):  # the clock starts here, however slowly the solver did
        wait_until(lambda: recorded_pids(2))
        return wait(*arguments)

    monkeypatch.setattr(Process, "wait", wait_once_ready)
    cli("work", name, "--timeout", 0.1, "--", solver)
    assert run.candidate(0).error.startswith("timed out after 0.1 s")
    wait_until(lambda: all(map(is_gone, recorded_pids(2))))


def test_a_child_left_behind_neither_blocks_nor_survives(cli, new_run, name):
    run = new_run(max_evaluations=1)
    cli("work", name, "--", script("solver", "sleep 600 & echo $!"))
    wait_until(lambda: is_gone(run.status().best.value))


def test_a_sick_node_stops_before_it_burns_the_budget(cli, new_run, name):
    run = new_run(max_evaluations=40)
    solver = script("solver", "echo 'no licence' >&2; exit 1")
    assert "no licence" in cli("work", name, "-q", "--jobs", 16, "--", solver).error
    assert run.status().counts.failed == 5
    assert cli("work", name, "--jobs", 8, "--", "echo", "1").status == 0
    assert run.status().counts.done == 35


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--", "no-such-solver"], "no such program"),
        (["--", "sh", "typo.sh"], "no such file"),
        (["--", "./plain"], "chmod +x"),
        (["--", "windows"], "write ./windows"),
        (["--", "echo {x}"], "no shell"),
        (["--", "./windows"], "Windows line break"),
        (["--", "sh", "-c", "no-such-solver"], "not found"),
        (["--", "echo", "{x:d}"], "format d"),
        (["--template", "plain", "--", "true"], "has no {NAME}"),
        (["--results", "../out", "--", "true"], "shared by all"),
        (["--copy", ".", "--", "true"], "into itself"),
        (["--workdir", "plain/work", "--", "true"], "Not a directory"),
    ],
)
def test_a_command_that_cannot_start_burns_nothing(cli, new_run, name, arguments, cause):
    run = new_run()
    Path("plain").write_text("echo 1")
    script("windows", "echo 1", "#!/bin/sh\r")
    assert cause in cli("work", name, "--jobs", 2, *arguments).error
    assert run.status().evaluations == 0
    assert [(each.id, each.attempts) for each in run.ask(2)] == [(0, 1), (1, 1)]


def test_a_forgotten_parameter_is_pointed_out(cli, new_run, name):
    new_run(max_evaluations=1)
    assert "no argument or template uses y" in cli("work", name, "--", "echo", "{x}").err


@pytest.mark.parametrize("kind", ["SIGINT", "SIGTERM", "SIGHUP", "SIGUSR1", "SIGUSR2", "SIGXCPU"])
def test_a_signal_ends_the_commands_and_hands_their_candidates_back(new_run, name, spawn, kind):
    run, number = new_run(), signal.Signals[kind]
    # It prints a number and exits cleanly when it is stopped, which must not pass for a result.
    solver = script(
        "solver",
        '[ "$UDE_CANDIDATE_ID" = 0 ] && exec echo 5\n'
        "trap 'echo -1; exit 0' TERM; sleep 600 & echo $! >> pids; wait",
    )
    hasty = "import ude.cli, ude._worker.hold as hold; hold.HOLD_SECONDS = 0; ude.cli.main()"
    worker = spawn("-c", hasty, "work", name, "--jobs", 2, "--", solver)
    pids = wait_until(lambda: recorded_pids(2))
    wait_until(lambda: run.status().evaluations)
    worker.send_signal(number)
    _, errors = worker.communicate(timeout=60)
    assert worker.returncode == 128 + number
    assert errors.endswith("made 1 evaluation, and handed back 2 candidates.\n")
    assert all(map(is_gone, pids))
    assert (run.status().evaluations, run.status().best.value) == (1, 5)
    assert [(each.id, each.attempts) for each in run.ask(2)] == [(1, 1), (2, 1)]


def test_a_scheduler_that_signals_the_command_first_fails_nothing(new_run, name, spawn):
    run = new_run()
    # However late our second signal comes, it is within the time that results are held.
    patient = "import ude.cli, ude._worker.hold as hold; hold.HOLD_SECONDS = 600; ude.cli.main()"
    solver = ["sh", "-c", "echo $$ >> pids; exec sleep 600"]
    worker = spawn("-c", patient, "work", name, "--", *solver)
    [pid] = wait_until(lambda: recorded_pids(1))
    os.kill(int(pid), signal.SIGTERM)
    wait_until(lambda: is_gone(pid))
    worker.terminate()
    assert (worker.wait(60), run.status().evaluations) == (143, 0)


def test_limits_fit_a_worker_to_a_batch_job(cli, new_run, name):
    run = new_run()
    assert cli("work", name, "-j", 2, "--max-evaluations", 3, "--", "echo", "1").status == 0
    assert cli("work", name, "--max-seconds", 0.5, "--", "sleep", "600").status == 0
    assert run.status().evaluations == 3
    assert [(each.id, each.attempts) for each in run.ask()] == [(3, 1)]


def test_an_undelivered_result_is_kept_and_sent_later(
    cli, new_run, name, relay, spooled, monkeypatch
):
    run = new_run()
    monkeypatch.setenv("UDE_RETRY_SECONDS", "0")
    start = Program.start

    def start_in_an_outage(*arguments):
        relay.down = True
        return start(*arguments)

    monkeypatch.setattr(Program, "start", start_in_an_outage)
    lost = cli("work", name, "--url", relay.url, "--", "echo", "2.5")
    assert (lost.status, "kept 1 result" in lost.err) == (1, True)
    assert spooled() == [{"id": 0, "value": 2.5, "constraints": {}}]
    assert cli("tell", name, "--undelivered", "--json").json == {"delivered": 1}
    assert (run.status().best.value, spooled()) == (2.5, [])


def test_a_dakota_driver_finds_its_helpers_and_may_exit_as_it_likes(cli, new_run, name):
    run = new_run({"n": ude.Int(1, 2), "x": ude.Float(0.25, 0.5, step=0.25)}, max_evaluations=4)
    script("helper", """awk '$2 == "x" { x = $1 } $2 == "n" { print $1 == 1 ? x : "FAIL" }' $1""")
    script("driver", "helper $1 > $2; exit 1")
    cli("work", name, "--dakota", "--max-failures", 0, "--", "driver")
    assert {each.state for each in run.candidates()} == {"done", "failed"}
    for each in run.candidates():
        assert each.value == (each.params["x"] if each.params["n"] == 1 else None)


def test_working_on_a_finished_run_says_how_to_reopen_it(cli, new_run, name):
    run = new_run(max_evaluations=1)
    run.tell(run.ask()[0], 1.0)
    assert f"ude resume {name} --max-evaluations 2" in cli("work", name, "--", "true").out

from pathlib import Path

import pytest


def program(content):
    Path("solver").write_bytes(content)
    Path("solver").chmod(0o755)
    return "./solver"


def test_a_script_with_no_interpreter_line_runs_through_the_shell(cli, new_run, name):
    run = new_run(max_evaluations=1)
    cli("work", name, "--dakota", "--", program(b'# Drag.\n#!/bin/bash\necho 2.5 > "$2"\n'))
    assert run.status().best.value == 2.5


def test_a_program_for_another_machine_is_refused(cli, new_run, name):
    run = new_run(max_evaluations=1)
    binary = bytearray(Path("/bin/true").read_bytes())
    binary[18:20] = b"\xfe\x7f"  # the ELF header's machine
    assert "for this machine" in cli("work", name, "--", program(binary), "{x}", "{y}").error
    assert run.status().evaluations == 0


@pytest.mark.parametrize("shell", ["sh", "bash"])
@pytest.mark.parametrize("name_of_signal", ["KILL", "XCPU", "SEGV"])
def test_a_wrapper_that_outlives_its_killed_solver_gives_no_result(
    cli, new_run, name, shell, name_of_signal, monkeypatch
):
    monkeypatch.setenv("LC_ALL", "C")
    run = new_run(max_evaluations=2)
    solver = program(f"#!/bin/sh\necho 5\nkill -{name_of_signal} $$\n".encode())
    wrapper = ["--", shell, "-c", f"ulimit -c 0; {solver} > log; tail -1 log"]
    cli("work", name, "--max-evaluations", 1, *wrapper)
    cli("work", name, "--ignore-exit-status", *wrapper)
    refused, allowed = run.candidates()
    assert (refused.value, allowed.value) == (None, 5)
    assert refused.error.startswith("the shell reported")


def test_a_wrapper_may_end_its_own_helper(cli, new_run, name):
    run = new_run(max_evaluations=1)
    wrapper = "sleep 600 & kill $!; wait $!; echo 'Killed 3 elements' >&2; echo 5"
    cli("work", name, "--", "sh", "-c", wrapper)
    assert run.candidate(0).value == 5


def test_a_last_number_that_breaks_off_is_no_result(cli, new_run, name):
    run = new_run(max_evaluations=4)
    cli("work", name, "--", "sh", "-c", "echo 0.5213e+04 | head -c $((11 - {ude.id} / 3 * 7))")
    assert [each.value for each in run.candidates()] == [5213, 5213, 5213, None]
    assert "middle of a line" in run.candidate(3).error

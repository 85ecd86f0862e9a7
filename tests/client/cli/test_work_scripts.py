from pathlib import Path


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

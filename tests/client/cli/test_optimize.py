import shutil
from pathlib import Path

import pytest

import ude

WING = Path(__file__).parents[3] / "examples/wing"
SOLVER = ("--", "./solver", "--span", "{span}", "--ribs", "{ribs}")


@pytest.fixture
def optimize(cli, scratch, monkeypatch):
    monkeypatch.setenv("UDE_URL", "not a url")
    shutil.copytree(WING, scratch, dirs_exist_ok=True)
    return lambda *options: cli("optimize", "wing.toml", *options, *SOLVER)


def test_a_run_file_and_a_solver_end_in_the_best_design_and_where_to_look(optimize, scratch):
    first = optimize("--max-evaluations", 3, "--jobs", 2)
    with ude.local("ude.db") as client:
        run = client.get_run("wing")
        best = run.best
    assert first.status == 0
    assert f"Best: {best.value!r}" in first.out
    assert f"  span  {best.params['span']!r}\n" in first.out
    assert first.out.endswith(f"serve --database ude.db\n  http://127.0.0.1:8000/#/runs/{run.id}\n")

    again = optimize("--max-evaluations", 3)
    assert again.err.startswith("Nothing was evaluated")
    assert again.err.endswith("To go on, add --max-evaluations 6\n")
    assert f"Best: {best.value!r}" in again.out

    file = scratch / "wing.toml"
    file.write_text(file.read_text().replace("= 60", "= 5"))
    report = optimize("--json").json
    assert (report["done"], report["run"]["evaluations"]) == (2, 5)

    file.write_text(file.read_text().replace("high = 14", "high = 15"))
    assert "add --name" in optimize().error


def test_what_stands_in_the_way_is_one_line(optimize, cli, scratch):
    from ude_server.storage.connecting.database import Database

    assert "give the program to run after --" in cli("optimize", "wing.toml").error
    assert "cannot read no.toml" in cli("optimize", "no.toml", *SOLVER).error
    assert not (scratch / "ude.db").exists()
    with Database("ude.db") as served:
        served.claim()
        assert "ude.db is being served already" in optimize().error


def test_a_mistake_in_the_command_costs_neither_the_start_nor_the_budget(optimize, cli):
    assert cli("optimize", "wing.toml", "--max-evaluations", 1, "--", "false").status == 1
    mended = optimize("--max-evaluations", 1)
    assert "1 candidate will be tried again" in mended.err
    assert "  span  10.0\n" in mended.out


def test_a_worker_that_gives_up_shows_the_solvers_error_and_not_only_its_banner(optimize, cli):
    solver = "printf '%0600d\\n' 0; echo 'no such' deck; exit 1"
    gave_up = cli("optimize", "wing.toml", "--max-failures", 1, "--", "sh", "-c", solver)
    assert "no such deck" in gave_up.err.splitlines()[-1].partition("the last: ")[2]

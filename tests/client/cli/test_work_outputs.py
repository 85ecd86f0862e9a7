"""`ude work`: named outputs from several files, retries, slots and standard input."""

from pathlib import Path

import pytest

import ude

SOLVER = """
mkdir -p post/0
printf '# Time\\tCd\\tCl\\n1\\t9\\t9\\n2\\t%s\\t0.25\\n' $1 > post/0/coefficient.dat
echo '{"wing": {"mass": 41, "spare": NaN}, "mesh": "fine"}' > mass.json
echo "peak stress 2.0D+08 Pa" > solver.log
echo "took 12 s"
"""


@pytest.fixture
def no_pauses(monkeypatch):
    monkeypatch.setattr("ude._program.evaluator.RETRY_PAUSES", [0])


def test_several_files_give_one_result_for_several_objectives(cli, new_run, name):
    run = new_run(
        {"x": (1, 2)},
        algorithm="auto",
        objectives={"drag": "minimize", "mass": "minimize"},
        constraints={"stress": {"max": 2.5e8}, "Cl": {"min": 0.5}},
        max_evaluations=2,
    )
    Path("solver.sh").write_text(SOLVER)
    done = cli(
        *("work", name, "--results", "solver.log", "--pattern", r"stress (?P<stress>\S+)"),
        *("--results", "mass.json", "--results=-", "--pattern", r"took (?P<seconds>\d+)"),
        *("--history", "post/*/coefficient.dat", "--output", "drag=Cd"),
        *("--output", "mass=wing.mass", "--", "sh", "solver.sh", "{x}"),
    )
    assert done.err.count("mass 41, violates Cl\n") == 2
    for each in run.candidates():
        used = {"drag": each.params["x"], "mass": 41, "stress": 2e8, "Cl": 0.25}
        assert each.outputs == used | {"seconds": 12, "Time": 2, "wing.spare": None}
        assert each.info == {"mesh": "fine"}


def test_a_history_that_came_with_the_case_is_not_read_and_its_original_stays(cli, new_run, name):
    run = new_run(objectives={"Cd": "minimize"}, max_evaluations=1)
    (old := Path("case/post/500/coefficient.dat")).parent.mkdir(parents=True)
    old.write_text("# Time Cd\n900 0.001\n")
    history = ["--history", "case/post/*/coefficient.dat", "--", "true"]
    assert "shared by all" in cli("work", name, "--link", "case", *history).error
    cli("work", name, "--copy", "case", *history)
    assert run.candidate(0).error == "the command left no case/post/*/coefficient.dat"
    assert old.exists()


def test_a_wildcard_may_not_match_an_input(cli, new_run, name):
    new_run()
    Path("mesh.dat").touch()
    refused = cli("work", name, "--copy", "mesh.dat", "--results", "*.dat", "--", "true")
    assert "also matches the input mesh.dat" in refused.error


def test_a_run_with_no_names_keeps_other_numbers_as_outputs_and_as_info(cli, new_run, name):
    run = new_run(max_evaluations=1)
    cli("work", name, "--", "echo", "value=1 mass=41")
    stored = run.candidate(0)
    assert (stored.outputs, stored.info) == ({"value": 1, "mass": 41}, {"mass": 41})


@pytest.mark.parametrize(
    ("objectives", "options"),
    [({"weight": "minimize"}, []), (None, ["--output", "value=weight"])],
)
def test_a_dakota_driver_finds_its_response_by_descriptor(cli, new_run, name, objectives, options):
    run = new_run(objectives=objectives, max_evaluations=1)
    driver = """awk '$2 == "ASV_1:weight" { print 2.5, "weight" }' $0 > $1"""
    cli("work", name, "--dakota", *options, "--", "sh", "-c", driver)
    assert run.candidate(0).value == 2.5


@pytest.mark.usefixtures("no_pauses")
def test_a_crash_is_retried_in_a_new_directory_and_costs_one_evaluation(cli, new_run, name):
    run = new_run(max_evaluations=1)
    solver = """
        echo >> "$UDE_START_DIR/calls"; [ -e lock ] && exec echo 99; touch lock
        [ $(wc -l < "$UDE_START_DIR/calls") = 3 ] && exec echo 5; echo no licence >&2; exit 3
    """
    done = cli("work", name, "--retries", 9, "--workdir", "w", "--", "sh", "-c", solver)
    assert (done.status, done.err.count("runs again")) == (0, 2)
    [stored] = run.candidates()
    assert stored.value == 5
    assert stored.info == {"earlier_failures": ["exit status 3 | no licence"] * 2}


@pytest.mark.usefixtures("no_pauses")
@pytest.mark.parametrize(
    ("ending", "calls"),
    [("exit 1", 3), ("true", 3), ("echo nan", 1), ("echo value=1 status=diverged", 1)],
)
def test_retries_end_and_the_solvers_own_verdict_gets_none(cli, new_run, name, ending, calls):
    run = new_run(max_evaluations=1)
    cli("work", name, "--retries", 2, "--", "sh", "-c", f"echo >> calls; {ending}")
    assert (len(Path("calls").read_text()), run.status().counts.failed) == (calls, 1)


def test_a_worker_that_stops_between_retries_hands_the_candidate_back(
    cli, new_run, name, monkeypatch
):
    monkeypatch.setattr("ude._program.evaluator.RETRY_PAUSES", [600])
    run = new_run()
    assert cli("work", name, "--retries", 1, "--max-seconds", 0.5, "--", "false").status == 0
    assert [(each.id, each.attempts) for each in run.ask()] == [(0, 1)]


def test_no_two_running_jobs_have_one_slot(cli, new_run, name):
    run = new_run(max_evaluations=12)
    solver = """
        mkdir busy{ude.slot} && touch seen$UDE_SLOT || exit 1
        until [ -e seen0 -a -e seen1 -a -e seen2 ]; do sleep 0.02; done
        rmdir busy{ude.slot}; echo {ude.slot:d}
    """
    cli("work", name, "--jobs", 3, "--timeout", 120, "--", "sh", "-c", solver)
    assert {each.value for each in run.candidates()} == {0, 1, 2}


@pytest.mark.parametrize(
    "options",
    [
        ["--stdin", "case/deck.tpl"],
        ["--stdin", "case/deck.tpl", "--template", "case/deck.tpl"],
        ["--stdin", "case/deck", "--template", "case"],
        ["--stdin", "deck", "--template", "case/deck.tpl"],
        ["--stdin", "case/deck.tpl", "--copy", "case"],
    ],
)
def test_a_filled_deck_is_fed_to_standard_input(cli, new_run, name, options):
    run = new_run({"x": ude.Int(1, 99)}, max_evaluations=1)
    Path("case").mkdir()
    Path("case/deck.tpl").write_text("echo {x}\n")
    cli("work", name, *options, "--", "sh")
    assert run.candidate(0).value == run.candidate(0).params["x"]


def test_standard_input_may_be_a_fixed_script_and_must_exist(cli, new_run, name):
    run = new_run(max_evaluations=1)
    assert "cannot read keys" in cli("work", name, "--stdin", "keys", "--", "sh").error
    Path("keys").write_text("echo 4\n")
    cli("work", name, "--stdin", "keys", "--", "sh")
    assert run.candidate(0).value == 4


def test_an_empty_file_name_and_a_constraint_that_is_nan_are_named(cli, new_run, name):
    new_run(constraints=["g"], max_evaluations=1)
    assert "--history needs a file" in cli("work", name, "--history", "", "--", "true").error
    assert "failed: the constraint 'g' is nan" in cli("work", name, "--", "echo", "1 nan").err
